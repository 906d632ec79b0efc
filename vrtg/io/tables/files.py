"""The sheets of a file, be it a workbook or text such as CSV and TSV; or that of a DataFrame.

The separator of a text is the one under which a header appears. `csv.Sniffer` guesses from
frequencies, which titles and decimal commas mislead.
"""

import csv
from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from vrtg.io import text
from vrtg.io.tables.sheet import HEADER_ROWS, Row, Sheet
from vrtg.io.text import Source
from vrtg.model.arrays import MAX_MATRIX_NODES, MAX_POINTS
from vrtg.model.errors import InputError, TooLargeError, UnsupportedError

if TYPE_CHECKING:
    from pandas import DataFrame

_SEPARATORS = ",;\t| "
_DIGITS_AND_ENDS = bytes.maketrans(b"123456789\r", b"000000000\n")
_ALL_ELSE = bytes(set(range(256)) - set(b"0123456789\r\n"))


def text_sheets(text: str) -> list[Sheet]:
    """The text as each usual separator splits it."""
    lines = text.split("\n")
    return [Sheet(partial(_rows, lines, mark), separator=mark) for mark in _SEPARATORS]


def check_rows(chunks: Iterable[bytes], *, matrix: bool) -> None:
    """Refuse a table of stops with too many lines that hold a digit, without parsing it."""
    limit = MAX_MATRIX_NODES + HEADER_ROWS if matrix else MAX_POINTS
    rows, last = 0, b""
    for chunk in chunks:
        digits = last + chunk.translate(_DIGITS_AND_ENDS, _ALL_ELSE)
        rows, last = rows + digits.count(b"0\n"), digits[-1:]
        if rows + (last == b"0") > limit:
            stated = f"{MAX_MATRIX_NODES:,} with a matrix" if matrix else f"{MAX_POINTS:,}"
            raise TooLargeError(f"the table has too many rows: the limit is {stated}")


def _rows(lines: list[str], separator: str) -> Iterator[Row]:
    # Strictly, so that a quote that is never closed cannot swallow the rows below it.
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True, strict=True)
    while (number := reader.line_num + 1) <= len(lines):
        try:
            cells = next(reader)
        except csv.Error:
            cells = _loose_cells(lines[number - 1], separator, number, reader.line_num)
        if any(map(str.strip, cells)):
            yield number, tuple(cells)


def _loose_cells(line: str, separator: str, first: int, last: int) -> list[str]:
    """The cells of one line with text behind a closing quote, as people type it."""
    if first < last or line.count('"') % 2:
        raise InputError(f"line {first}: a quote is not closed; the file may be cut off")
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"line {first}: {error}") from None


ZIP_MARK = b"PK\x03\x04"
OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected workbook; save it as plain xlsx or CSV",
    b"\x1f\x8b": "packed with gzip; unpack it first",
    b"%PDF-": "a PDF; export the table as xlsx or CSV",
}


def content_of(path: Source, encoding: str | None) -> "str | bytes | DataFrame":
    """The text of a file, the bytes of a workbook, or a DataFrame."""
    if isinstance(path, text.InMemory) and not isinstance(path.content, bytes):
        return path.content
    data = text.read_bytes(path)
    if data.startswith(ZIP_MARK):
        return data
    for mark, what in OTHER_FORMATS.items():
        if data.startswith(mark):
            raise UnsupportedError(f"the file is {what}")
    return text.decode(data, lossy=True, encoding=encoding)


def sheets_in(content: "str | bytes | DataFrame", *, matrix: bool = False) -> list[Sheet]:
    """The sheets of a workbook, a text under each separator, or a DataFrame, perhaps a `matrix`."""
    if isinstance(content, str):
        return text_sheets(content)
    if not isinstance(content, bytes):
        from vrtg.io.tables.frame import frame_sheet

        return [frame_sheet(content, matrix=matrix)]
    from vrtg.io.tables.workbook import workbook_sheets  # Text spares its parsers.

    return workbook_sheets(content)
