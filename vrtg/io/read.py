"""From a file to an instance: tell its format by its content, and call that format's reader.

The reader of tables is large, and is imported only for a table.
"""

import os
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from vrtg.io import faults, target_groups, text
from vrtg.io.json_values import TEXTS
from vrtg.io.options import OPTIONS, ColumnsOption, ProblemOptions, RoundingOption, each
from vrtg.io.problems.cordeau import (
    looks_like_cordeau,
    looks_like_dial_a_ride,
    read_cordeau,
    refuse_dial_a_ride,
)
from vrtg.io.problems.json_problem import looks_like_json, read_json
from vrtg.io.problems.problem import StatedProblem
from vrtg.io.problems.solomon import (
    looks_like_li_lim,
    looks_like_sartori,
    looks_like_solomon,
    read_li_lim,
    read_sartori,
    read_solomon,
)
from vrtg.io.problems.vrplib.reader import check_dimension, read_vrplib
from vrtg.io.problems.vrplib.syntax import looks_like_vrplib
from vrtg.io.tables.files import OTHER_FORMATS, ZIP_MARK, check_rows, content_of, sheets_in
from vrtg.io.text import FilePath, Readable, Source
from vrtg.model.arrays import real_number
from vrtg.model.errors import InputError
from vrtg.model.instance import Instance, allowing_unserved
from vrtg.model.parts import GivenRule
from vrtg.paper.target_groups import TargetGroupInstance

if TYPE_CHECKING:
    from vrtg.io.tables.locations import Locations

#: A smaller file is read at once. A larger one is first held against the limits on size.
_LARGE_FILE = 1 << 21


class _Format(NamedTuple):
    name: str
    looks_like: Callable[[str], bool]
    #: Takes the text, the file's stem and the options.
    read: Callable[[str, str, ProblemOptions], StatedProblem]
    suffixes: tuple[str, ...] = ()


#: The formats of text other than tables.
_FORMATS = (
    _Format("a problem in JSON", looks_like_json, read_json, (".json",)),
    _Format("Solomon's format", looks_like_solomon, read_solomon),
    _Format("Li and Lim's format", looks_like_li_lim, read_li_lim),
    _Format("Sartori and Buriol's format", looks_like_sartori, read_sartori),
    _Format("Cordeau's format", looks_like_cordeau, read_cordeau),
    _Format("the dial-a-ride format", looks_like_dial_a_ride, refuse_dial_a_ride),
    _Format("a VRPLIB file", looks_like_vrplib, read_vrplib, (".vrp", ".tsp", ".atsp")),
)


