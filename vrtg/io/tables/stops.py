"""A table of stops: an id, a place and a demand in each row."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from vrtg.io.problem import Problem, RoundingOption
from vrtg.io.tables.columns import GLOBE, PLANE, find_columns, header_fit
from vrtg.io.tables.depot import find_depot
from vrtg.io.tables.records import Records, read_records
from vrtg.io.tables.sheet import Sheet, Table, find_table
from vrtg.io.text import UNKNOWN_ENCODING, UNREADABLE, quote
from vrtg.model.arrays import Floats, check_values, show
from vrtg.model.distances import Distances, PointDistances
from vrtg.model.errors import InputError, UnsupportedError

_LIMITS = ("capacity", "max_vehicles", "max_length")
_MAX_DEGREES = {"latitude": 90, "longitude": 360}
_NOTHING = {"", "-", "0", "0.0", "0,0", "no", "false"}


@dataclass(frozen=True)
class Stops:
    """All that a table of stops states. The costs may come from another file."""

    ids: list[str]
    demands: Floats
    depot: int
    service_times: Floats | float
    coordinates: Floats | None
    geographic: bool
    limits: dict[str, float]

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
            capacity=self.limits.get("capacity"),
            max_vehicles=self.limits.get("max_vehicles"),
            max_length=self.limits.get("max_length"),
        )


def read_stops(sheets: Sequence[Sheet], depot: Hashable | None, *, with_matrix: bool) -> Stops:
    """With a matrix, coordinates are optional and serve only for drawing."""
    table = find_table(sheets, partial(header_fit, with_matrix=with_matrix))
    if table.fit < 1:
        raise _lacking(table, with_matrix)
    records = read_records(table, with_matrix=with_matrix)
    _refuse_unsupported(records)
    ids = _ids(records)
    axes = _axes(records, with_matrix)
    coordinates = np.column_stack([_coordinate(records, axis) for axis in axes]) if axes else None
    demands = _amounts(records, "demand")
    row = find_depot(records, ids, demands, depot)
    _check_demands(records, demands, row)
    return Stops(
        ids=ids,
        demands=demands,
        depot=row,
        service_times=_amounts(records, "service time") if records.has("service time") else 0.0,
        coordinates=coordinates,
        geographic=axes == GLOBE,
        limits={role: value for role in _LIMITS if (value := _limit(records, role)) is not None},
    )


def _lacking(table: Table, with_matrix: bool) -> InputError:
    if not table.fit:
        return InputError(
            "this is neither a VRPLIB file nor a table with a header such as id, x, y, demand "
            "or id, lat, lon, demand"
        )
    roles = find_columns(table).roles
    if "demand" not in roles:
        missing = "the demand"
    elif with_matrix:
        missing = "the id"
    else:
        missing = "x and y, or latitude and longitude (without them, give --matrix)"
    names = ", ".join(quote(name) for name in table.header[:8] if name)
    return table.fault(f"the header ({names}) lacks a column for {missing}")


def _refuse_unsupported(records: Records) -> None:
    for column, feature in records.columns.unsupported.items():
        if not {cell.lower() for cell in records.cells(column)} <= _NOTHING:
            raise UnsupportedError(
                f"{feature} are not supported (column {quote(records.table.header[column])}); "
                "remove the column to plan without them"
            )


def _ids(records: Records) -> list[str]:
    if not records.has("id"):
        return [str(row) for row in range(len(records.rows))]
    ids = records.texts("id")
    if len(set(ids)) == len(ids) and all(ids) and UNREADABLE not in "".join(ids):
        return ids
    column = quote(records.table.header[records.columns.roles["id"]])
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
    if with_matrix:
        return next((pair for pair in pairs if all(all(records.texts(axis)) for axis in pair)), ())
    pairs = [pair for pair in pairs if any(records.texts(pair[0]))] or pairs[:1]
    if len(pairs) > 1:
        raise records.table.fault(
            "the places are ambiguous: there are x and y, and also latitude and longitude; "
            "remove or rename one pair"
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
    if not records.has(role):
        return None
    values = np.unique(_amounts(records, role))
    values = values[values > 0]
    if len(values) > 1:
        name = quote(records.table.header[records.columns.roles[role]])
        raise UnsupportedError(
            f"mixed fleets are not supported, but column {name} holds {len(values)} values; "
            "remove it to plan with one kind of vehicle"
        )
    return float(values[0]) if len(values) else None
