"""The sheets of an XLSX workbook as comma-separated text, so that all tables are read in one way."""

import csv
import datetime
import io
import warnings
from collections.abc import Iterable
from typing import Any

from model.control import Control, Interrupted
from model.errors import InputError
from model.readers.files import check_size

_SECOND = datetime.timedelta(seconds=1)
_DAY_ZERO = datetime.datetime(1899, 12, 31)
_MOST_ROWS = 2**20


def workbook_sheets(content: bytes, control: Control) -> dict[str, bytes]:
    import openpyxl

    sheets, size = {}, 0
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            for sheet in book.worksheets:
                # Programs other than Excel often state a wrong size, which would cut the sheet short.
                sheet.reset_dimensions()
                sheets[sheet.title] = _as_csv(sheet.iter_rows(values_only=True), size, control)
                size += len(sheets[sheet.title])
    except (Interrupted, InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error of its own: it fails wherever the damage is.
        raise InputError(f"The workbook is damaged, and cannot be read ({str(error)[:80]}).") from None
    return sheets


def _as_csv(rows: Iterable[tuple[Any, ...]], size_before: int, control: Control) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for number, row in enumerate(rows):
        if number > _MOST_ROWS:
            raise InputError("The workbook is damaged: a sheet has more rows than Excel allows.")
        writer.writerow([cell if type(cell) is int else _text(cell) for cell in row])
        check_size(size_before + text.tell(), "", "The workbook's text")
        control.check()
    return text.getvalue().encode(errors="replace")


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(_DAY_ZERO, cell)
    if isinstance(cell, datetime.datetime):
        # Stamps filled down a sheet drift by fractions of a second. Excel keeps 24:00 as 1 January 1900.
        seconds = round((cell - _DAY_ZERO) / _SECOND)
        if seconds >= 2 * 86_400:
            return str(_DAY_ZERO + seconds * _SECOND)
        cell = seconds * _SECOND
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell / _SECOND), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if cell is None else " ".join(str(cell).splitlines())