def read(
    path: Readable,
    *,
    capacity: float | None = None,
    depot: Hashable | None = None,
    depot_at: Sequence[float] | str | None = None,
    matrix: "Readable | None" = None,
    durations: "Readable | None" = None,
    roads: FilePath | Sequence[FilePath] | None = None,
    geocoder: str | None = None,
    speed: float | None = None,
    fleet: "Readable | None" = None,
    rounding: RoundingOption | None = None,
    splittable: bool = False,
    max_vehicles: int | None = None,
    max_length: float | None = None,
    allow_unserved: bool = False,
    fixed_cost: float | None = None,
    reload: bool = False,
    columns: ColumnsOption | None = None,
    strict: bool = False,
    encoding: str | None = None,
    rules: Iterable[GivenRule] = (),
    traffic: Mapping[str, float | str] | None = None,
    late_cost: float | None = None,
    early_cost: float | None = None,
    finish_within_window: bool = False,
    balance: float | None = None,
) -> Instance | Any:  # With `Any`, typed callers need not rule out target groups.
    r"""Read a problem: VRPLIB or another benchmark's format, JSON, or a table: CSV, TSV or xlsx.

    `path`, `fleet`, `matrix` and `durations` each take a path, an open file or a pandas DataFrame.
    An open file may be text or binary. It is read from its position on, and is left open.

    In a VRPLIB file a customer's id is its position counted from 0; in a table it is the text
    of its id. `depot` is such an id. If the depot has no row, `depot_at` is its latitude and
    longitude, or its x and y. `matrix` is a table of road distances for a table of stops.
    `rounding` is "exact", "nearest" or "tenths". `fixed_cost` is charged for each vehicle that is
    used, and with `reload` each may reload at its depot. Every option that is given overrides the
    file, or is refused if it has no clear meaning there.
    With `allow_unserved` a plan may leave out required stops, as in `solve`.

    A table with times of day needs travel times: `speed` in km/h, or a table of minutes as
    `durations`. `roads` gives both kilometres and minutes between latitudes and longitudes: it is
    the path of an OpenStreetMap extract, or the URL of an OSRM server, or a list of them with an
    entry such as "bike=URL" for each further profile. `fleet` is a table of vehicles, in place of
    a workbook's sheet of them. `traffic` gives cars and trucks a factor of speed at some hours, as
    in {"07:30-09:00": 0.6}.

    A row without coordinates is found by its address among the houses of the extract, and so is
    an address in `depot_at`. `geocoder` is the URL of a Nominatim or Photon server for the others.

    `late_cost` and `early_cost` are for each minute after a table's due times and before its
    preferred ones, in the rows that state none. With `finish_within_window` each of its services
    also ends within its window. `balance` is the cost of `rules.Balance`.

    `columns` gives a table's columns their roles by hand, as in {"demand": "Crates"}, and the
    role "ignore" takes a header or a list of them. Columns that are neither used nor plainly
    notes are named in one warning, which `strict` makes an error. `encoding` names the code page
    of a text file and of its matrix, such as "cp1251".

    Returns the instance, or a `TargetGroupInstance` for JSON with target groups. What is possible
    but more likely a mistake, such as a stop far from all others, gives a UserWarning.

    Raises InputError, with the cause and the line, for a file that is wrong, ambiguous or too
    large, or that asks for something unsupported. It lists up to 20 faults of a table.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "stops.csv")
    ...     _ = path.write_text("id,x,y,demand\ndepot,0,0,0\n007,3,4,2\n")
    ...     instance = read(path, capacity=10)
    >>> instance, instance.ids
    (Instance('stops', 1 customers, capacity 10), ('depot', '007'))
    """
    keywords = {
        name: os.fspath(value) if isinstance(value, os.PathLike) else value
        for name, value in locals().items()
    }
    if depot_at is not None and not isinstance(depot_at, str):
        numbers = depot_at if isinstance(depot_at, Iterable) else [depot_at]
        keywords["depot_at"] = ",".join(map(str, numbers))
    if isinstance(roads, list | tuple):
        keywords["roads"] = [
            os.fspath(own) if isinstance(own, os.PathLike) else own for own in roads
        ]
    if roads is not None and not (keywords["roads"] and TEXTS.accepts(keywords["roads"])):
        raise InputError("roads must be a path or a URL, or a list of them")
    if not isinstance(geocoder, str | None):
        raise InputError("geocoder must be a URL")
    if traffic is not None:
        if not isinstance(traffic, Mapping):
            raise InputError("traffic must map periods to factors, as in {'07:30-09:00': 0.6}")
        keywords["traffic"] = {
            str(period): [*map(str, each(own) or [own])] for period, own in traffic.items()
        }
    for name in "late_cost", "early_cost", "balance":
        if keywords[name] is not None:
            keywords[name] = real_number(keywords[name], name, zero=True)
    source = text.source_of(path)
    sources = {id(path): source}  # One open workbook may hold several tables.
    for name in "matrix", "durations", "fleet":
        if (given := keywords[name]) is not None:
            known = sources.get(id(given))
            sources[id(given)] = keywords[name] = known or text.source_of(given, name)
    is_list = isinstance(rules, Iterable) and not isinstance(rules, str)
    listed = tuple(rules) if is_list else (keywords["rules"],)
    options = ProblemOptions(**{name: keywords[name] for name in OPTIONS}, rules=listed)
    problem = _stated(source, options)
    if isinstance(problem, TargetGroupInstance):
        return problem
    return instance_of(source, _for_routing(source, problem), options)


def read_problem(path: Source, options: ProblemOptions) -> StatedProblem:
    """What a file states, read as `options` say. Its limits are still the file's own."""
    return _for_routing(path, _stated(path, options))


def _for_routing(path: Source, problem: StatedProblem | TargetGroupInstance) -> StatedProblem:
    if isinstance(problem, TargetGroupInstance):
        with text.naming(path):
            raise InputError("this is a problem of target groups; in Python, vrtg.read reads it")
    problem.warn_of_alike_groups(path)
    return problem


