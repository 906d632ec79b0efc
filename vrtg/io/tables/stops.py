"""A table of stops: an id, a place and a demand in each row."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from vrtg.io.options import LIMITS, ProblemOptions, RoundingOption
from vrtg.io.problem import Interpretation, Problem
from vrtg.io.tables.columns import (
    Assignments,
    assignments,
    contradicts_header,
    header_fit,
    header_roles,
    how_to_assign,
    how_to_ignore,
    is_filled,
    listed,
    named_columns,
)
from vrtg.io.tables.depot import Depot, find_depot
from vrtg.io.tables.doubts import column_doubts, place_doubts
from vrtg.io.tables.headers import GLOBE, PLANE, ROLES
from vrtg.io.tables.records import Records, read_records
from vrtg.io.tables.sheet import Sheet, Table, find_table
from vrtg.io.tables.units import check_units
from vrtg.io.text import UNKNOWN_ENCODING, UNREADABLE, quote
from vrtg.model.arrays import Floats, check_values, show
from vrtg.model.distances import Distances, PointDistances
from vrtg.model.errors import InputError, UnsupportedError

_MAX_DEGREES = {"latitude": 90, "longitude": 360}


@dataclass(frozen=True)
class Stops:
    """All that a table of stops states. The costs may come from another file."""

    ids: list[str]
    demands: Floats
    depot: int
    service_times: Floats | float
    coordinates: Floats | None
    geographic: bool
    limits: dict[str, Any]
    interpretation: Interpretation
    #: What is possible but unlikely, in words.
    doubts: list[str]

    def beelines(self, rounding: RoundingOption | None) -> Distances:
        """Straight lines in the plane, or great circles in kilometres."""
        assert self.coordinates is not None
        return PointDistances.of(
            self.coordinates, "sphere" if self.geographic else "euclidean", rounding or "exact"
        )

    def problem(self, name: str, distances: Distances) -> Problem:
        """These stops with the costs between them."""
        return Problem(
            name=name,
            distances=distances,
            demands=self.demands,
            depot=self.depot,
            ids=self.ids,
            service_times=self.service_times,
            coordinates=self.coordinates,
            geographic=self.geographic,
            interpretation=self.interpretation,
            **self.limits,
        )


def read_stops(sheets: Sequence[Sheet], options: ProblemOptions) -> Stops:
    """With a matrix, coordinates are optional and serve only for drawing."""
    with_matrix = options.matrix is not None
    records = _records(sheets, assignments(options.columns), with_matrix=with_matrix)
    ids = _ids(records)
    axes = _axes(records, with_matrix)
    coordinates = np.column_stack([_coordinate(records, axis) for axis in axes]) if axes else None
    demands = _amounts(records, "demand")
    depot = find_depot(records, ids, demands, options.depot)
    _check_demands(records, demands, depot.row)
    measuring = () if with_matrix else axes
    doubts = [
        *_depot_doubts(depot, ids),
        *column_doubts(records, _passed_over(records, axes)),
        *check_units(records, measuring, options),
    ]
    if measuring and coordinates is not None:
        doubts += place_doubts(records, axes, coordinates, ids, depot.row)
    return Stops(
        ids=ids,
        demands=demands,
        depot=depot.row,
        service_times=_amounts(records, "service_time") if records.has("service_time") else 0.0,
        coordinates=coordinates,
        geographic=axes == GLOBE,
        limits={role: _limit(records, role) for role in LIMITS if records.has(role)},
        interpretation=_interpretation(records, axes, depot),
        doubts=doubts,
    )


def _records(sheets: Sequence[Sheet], assigned: Assignments, *, with_matrix: bool) -> Records:
    """A title may hold known words too, so a header of whole names is looked for first."""
    fit = partial(header_fit, assigned=assigned, with_matrix=with_matrix)
    table = find_table(sheets, partial(fit, phrases=False))
    if table.fit < 1:
        loose = find_table(sheets, partial(fit, phrases=True))
        table = loose if loose.fit > table.fit else table
    if not table.fit:
        raise InputError(
            "this is neither a VRPLIB file nor a table with a header such as id, x, y, demand "
            "or id, lat, lon, demand; other headers need their roles, as in "
            f"{how_to_assign('demand')} (columns=)"
        )
    named_columns(table, assigned)  # A mistyped header is the likelier cause of a lack.
    _refuse_lacking(table, header_roles(table.header, assigned, phrases=True), with_matrix)
    records = read_records(table, assigned, with_matrix=with_matrix)
    _refuse_unsupported(records)
    _refuse_lacking(table, set(records.columns.roles), with_matrix)
    return records


def _refuse_lacking(table: Table, roles: set[str], with_matrix: bool) -> None:
    pair = max(PLANE, GLOBE, key=lambda axes: len(roles.intersection(axes)))
    missing = [role for role in ("demand", *(["id"] if with_matrix else pair)) if role not in roles]
    if not missing:
        return
    what = f"the {missing[0]}"
    advice = f"call it {' or '.join(map(repr, ROLES[missing[0]].usual))}, or name it with"
    if missing == list(PLANE):
        what = "x and y, or latitude and longitude (without them, give --matrix)"
        advice = f"call them so, or name them as in {how_to_assign('y')}"
    raise table.fault(
        f"the header ({listed(table.header)}) lacks a column for {what}; "
        f"{advice} {how_to_assign(missing[0])} (columns=)"
    )


def _refuse_unsupported(records: Records) -> None:
    for column, feature in records.columns.unsupported.items():
        if is_filled(records.cells(column)):
            header = records.table.header[column]
            raise UnsupportedError(
                f"{feature} are not supported (column {quote(header)}); {how_to_ignore(header)}"
            )


def _used(records: Records, axes: tuple[str, ...]) -> dict[int, str]:
    """The role of each column that is read, from left to right."""
    idle = {*PLANE, *GLOBE, "z"}.difference(axes)
    return dict(
        sorted((at, role) for role, at in records.columns.roles.items() if role not in idle)
    )


def _passed_over(records: Records, axes: tuple[str, ...]) -> list[int]:
    used, header = _used(records, axes), records.table.header
    unused = (column for column in range(len(header)) if column not in used)
    return [column for column in unused if header[column] or any(records.cells(column))]


def _interpretation(records: Records, axes: tuple[str, ...], depot: Depot) -> Interpretation:
    header = records.table.header
    contradicts = {
        "depot": depot.contradicts,
        "columns": contradicts_header(records.table, records.columns, records.rows),
    }
    return Interpretation(
        depot_reason=depot.reason,
        columns={role: header[column] for column, role in _used(records, axes).items()},
        passed_over=[
            quote(header[column]) if header[column] else f"column {column + 1}"
            for column in _passed_over(records, axes)
        ],
        contradicting=frozenset(name for name, it in contradicts.items() if it),
    )


def _depot_doubts(depot: Depot, ids: Sequence[str]) -> list[str]:
    doubt = (
        f"no row is called depot, so {quote(ids[depot.row])} is taken: {depot.reason}; "
        "name the depot with --depot ID (depot=), and add a row for it if it has none"
    )
    return [doubt] if depot.guessed else []


def _ids(records: Records) -> list[str]:
    if not records.has("id"):
        return [str(row) for row in range(len(records.rows))]
    ids = records.texts("id")
    if len(set(ids)) == len(ids) and all(ids) and UNREADABLE not in "".join(ids):
        return ids
    column = quote(records.header("id"))
    first: dict[str, int] = {}
    for row, name in enumerate(ids):
        if not name:
            raise records.fault(row, f"the id (column {column}) is empty")
        if UNREADABLE in name:
            raise records.fault(row, f"the id {UNKNOWN_ENCODING}")
        if first.setdefault(name, row) != row:
            earlier = records.table.sheet.place(records.rows[first[name]][0])
            raise records.fault(row, f"the id {quote(name)} is a duplicate of that in {earlier}")
    return ids


def _axes(records: Records, with_matrix: bool) -> tuple[str, ...]:
    """The roles of the columns that place the stops."""
    pairs = [pair for pair in (GLOBE, PLANE) if records.has(*pair)]
    named = set(records.columns.by_hand.values())
    pairs = [pair for pair in pairs if named.intersection(pair)] or pairs
    if with_matrix:
        return next((pair for pair in pairs if all(all(records.texts(axis)) for axis in pair)), ())
    pairs = [pair for pair in pairs if any(records.texts(pair[0]))] or pairs[:1]
    if len(pairs) > 1:
        choice = how_to_assign("latitude", records.header("latitude"))
        raise records.table.fault(
            "the places are ambiguous: there are x and y, and also latitude and longitude; "
            f"choose a pair, as in {choice} (columns=)"
        )
    spatial = pairs == [PLANE] and records.has("z") and any(records.texts("z"))
    return (*PLANE, "z") if spatial else pairs[0]


def _coordinate(records: Records, axis: str) -> Floats:
    values = records.floats(axis)
    check_values(values, partial(records.place, axis), signed=True)
    limit = _MAX_DEGREES.get(axis, np.inf)
    if (beyond := np.flatnonzero(np.abs(values) > limit)).size:
        raise InputError(
            f"{records.place(axis, beyond[0])} is {show(values[beyond[0]])}, "
            f"not between -{limit} and {limit} degrees"
        )
    return values


def _amounts(records: Records, role: str) -> Floats:
    values = records.floats(role, blank=0.0)
    check_values(values, partial(records.place, role))
    return values


def _check_demands(records: Records, demands: Floats, depot: int) -> None:
    if demands[depot]:
        amount = show(demands[depot])
        raise InputError(f"{records.place('demand', depot)} is {amount}, but a depot must have 0")
    for row, cell in enumerate(records.texts("demand")):
        if not cell and row != depot:
            raise InputError(f"{records.place('demand', row)} is empty; write 0 if it has none")


def _limit(records: Records, role: str) -> float | None:
    """A limit of the fleet that a column states, in one row or alike in many."""
    values = np.unique(_amounts(records, role))
    values = values[values > 0]
    if len(values) > 1:
        header = records.header(role)
        raise UnsupportedError(
            f"mixed fleets are not supported, but column {quote(header)} holds {len(values)} "
            f"values; {how_to_ignore(header)}"
        )
    return float(values[0]) if len(values) else None
