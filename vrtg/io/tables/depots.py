"""Which rows of a table are depots.

A depot that only `--depot-at`, a pair of columns or the vehicles give gets a row of its own.
"""

import math
import re
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

from vrtg.io import text
from vrtg.io.faults import report
from vrtg.io.options import ProblemOptions, point_in
from vrtg.io.tables.cells import NO, YES, folded, names, sound_texts
from vrtg.io.tables.headers import GLOBE, PLANE, bare
from vrtg.io.tables.locations import axes_of, coordinate
from vrtg.io.tables.records import Records
from vrtg.io.tables.roles import DESCRIPTIVE
from vrtg.io.tables.sheet import StoredNumber
from vrtg.io.text import Source, enumerated, quote
from vrtg.model.errors import InputError, UnsupportedError

NAMES = {"depot", "dépôt", "dépot", "depôt"}
_WORD = re.compile(r"(?<![a-z])d[eé]p[oô]t(?![a-z])", re.IGNORECASE)
#: In place of the depot at which a vehicle starts.
NO_START = re.compile("none|anywhere|no ?start|first (stop|visit|job|call|client|customer)")
#: Other names for a depot. They count only in a row without demand.
_SYNONYMS = re.compile(
    r"((main|central|our)?(warehouse|hub|base|yard|dc|hq|distributioncent(re|er))"
    r"|(zentral|haupt)?lager|deposito|almacen|armazem|entrepot|magazzino|magazijn)\d*"
)


class Depots(NamedTuple):
    """The depots' rows, and why it is those."""

    rows: list[int]
    reason: str
    #: Whether the user chose one although the table marks another row.
    contradicts: bool = False


def marked_rows(records: Records) -> set[int]:
    """The rows that the table ticks as depots, or calls so."""
    return {*_flagged(records), *_called(records)}


def find_depots(
    records: Records,
    idle: Sequence[int],
    chosen: Hashable | None,
    of_fleet: Collection[int] = (),
) -> Depots:
    """The row with the id `chosen`, or the rows marked as depots, or the only one of `idle`.

    `idle` are the rows without a load, and `of_fleet` those at which vehicles start or end.
    """
    ids, labels = records.ids or (), _labels(records)
    flagged, called = _flagged(records), _called(records)
    marked = {*flagged, *called}
    if chosen is not None:
        if (row := row_of(str(chosen).strip(), ids)) is None:
            raise InputError(
                f"the depot {quote(str(chosen).strip())} is not among the ids; "
                f"if it has no row, {_how_to_locate(records)}"
            )
        rows = [row, *sorted(set(of_fleet) - {row})]
        return Depots(rows, "chosen with --depot", contradicts=bool(marked - set(rows)))
    # Without demand "North depot" is a depot too, although a shop may have such a name.
    worded = {row for cells in labels for row in idle if _WORD.search(cells[row])}
    if of_fleet and not marked - set(of_fleet):
        return Depots(sorted(of_fleet), "named by the fleet")
    if len(named := sorted(marked | worded | set(of_fleet))) > 1:
        if by_name_only := sorted(worded - marked - set(of_fleet)):
            records.warn(
                f"for the word in its name, {_listing(by_name_only, ids)} counts as a depot too; "
                "mark the depots in a column 'type', or name the only one with --depot ID (depot=)"
            )
        return Depots(named, "each is marked as one")
    if flagged:
        return Depots(named, f"the column {quote(records.header('depot'))} marks it")
    if called:
        return Depots(named, "it is called depot")
    return _among_idle(records, idle, _suggestive(records, idle), ids)


def warn_of_idle_stops(records: Records, idle: Sequence[int]) -> None:
    """Beside a depot that has no row, name one of `idle` that would else be taken for it."""
    first = next(
        (row for row in range(len(records.rows)) if records.name(row) not in records.added), 0
    )
    is_likely = _load_roles(records) and (len(idle) == 1 or first in idle)
    for row in (_suggestive(records, idle) or (idle if is_likely else ()))[:1]:
        records.warn(
            f"{records.owner(row)} has no load, and counts as a customer; if it is the depot, "
            "call it depot or remove its row"
        )


def row_of(name: str, ids: Sequence[str]) -> int | None:
    """The row with this id: exactly, or else but for letter case."""
    if name in ids:
        return ids.index(name)
    alike = [row for row, other in enumerate(ids) if folded(other) == folded(name)]
    return alike[0] if len(alike) == 1 else None


def _suggestive(records: Records, idle: Sequence[int]) -> list[int]:
    named = ((row, cells[row]) for cells in _labels(records) for row in idle)
    return sorted(
        {row for row, name in named if _WORD.search(name) or _SYNONYMS.fullmatch(bare(name))}
    )


