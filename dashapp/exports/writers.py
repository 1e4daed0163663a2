"""Which writer makes which kind of file."""

from collections.abc import Callable

from dashapp.briefings.briefing import Briefing
from dashapp.exports.csv_file import briefing_csv
from dashapp.exports.report import report_bytes
from dashapp.exports.workbook import workbook_bytes

WRITERS: dict[str, Callable[[Briefing], bytes]] = {
    ".html": report_bytes,
    ".xlsx": workbook_bytes,
    ".csv": briefing_csv,
}
