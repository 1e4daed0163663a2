"""What a file holds: one text, the sheets of a workbook, or the texts in an archive."""

import gzip
import io
import lzma
import struct
import zipfile
import zlib
from typing import NamedTuple

from model import limits
from model.cache import Cache, cache_key, remember
from model.control import Control
from model.errors import InputError
from model.readers.files import check_size, to_utf8
from model.readers.table.workbook import workbook_sheets

_MOST_SHEETS = 2_000
_SAVE_AGAIN = "Save it as XLSX or CSV."
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old (XLS) or password-protected workbook",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"<": "a web page or XML",
    b'{"': "JSON",
    b"[{": "JSON",
}
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, struct.error),
    *(OSError, EOFError, RuntimeError, ValueError, OverflowError),
)


class Sheet(NamedTuple):
    name: str
    text: bytes
    """UTF-8, with `\\n` line ends."""
    in_workbook: bool = False


def open_sheets(content: bytes, encoding: str | None, cache: Cache | None, control: Control) -> list[Sheet]:
    check_size(len(content), "")
    try:
        if content.startswith(b"PK\x03\x04"):
            return _unzip(content, encoding, cache, control)
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limits.FILE_BYTES + 1)
            check_size(len(content), "", "The file, once unpacked,")
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"The workbook or archive is damaged or cut off ({str(error)[:80]}).") from None
    for start, what in _OTHER_FORMATS.items():
        if content.startswith(start) and (start != b"<" or b"</" in content[:5000]):
            raise InputError(f"This is {what}, which loadbid does not read. {_SAVE_AGAIN}")
    return [Sheet("", to_utf8(content, encoding))]


def _unzip(
    content: bytes, encoding: str | None, cache: Cache | None, control: Control, nested: bool = False
) -> list[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = archive.infolist()
    check_size(sum(member.file_size for member in members), "", "The file, once unpacked,")
    if len(members) > _MOST_SHEETS:
        raise InputError(f"The file has {len(members):,} parts, but the limit is {_MOST_SHEETS:,}.")
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise InputError("The archive is packed in a way that loadbid does not read. Unpack it first.")
    names = sorted(name for name in archive.namelist() if "__MACOSX" not in name)
    if "xl/workbook.xml" in names:
        sheets = remember(cache, cache_key("workbook", content), lambda: workbook_sheets(content, control))
        return [Sheet(name, text, in_workbook=True) for name, text in sheets.items()]
    texts = [n for n in names if n.lower().endswith((".csv", ".tsv", ".txt"))]
    books = [n for n in names if n.lower().endswith((".xlsx", ".xlsm"))]

    def unpacked(name: str) -> bytes:
        # A bounded read unpacks no more than the size that was checked, even if the archive lies about it.
        return archive.open(name).read(limits.FILE_BYTES)

    if len(books) == 1 and not nested and not any(name.lower().endswith(".csv") for name in texts):
        return _unzip(unpacked(books[0]), encoding, cache, control, nested=True)
    if not texts:
        raise InputError(f"This is neither a workbook nor an archive of one or of CSV files. {_SAVE_AGAIN}")
    return [Sheet(name, to_utf8(unpacked(name), encoding)) for name in texts]