def _stated(path: Source, options: ProblemOptions) -> StatedProblem | TargetGroupInstance:
    options.check_choices()
    if options.encoding is not None:
        text.check_encoding(options.encoding)
    with text.naming(path):
        _check_size_early(path, matrix=options.has_matrix or options.roads is not None)
        content = content_of(path, options.encoding)
        if isinstance(content, str) and target_groups.holds_problem(content):
            if options.rules:
                raise InputError("rules do not go with a problem of target groups")
            return target_groups.problem_from_json(content, options)
        if isinstance(content, str) and (form := _format_of(path, content)):
            _refuse_table_options(options, form)
            return form.read(content, text.name_of(path).stem, options)
        sheets = sheets_in(content)
    from vrtg.io.tables.reader import read_tables

    return read_tables(path, sheets, options)


def read_locations(path: Source, options: ProblemOptions) -> "Locations":
    """The ids and coordinates in a table of stops, which needs no demands and no depot."""
    from vrtg.io.tables.sources import find_tables

    with text.naming(path):
        _check_size_early(path, matrix=True)
        sheets = sheets_in(content_of(path, options.encoding))
    with faults.collecting():
        return find_tables(path, sheets, options).locations


def is_table(path: Source, options: ProblemOptions) -> bool:
    """Whether a file is in none of the other formats."""
    with text.naming(path):
        _check_size_early(path, matrix=options.has_matrix)
        content = content_of(path, options.encoding)
    return not (isinstance(content, str) and _format_of(path, content))


def unread_at_first(path: Source, options: ProblemOptions) -> list[str]:
    """The columns and sheets of a table that count today, and that vrtg 0.1.0 passed over."""
    from vrtg.io.tables.earlier import read_since

    if not is_table(path, options):
        return []
    with text.naming(path):
        sheets = sheets_in(content_of(path, options.encoding))
        return read_since(sheets, with_matrix=options.has_matrix)


def unread_rules(path: Source, options: ProblemOptions) -> dict[str, list[str]]:
    """The value of `columns` that passes over the further rules in a table, as vrtg 0.2.0 did."""
    from vrtg.io.tables.earlier import rule_columns
    from vrtg.io.tables.sources import find_tables

    if not is_table(path, options):
        return {}
    with suppress(InputError):
        tables = find_tables(path, sheets_in(content_of(path, options.encoding)), options)
        return {role: own for role, own in rule_columns(tables.stops, tables.fleet).items() if own}
    return {}


def instance_of(path: Source, problem: StatedProblem, options: ProblemOptions) -> Instance:
    """The instance for the problem in `path`, under the limits of `options`."""
    with text.naming(path):
        instance = problem.instance(options)
        if options.balance is not None:
            from vrtg.rules.balance import Balance

            others = (rule for rule in instance.rules if not isinstance(rule, Balance))
            balance = [Balance(options.balance)] if options.balance else []
            instance = replace(instance, rules=(*others, *balance))
        if options.rules:
            instance = replace(instance, rules=(*instance.rules, *options.rules))
        return allowing_unserved(instance) if options.allow_unserved else instance


def _refuse_table_options(options: ProblemOptions, form: _Format) -> None:
    names = "depot_at", "matrix", "durations", "roads", "geocoder", "speed", "fleet", "columns"
    of_rules = "traffic", "late_cost", "early_cost", "finish_within_window"
    for name in options.only(*names, *of_rules).given():
        if name == "roads" and form.read is read_json:  # A request in VROOM's format may need them.
            continue
        flag = OPTIONS[name].flags[0]
        raise InputError(f"{flag} goes with a table of stops, not with {form.name}")


def _format_of(path: Source, content: str) -> _Format | None:
    """The content decides, and otherwise the suffix. None stands for a table."""
    by_content = (form for form in _FORMATS if form.looks_like(content))
    by_suffix = (form for form in _FORMATS if text.name_of(path).suffix.lower() in form.suffixes)
    return next(by_content, None) or next(by_suffix, None)


def _check_size_early(path: Source, *, matrix: bool) -> None:
    """Refuse a large file that is past the limits, without holding it in memory."""
    if text.size(path) < _LARGE_FILE:
        return
    with closing(text.chunks(path)) as chunks:
        start = next(chunks)
    if start.startswith((ZIP_MARK, *OTHER_FORMATS)):
        return
    head = text.glimpse(start)
    if (form := _format_of(path, head)) is None:
        check_rows(text.chunks(path), matrix=matrix)
    elif form.read is read_vrplib:
        check_dimension(head)