def _load_roles(records: Records) -> list[str]:
    return records.all_of("demand") + records.all_of("pickup")


def _among_idle(
    records: Records, idle: Sequence[int], suggestive: Sequence[int], ids: Sequence[str]
) -> Depots:
    """`suggestive` are those rows without demand whose names suggest a depot."""
    if len(idle) == 1:
        row, reason = idle[0], "it is the only row without demand"
    elif len(suggestive) == 1:
        row = suggestive[0]
        reason = f"of {len(idle)} rows without demand, only its name suggests a depot"
    else:
        which = "every row has a demand;"
        if idle:
            which = (
                f"{_listing(suggestive or idle, ids)} are all without demand; name it with --depot "
                "ID (depot=), or write depot in a column 'type' for each; if it has no row,"
            )
        raise InputError(
            f"the depot is unclear: no row is called depot, and {which} {_how_to_locate(records)}"
        )
    # An empty cell may be a customer's that was forgotten.
    is_stated = ids[row] == "0" or any(records.texts(role)[row] for role in _load_roles(records))
    if len(idle) > 1 or not (suggestive or (row == 0 and is_stated)):
        records.warn(
            f"no row is called depot, so {quote(ids[row])} is taken: {reason}; "
            f"name the depot with --depot ID (depot=), or {_how_to_locate(records)}"
        )
    return Depots([row], reason)


def _how_to_locate(records: Records) -> str:
    if records.with_matrix:
        return "add a row for it with its id in the matrix"
    return f"give its location with --depot-at {'LAT,LON' if records.has(*GLOBE) else 'X,Y'}"


def _labels(records: Records) -> list[Sequence[str]]:
    """The ids, the types, and each column of names that the user has left alone."""
    descriptive = [
        column
        for column, name in enumerate(records.table.header)
        if (DESCRIPTIVE.rank(name) is not None and column not in records.columns.by_hand)
        or column == records.columns.roles.get("type")
    ]
    return [records.ids or (), *map(records.cells, descriptive)]


def _called(records: Records) -> list[int]:
    labels = _labels(records)
    return [row for cells in labels for row, cell in enumerate(cells) if cell.lower() in NAMES]


def _flagged(records: Records) -> list[int]:
    """A column "depot" either ticks the depot's row, or names the depot of each customer."""
    if not records.has("depot"):
        return []
    cells = sound_texts(records, "depot")
    values = {cell.lower() for cell in cells}
    if values <= YES | NO and not values <= YES:
        return [row for row, cell in enumerate(cells) if cell.lower() in YES]
    if len(homes := set(cells) - {""}) > 1:
        cause = (
            f"the column {quote(records.header('depot'))} binds stops to {len(homes)} depots, "
            "which only skills can do: give each depot's vehicles a skill, and its stops the same"
        )
        report(UnsupportedError(f"{cause}; or {records.how_to_ignore('depot')}"))
    ids = records.ids or ()
    return [row for row, name in enumerate(ids) if name in homes and name.lower() not in YES]


def _listing(rows: Sequence[int], ids: Sequence[str]) -> str:
    return enumerated([ids[row] for row in rows])


#: For each row of the fleet, the ids of its start and its end, as far as coordinates give them.
Homes = list[dict[str, str]]

_DEPOT = "depot"
#: In degrees, about a metre.
_SAME_LOCATION = 1e-5


def with_given_depot(stops: Records, fleet: Records | None, options: ProblemOptions) -> Records:
    """The location goes to the row that `--depot` names, or to the one depot, or to a new row."""
    if options.depot_at is None:
        return _with_depot_of_columns(stops)
    if not (axes := axes_of(stops)[:2]):
        raise InputError("--depot-at needs coordinates in the table; give the depot a row")
    point = point_in(options.depot_at, on_globe=axes == GLOBE)
    starts = {*filter(None, names(fleet, "start"))} if fleet else set()
    starts = {name for name in starts if not NO_START.fullmatch(name.lower())}
    marked = [stops.name(row) for row in sorted(marked_rows(stops))]
    if options.depot is None and marked[1:]:
        raise InputError(f"--depot-at may mean {enumerated(marked)}; say which with --depot ID")
    called = marked or (starts if len(starts) == 1 else [_DEPOT])
    name = str(next(iter(called)) if options.depot is None else options.depot).strip()
    return _with_depot_at(stops, name, axes, point)


