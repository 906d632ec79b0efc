"""The ids and the coordinates of a table's rows."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from vrtg.io.tables.assignments import how_to_assign
from vrtg.io.tables.headers import GLOBE, LENGTH_UNITS, PLANE, holds
from vrtg.io.tables.records import Records
from vrtg.io.text import UNKNOWN_ENCODING, UNREADABLE, quote
from vrtg.model.arrays import Floats, check_values, show
from vrtg.model.errors import InputError

_MAX_DEGREES = {"latitude": 90, "longitude": 360}


@dataclass(frozen=True)
class Places:
    """Stops and depots in the table's order."""

    ids: list[str]
    #: The roles of the columns that place them; none if only a matrix does.
    axes: tuple[str, ...]
    #: Rows of x and y, and perhaps z; or of longitude and latitude.
    coordinates: Floats | None
    #: The unit of straight lines between them, if the table shows it.
    unit: str | None

    @property
    def geographic(self) -> bool:
        """Whether the coordinates are longitude and latitude."""
        return self.axes == GLOBE


def places_of(records: Records, *, with_matrix: bool) -> Places:
    """With a matrix, coordinates are optional."""
    ids, axes = _ids(records), _axes(records, with_matrix)
    coordinates = np.column_stack([_coordinate(records, axis) for axis in axes]) if axes else None
    unit = length_unit(records.label(axes[0])) if axes else None
    return Places(ids, axes, coordinates, "kilometres" if axes == GLOBE else unit)


def length_unit(label: str) -> str | None:
    """The unit of length that a header states."""
    units = (unit for unit, pattern in LENGTH_UNITS.items() if holds(label, pattern))
    return next(units, "metres" if holds(label, "m") else None)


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
        row = beyond[0]
        is_swapped = (
            axis == "latitude"
            and abs(values[row]) <= 180
            and abs(records.floats("longitude")[row]) <= 90
        )
        raise InputError(
            f"{records.place(axis, row)} is {show(values[row])}, "
            f"not between -{limit} and {limit} degrees"
            + ("; latitude and longitude seem to be swapped" if is_swapped else "")
        )
    return values
