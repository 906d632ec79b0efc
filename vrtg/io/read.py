"""From a file to an instance: tell its format by its content, and call that format's reader."""

import os
from collections.abc import Callable, Hashable
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from vrtg.io import text
from vrtg.io.day_problem import DayProblem
from vrtg.io.json_problem import looks_like_json, read_json
from vrtg.io.options import OPTIONS, ColumnsOption, ProblemOptions, RoundingOption
from vrtg.io.problem import Problem
from vrtg.io.solomon import looks_like_li_lim, looks_like_solomon, read_li_lim, read_solomon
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
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected workbook; save it as plain xlsx or CSV",
    b"\x1f\x8b": "packed with gzip; unpack it first",
    b"%PDF-": "a PDF; export the table as xlsx or CSV",
}


class _Format(NamedTuple):
    name: str
    looks_like: Callable[[str], bool]
    #: Takes the text, the file's stem and the options.
    read: Callable[[str, str, ProblemOptions], Problem | DayProblem]
    suffixes: tuple[str, ...] = ()


#: The formats of text other than tables.
_FORMATS = (
    _Format("a problem in JSON", looks_like_json, read_json, (".json",)),
    _Format("Solomon's format", looks_like_solomon, read_solomon),
    _Format("Li and Lim's format", looks_like_li_lim, read_li_lim),
    _Format("a VRPLIB file", looks_like_vrplib, read_vrplib, (".vrp", ".tsp", ".atsp")),
)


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
    fixed_cost: float | None = None,
    reload: bool = False,
    columns: ColumnsOption | None = None,
    encoding: str | None = None,
) -> Instance:
    r"""Read a problem: VRPLIB, TSPLIB, Solomon, Li and Lim, JSON, or a table in CSV, TSV or xlsx.

    In a VRPLIB file a customer's id is its position counted from 0; in a table it is the text
    of its id. `depot` is such an id. `matrix` is a table of road distances for a table of stops.
    `rounding` is "exact", "nearest" or "tenths". `fixed_cost` is charged for each vehicle that is
    used, and with `reload` each may reload at its depot. Every option that is given overrides the
    file, or is refused if it has no clear meaning there.
    With `allow_unserved` a plan may leave out required stops, as in `solve`.

    `columns` gives a table's columns their roles by hand, as in {"demand": "Crates"}, and the
    role "ignore" takes a header or a list of them. `encoding` names the code page of a text file
    and of its matrix, such as "cp1251".

    Returns the instance. What is possible but more likely a mistake, such as a stop far from all
    others, gives a UserWarning.

    Raises InputError, with the cause and the line, for a file that is wrong, ambiguous or too
    large, or that asks for something unsupported.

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


def read_problem(path: FilePath, options: ProblemOptions) -> Problem | DayProblem:
    """What a file states, read as `options` say. Its limits are still the file's own."""
    options.check_choices()
    if options.encoding is not None:
        text.check_encoding(options.encoding)
    with text.naming(path):
        _check_size_early(path, matrix=options.matrix is not None)
        content = _content(path, options.encoding)
        if isinstance(content, str) and (form := _format_of(path, content)):
            _refuse_table_options(options, form)
            return form.read(content, Path(path).stem, options)
    return _read_tables(path, content, options)


def instance_of(path: FilePath, problem: Problem | DayProblem, options: ProblemOptions) -> Instance:
    """The instance for the problem in `path`, under the limits of `options`."""
    with text.naming(path):
        instance = problem.instance(options)
        return allowing_unserved(instance) if options.allow_unserved else instance


def _refuse_table_options(options: ProblemOptions, form: _Format) -> None:
    for name in options.only("matrix", "columns").given():
        flag = OPTIONS[name].flags[0]
        raise InputError(f"{flag} goes with a table of stops, not with {form.name}")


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
    return text.decode(data, lossy=True, encoding=encoding)


def _sheets(content: str | bytes) -> list[Sheet]:
    return text_sheets(content) if isinstance(content, str) else workbook_sheets(content)


def _format_of(path: FilePath, content: str) -> _Format | None:
    """The content decides, and otherwise the suffix. None stands for a table."""
    by_content = (form for form in _FORMATS if form.looks_like(content))
    by_suffix = (form for form in _FORMATS if Path(path).suffix.lower() in form.suffixes)
    return next(by_content, None) or next(by_suffix, None)


def _check_size_early(path: FilePath, *, matrix: bool) -> None:
    """Refuse a large file that is past the limits, without holding it in memory."""
    if text.size(path) < _LARGE_FILE:
        return
    with closing(text.chunks(path)) as chunks:
        start = next(chunks)
    if start.startswith((ZIP_MARK, *_OTHER_FORMATS)):
        return
    head = text.glimpse(start)
    if (form := _format_of(path, head)) is None:
        check_rows(text.chunks(path), matrix=matrix)
    elif form.read is read_vrplib:
        check_dimension(head)
