"""Rows for the depots that only `--depot-at`, a pair of columns or the vehicles place."""

import math
from collections.abc import Sequence
from dataclasses import replace

from vrtg.io import text
from vrtg.io.faults import report
from vrtg.io.options import ProblemOptions, point_in
from vrtg.io.tables.cells import names
from vrtg.io.tables.depot import marked_rows, row_of
from vrtg.io.tables.headers import GLOBE, PLANE
from vrtg.io.tables.places import axes_of, coordinate
from vrtg.io.tables.records import Records
from vrtg.io.tables.sheet import StoredNumber
from vrtg.io.text import FilePath, enumerated, quote
from vrtg.model.errors import InputError

#: For each row of the fleet, the ids of its start and its end, as far as coordinates give them.
Homes = list[dict[str, str]]

_DEPOT = "depot"
#: In degrees, about a metre.
_SAME_PLACE = 1e-5


def with_given_depot(stops: Records, fleet: Records | None, options: ProblemOptions) -> Records:
    """The place goes to the row that `--depot` names, or to the one depot, or to a new row."""
    if options.depot_at is None:
        return _with_depot_of_columns(stops)
    if not (axes := axes_of(stops)[:2]):
        raise InputError("--depot-at needs coordinates in the table; give the depot a row")
    place = point_in(options.depot_at, on_globe=axes == GLOBE)
    starts = {*filter(None, names(fleet, "start"))} if fleet else set()
    marked = [stops.name(row) for row in sorted(marked_rows(stops))]
    if options.depot is None and marked[1:]:
        raise InputError(f"--depot-at may mean {enumerated(marked)}; say which with --depot ID")
    called = marked or (starts if len(starts) == 1 else [_DEPOT])
    name = str(next(iter(called)) if options.depot is None else options.depot).strip()
    return _placed(stops, name, axes, place)


def with_homes(
    stops: Records, fleet: Records, path: FilePath, fleet_path: FilePath
) -> tuple[Records, Homes]:
    """Each place among the vehicles is a depot: one that is there already, or a new one."""
    homes: Homes = [{} for _ in fleet.rows]
    axes = axes_of(stops)[:2]
    with text.naming(fleet_path):
        wanted = [(end, *found) for end in ("start", "end") for found in _places(fleet, end, axes)]
        named = {end: names(fleet, end) for end in ("start", "end")}
    if not wanted:
        return stops, homes
    with text.naming(path):
        points = dict(zip(stops.ids or (), _points(stops, axes), strict=True))
        depots = [stops.name(row) for row in sorted(marked_rows(stops) | _unloaded_rows(stops))]
    is_one = len({place for _, _, place in wanted}) == 1 and row_of(_DEPOT, [*points]) is None
    for end, row, place in wanted:
        near = (name for name in depots if math.dist(points[name], place) <= _SAME_PLACE)
        own = f"{fleet.name(row) or f'vehicle {row + 1}'} {end}"
        own += f" {row + 1}" * (own in points)
        name = named[end][row] or next(near, _DEPOT if is_one else own)
        if math.dist(points.get(name, place), place) > _SAME_PLACE:
            with text.naming(fleet_path):
                cause = f"{quote(name)} is at another place here than elsewhere; correct one"
                report(fleet.fault(row, cause))
        elif name not in points or math.isnan(sum(points[name])):
            with text.naming(path):
                stops, points[name] = _placed(stops, name, axes, place), place
            depots.append(name)
        homes[row][end] = name
    return stops, homes


def _with_depot_of_columns(stops: Records) -> Records:
    axes = axes_of(stops)[:2]
    if not (places := [*dict.fromkeys(place for _, place in _places(stops, _DEPOT, axes))]):
        return stops
    if places[1:]:
        headers = enumerated([stops.header(f"{_DEPOT}_{axis}") for axis in axes])
        flags = " ".join(stops.ignore_flag(f"{_DEPOT}_{axis}") for axis in axes)
        advice = f"give each depot a row, and pass the columns over with {flags} (columns=)"
        report(stops.table.fault(f"{headers} hold several depots; {advice}"))
    marked = [stops.name(row) for row in sorted(marked_rows(stops))]
    return _placed(stops, marked[0] if len(marked) == 1 else _DEPOT, axes, places[0])


def _places(records: Records, end: str, axes: Sequence[str]) -> list[tuple[int, tuple[float, ...]]]:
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


def _placed(stops: Records, name: str, axes: Sequence[str], place: Sequence[float]) -> Records:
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
    for axis, value in zip(axes, place, strict=True):
        stops = stops.with_cells(axis, {row: StoredNumber(value)})
    return stops
