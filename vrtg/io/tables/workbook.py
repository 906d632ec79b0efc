"""The visible sheets of an xlsx workbook, with the values that its cells show."""

import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from typing import Any

from vrtg.io.tables.sheet import Row, Sheet, StoredNumber
from vrtg.io.text import quote
from vrtg.model.errors import InputError, TooLargeError, UnsupportedError, VrtgError

ZIP_MARK = b"PK\x03\x04"

MAX_UNPACKED_BYTES = 200_000_000
#: Real workbooks unpack to about ten times their size. Small ones are exempt.
MAX_INFLATION, _SMALL_BYTES = 100, 10_000_000
#: Counted up to the last cell of each row, as a few bytes can place a cell far out.
MAX_CELLS = 10_000_000
_MAX_ROWS = 1 << 20  # The format's own limit.


def workbook_sheets(data: bytes) -> list[Sheet]:
    """Each visible sheet. A formula gives the value that was last saved with it."""
    try:
        _check_archive(data)
        sheets = _load(data)
    except VrtgError:
        raise
    except Exception as error:  # openpyxl passes on whatever zipfile, zlib and XML raise.
        raise InputError(f"the workbook is damaged or cut off ({quote(str(error))})") from None
    if not sheets:
        raise InputError("the workbook has no visible sheet")
    return sheets


def _check_archive(data: bytes) -> None:
    """The sizes that an archive states can be trusted: zipfile never unpacks beyond them."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked, names = sum(part.file_size for part in archive.infolist()), archive.namelist()
    limit = min(MAX_UNPACKED_BYTES, max(_SMALL_BYTES, MAX_INFLATION * len(data)))
    if unpacked > limit:
        raise TooLargeError(
            f"the workbook unpacks to {unpacked / 1e6:,.0f} MB, past the limit of "
            f"{limit / 1e6:,.0f} MB for a file of its size; save the table as CSV"
        )
    if "[Content_Types].xml" not in names:
        raise UnsupportedError(
            "the file is an archive but no xlsx workbook; save it as xlsx or CSV"
        )


def _load(data: bytes) -> list[Sheet]:
    import openpyxl

    with warnings.catch_warnings():
        # They concern styles and extensions, which we do not read.
        warnings.filterwarnings("ignore", module="openpyxl")
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        with closing(book):
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            return [Sheet(partial(iter, list(_rows(sheet))), sheet.title) for sheet in visible]


def _rows(worksheet: Any) -> Iterator[Row]:
    worksheet.reset_dimensions()  # The stated size is often wrong, and would cut the table.
    count = 0
    for number, row in enumerate(worksheet.iter_rows(), start=1):
        count += len(row)
        if count > MAX_CELLS or number > _MAX_ROWS:
            raise TooLargeError(
                f"sheet {quote(worksheet.title)} is past the limit of {MAX_CELLS:,} cells "
                f"or {_MAX_ROWS:,} rows; save the table as CSV"
            )
        if row:
            cells = ["" if cell.value is None else _text(cell) for cell in row]
            if "".join(cells).strip():
                yield number, tuple(cells)


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return unicodedata.normalize("NFC", str(value))
    if isinstance(value, float) and not (value.is_integer() and abs(value) < 1e16):
        return StoredNumber(value)
    # The format "000" shows the number 7 as the id 007.
    padded = re.fullmatch("0{2,40}", cell.number_format or "")
    return str(int(value)).zfill(len(padded[0]) if padded else 0)
