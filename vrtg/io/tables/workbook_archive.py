"""The zip archive of a workbook: held against the limits, and put into a form for openpyxl."""

import io
import re
import zipfile

from vrtg.model.errors import TooLargeError, UnsupportedError

MAX_UNPACKED_BYTES = 200_000_000
#: Real workbooks unpack to about ten times their size. Small ones are exempt.
MAX_INFLATION, _SMALL_BYTES = 100, 10_000_000

_RESPELLINGS = {
    # openpyxl knows only the namespaces of transitional OOXML, not those of strict OOXML.
    b"purl.oclc.org/ooxml/spreadsheetml/": b"schemas.openxmlformats.org/spreadsheetml/2006/",
    b"purl.oclc.org/ooxml/officeDocument/": b"schemas.openxmlformats.org/officeDocument/2006/",
    b"purl.oclc.org/ooxml/drawingml/": b"schemas.openxmlformats.org/drawingml/2006/",
    # It undoes this one escape, after which a typed _x000D_ would look like an escape too.
    b"_x005F_": b"_x005f_",
}
_NEVER_CALCULATED = re.compile(rb"""\bfullCalcOnLoad\s*=\s*["'](1|true)""")


def readable_archive(data: bytes) -> bytes:
    """The same workbook, spelled so that openpyxl reads it rightly."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check(archive, len(data))
        names = {name for name in archive.namelist() if name.endswith((".xml", ".rels"))}
        if not any(old in part for part in map(archive.read, names) for old in _RESPELLINGS):
            return data
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as copy:
            for name in names:
                copy.writestr(name, _respelled(archive.read(name)))
        return stream.getvalue()


def awaits_calculation(data: bytes) -> bool:
    """Whether the program that wrote the workbook leaves its formulas to whoever opens it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = (name for name in archive.namelist() if name.endswith("workbook.xml"))
        return any(_NEVER_CALCULATED.search(archive.read(name)) for name in names)


def _check(archive: zipfile.ZipFile, packed: int) -> None:
    """The sizes that an archive states can be trusted: zipfile never unpacks beyond them."""
    unpacked = sum(part.file_size for part in archive.infolist())
    limit = min(MAX_UNPACKED_BYTES, max(_SMALL_BYTES, MAX_INFLATION * packed))
    if unpacked > limit:
        raise TooLargeError(
            f"the workbook unpacks to {unpacked / 1e6:,.0f} MB, past the limit of "
            f"{limit / 1e6:,.0f} MB for a file of its size; save the table as CSV"
        )
    if "[Content_Types].xml" not in archive.namelist():
        raise UnsupportedError(
            "the file is an archive but no xlsx workbook; save it as xlsx or CSV"
        )


def _respelled(part: bytes) -> bytes:
    for old, new in _RESPELLINGS.items():
        part = part.replace(old, new)
    return part
