"""The sheets of a file, be it text or a workbook."""

from vrtg.io import text
from vrtg.io.tables.delimited import text_sheets
from vrtg.io.tables.sheet import Sheet
from vrtg.io.text import FilePath
from vrtg.model.errors import UnsupportedError

ZIP_MARK = b"PK\x03\x04"
OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected workbook; save it as plain xlsx or CSV",
    b"\x1f\x8b": "packed with gzip; unpack it first",
    b"%PDF-": "a PDF; export the table as xlsx or CSV",
}


def content_of(path: FilePath, encoding: str | None) -> str | bytes:
    """The text of a file, or the bytes of a workbook."""
    data = text.read_bytes(path)
    if data.startswith(ZIP_MARK):
        return data
    for mark, what in OTHER_FORMATS.items():
        if data.startswith(mark):
            raise UnsupportedError(f"the file is {what}")
    return text.decode(data, lossy=True, encoding=encoding)


def sheets_in(content: str | bytes, *, markup: bool = True) -> list[Sheet]:
    """The sheets of a workbook, or a text under each separator."""
    if isinstance(content, str):
        return text_sheets(content)
    from vrtg.io.tables.workbook import workbook_sheets  # Text spares its parsers.

    return workbook_sheets(content, markup=markup)