def with_homes(
    stops: Records, fleet: Records, path: Source, fleet_path: Source
) -> tuple[Records, Homes]:
    """Each location among the vehicles is a depot: one that is there already, or a new one."""
    homes: Homes = [{} for _ in fleet.rows]
    axes = axes_of(stops)[:2]
    with text.naming(fleet_path):
        wanted = [
            (end, *found) for end in ("start", "end") for found in _given_points(fleet, end, axes)
        ]
        named = {end: names(fleet, end) for end in ("start", "end")}
    if not wanted:
        return stops, homes
    with text.naming(path):
        points = dict(zip(stops.ids or (), _points(stops, axes), strict=True))
        depots = [stops.name(row) for row in sorted(marked_rows(stops) | _unloaded_rows(stops))]
    is_one = len({point for _, _, point in wanted}) == 1 and row_of(_DEPOT, [*points]) is None
    for end, row, point in wanted:
        near = (name for name in depots if math.dist(points[name], point) <= _SAME_LOCATION)
        own = f"{fleet.name(row) or f'vehicle {row + 1}'} {end}"
        own += f" {row + 1}" * (own in points)
        name = named[end][row] or next(near, _DEPOT if is_one else own)
        if math.dist(points.get(name, point), point) > _SAME_LOCATION:
            with text.naming(fleet_path):
                cause = f"{quote(name)} is at another location here than elsewhere; correct one"
                report(fleet.fault(row, cause))
        elif name not in points or math.isnan(sum(points[name])):
            with text.naming(path):
                stops, points[name] = _with_depot_at(stops, name, axes, point), point
            depots.append(name)
        homes[row][end] = name
    return stops, homes


def _with_depot_of_columns(stops: Records) -> Records:
    axes = axes_of(stops)[:2]
    if not (given := [*dict.fromkeys(point for _, point in _given_points(stops, _DEPOT, axes))]):
        return stops
    if given[1:]:
        headers = enumerated([stops.header(f"{_DEPOT}_{axis}") for axis in axes])
        flags = " ".join(stops.ignore_flag(f"{_DEPOT}_{axis}") for axis in axes)
        advice = f"give each depot a row, and pass the columns over with {flags} (columns=)"
        report(stops.table.fault(f"{headers} hold several depots; {advice}"))
    marked = [stops.name(row) for row in sorted(marked_rows(stops))]
    return _with_depot_at(stops, marked[0] if len(marked) == 1 else _DEPOT, axes, given[0])


def _given_points(
    records: Records, end: str, axes: Sequence[str]
) -> list[tuple[int, tuple[float, ...]]]:
    """The rows that have coordinates in the roles with this prefix, and those coordinates."""
    given = [axis for axis in (*GLOBE, *PLANE) if records.has(f"{end}_{axis}")]
    if not given:
        return []
    if given != list(axes):
        headers = enumerated([records.header(f"{end}_{axis}") for axis in given])
        flags = " ".join(records.ignore_flag(f"{end}_{axis}") for axis in given)
        cause = f"cannot place a depot, as the stops have {' and '.join(axes) or 'no coordinates'}"
        advice = f"convert them, or pass them over with {flags} (columns=)"
        report(records.table.fault(f"{headers} {cause}; {advice}"))
        return []
    filled = zip(*(records.texts(f"{end}_{axis}") for axis in axes), strict=True)
    rows = [row for row, cells in enumerate(filled) if any(cells)]
    columns = (coordinate(records.only(rows), f"{end}_{axis}").tolist() for axis in axes)
    return list(zip(rows, zip(*columns, strict=True), strict=True)) if rows else []


def _points(stops: Records, axes: Sequence[str]) -> list[tuple[float, ...]]:
    columns = (stops.floats(axis, blank=math.nan, signed=True).tolist() for axis in axes)
    return list(zip(*columns, strict=True))


def _unloaded_rows(stops: Records) -> set[int]:
    loads = zip(*map(stops.texts, stops.all_of("demand") + stops.all_of("pickup")), strict=True)
    return {row for row, cells in enumerate(loads) if not "".join(cells).strip("0.,")}


def _with_depot_at(
    stops: Records, name: str, axes: Sequence[str], point: Sequence[float]
) -> Records:
    """A new row comes first, unless that would take the place of the first depot."""
    assert stops.ids is not None
    if (row := row_of(name, stops.ids)) is None:
        row = len(stops.rows) if marked_rows(stops) else 0
        blank = stops.table.start, ("",) * len(stops.table.header)
        rows, ids = [*stops.rows[:row], blank, *stops.rows[row:]], [*stops.ids]
        ids.insert(row, name)
        stops = replace(stops, rows=rows, ids=ids, added={*stops.added, name})
    if stops.has("z") and not stops.texts("z")[row] and any(stops.texts("z")):
        stops = stops.with_cells("z", {row: "0"})
    for axis, value in zip(axes, point, strict=True):
        stops = stops.with_cells(axis, {row: StoredNumber(value)})
    return stops
