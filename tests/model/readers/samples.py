"""Small files built in memory, and the ones in tests/inputs with their right answers."""

import datetime as dt
import io
import json
from pathlib import Path
from zoneinfo import ZoneInfo

import openpyxl

from model.readers.options import SeriesOptions
from model.readers.series.reader import read_series

INPUTS = Path(__file__).parents[2] / "inputs"
EXPECTED = json.loads((INPUTS / "expected.json").read_text())
DAY = dt.date(2025, 6, 17)
HOUR = dt.timedelta(hours=1)


def level(hour):
    return 1000.25 + 10 * hour


def levels(hours=24):
    return [level(hour) for hour in range(hours)]


def intervals(day=DAY, minutes=60, zone="UTC"):
    """Each interval of a local day: its number from 1, its start and end on the clock, and its MW."""
    zone, step = ZoneInfo(zone), dt.timedelta(minutes=minutes)
    opens, closes = (
        dt.datetime.combine(day + dt.timedelta(days), dt.time(), zone).astimezone(dt.UTC) for days in (0, 1)
    )
    for i in range((closes - opens) // step):
        start = opens + i * step
        yield i + 1, start.astimezone(zone), (start + step).astimezone(zone), level(i * minutes // 60)


def text(header, row, **day):
    """`row` is a format with n, start, end and mw, or a function of them."""
    write = row if callable(row) else row.format
    rows = [write(n=n, start=start, end=end, mw=mw) for n, start, end, mw in intervals(**day)]
    return "\n".join([header, *rows, ""])


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def series(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_series(content, "file.csv", SeriesOptions(**options))


def hourly(content, day=DAY, **options):
    return series(content, **options).settled_by(day).day(day).tolist()
