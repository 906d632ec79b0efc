"""From a file to an instance: tell its format by its content, and call that format's reader."""

import os
import re
from collections.abc import Hashable
from contextlib import closing
from pathlib import Path

from vrtg.io import text
from vrtg.io.options import OPTIONS, ColumnsOption, ProblemOptions, RoundingOption
from vrtg.io.problem import Problem
from vrtg.io.tables.delimited import check_rows, text_sheets
from vrtg.io.tables.matrix import read_matrix
from vrtg.io.tables.sheet import Sheet
from vrtg.io.tables.stops import read_stops
from vrtg.io.tables.workbook import ZIP_MARK, workbook_sheets
from vrtg.io.text import FilePath
from vrtg.io.vrplib.reader import check_dimension, read_vrplib
from vrtg.io.vrplib.syntax import looks_like_vrplib
from vrtg.model.day.plain import allowing_unserved
from vrtg.model.errors import InputError, UnsupportedError
from vrtg.model.instance import Instance

#: A smaller file is read at once. A larger one is first held against the limits on size.
_LARGE_FILE = 1 << 21
_VRPLIB_SUFFIXES = (".vrp", ".tsp", ".atsp")
_SOLOMON = re.compile(r"^ *CUST +NO\..* READY +TIME +DUE +DATE", re.MULTILINE | re.IGNORECASE)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected workbook; save it as plain xlsx or CSV",
    b"\x1f\x8b": "packed with gzip; unpack it first",
    b"%PDF-": "a PDF; export the table as xlsx or CSV",
}


def read(
    path: FilePath,
    *,
    capacity: float | None = None,
    depot: Hashable | None = None,
    matrix: FilePath | None = None,
    rounding: RoundingOption | None = None,
    splittable: bool = False,
    max_vehicles: int | None = None,
    max_length: float | None = None,
    allow_unserved: bool = False,
    columns: ColumnsOption | None = None,
    encoding: str | None = None,
) -> Instance:
    r"""Read a VRPLIB or TSPLIB file, or a table of stops in CSV, TSV or xlsx.

    In a VRPLIB file a customer's id is its position counted from 0; in a table it is the text
    of its id. `depot` is such an id. `matrix` is a table of road distances for a table of stops.
    `rounding` is "exact" or "nearest". Every option that is given overrides the file.
    With `allow_unserved` a plan may leave out required stops, as in `solve`.

    `columns` gives a table's columns their roles by hand, as in {"demand": "Crates"}, and the
    role "ignore" takes a header or a list of them. `encoding` names the code page of a text file
    and of its matrix, such as "cp1251".

    Returns the instance. What is possible but more likely a mistake, such as a stop far from all
    others, gives a UserWarning.

    Raises InputError, with the cause and the line, for a file that is wrong, ambiguous or too
    large, or that asks for something unsupported, such as time windows.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "stops.csv")
    ...     _ = path.write_text("id,x,y,demand\ndepot,0,0,0\n007,3,4,2\n")
    ...     instance = read(path, capacity=10)
    >>> instance, instance.ids
    (Instance('stops', 1 customers, capacity 10), ('depot', '007'))
    """
    matrix = os.fspath(matrix) if isinstance(matrix, os.PathLike) else matrix
    keywords = locals()
    options = ProblemOptions(**{name: keywords[name] for name in OPTIONS})
    return instance_of(path, read_problem(path, options), options)


def read_problem(path: FilePath, options: ProblemOptions) -> Problem:
    """What a file states, read as `options` say. Its limits are still the file's own."""
    options.check_choices()
    if options.encoding is not None:
        text.check_encoding(options.encoding)
    with text.naming(path):
        _check_size_early(path, matrix=options.matrix is not None)
        content = _content(path, options.encoding)
        if isinstance(content, str) and _is_vrplib(path, content):
            _refuse_table_options(options)
            return read_vrplib(content, Path(path).stem, options)
    return _read_tables(path, content, options)


def instance_of(path: FilePath, problem: Problem, options: ProblemOptions) -> Instance:
    """The instance for the problem in `path`, under the limits of `options`."""
    with text.naming(path):
        instance = problem.instance(options)
        return allowing_unserved(instance) if options.allow_unserved else instance


def _refuse_table_options(options: ProblemOptions) -> None:
    for name in options.only("matrix", "columns").given():
        flag = OPTIONS[name].flags[0]
        raise InputError(f"{flag} goes with a table of stops, not with a VRPLIB file")


def _read_tables(path: FilePath, content: str | bytes, options: ProblemOptions) -> Problem:
    with text.naming(path):
        stops = read_stops(_sheets(content), options)
    for doubt in stops.doubts:
        text.warn(path, doubt)
    if options.matrix is None:
        return stops.problem(Path(path).stem, stops.beelines(options.rounding))
    with text.naming(options.matrix):
        sheets = _sheets(_content(options.matrix, options.encoding))
        roads = read_matrix(sheets, stops.ids, options.rounding, depot=stops.depot)
    return stops.problem(Path(path).stem, roads)


def _content(path: FilePath, encoding: str | None) -> str | bytes:
    """The text of a file, or the bytes of a workbook."""
    data = text.read_bytes(path)
    if data.startswith(ZIP_MARK):
        return data
    for mark, what in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise UnsupportedError(f"the file is {what}")
    content = text.decode(data, lossy=True, encoding=encoding)
    if _SOLOMON.search(content, 0, 4096):
        raise UnsupportedError("time windows are not supported, and Solomon's format has them")
    return content


def _sheets(content: str | bytes) -> list[Sheet]:
    return text_sheets(content) if isinstance(content, str) else workbook_sheets(content)


def _is_vrplib(path: FilePath, content: str) -> bool:
    return Path(path).suffix.lower() in _VRPLIB_SUFFIXES or looks_like_vrplib(content)


def _check_size_early(path: FilePath, *, matrix: bool) -> None:
    """Refuse a large file that is past the limits, without holding it in memory."""
    if text.size(path) < _LARGE_FILE:
        return
    with closing(text.chunks(path)) as chunks:
        start = next(chunks)
    if start.startswith((ZIP_MARK, *_OTHER_FORMATS)):
        return
    head = text.glimpse(start)
    if _is_vrplib(path, head):
        check_dimension(head)
    else:
        check_rows(text.chunks(path), matrix=matrix)
