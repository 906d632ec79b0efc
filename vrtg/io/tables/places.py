"""The ids and the coordinates of a table's rows."""

from dataclasses import dataclass

import numpy as np

from vrtg.io.faults import report
from vrtg.io.tables.headers import GLOBE, LENGTH_UNITS, PLANE, holds, unit_in
from vrtg.io.tables.records import Records
from vrtg.model.arrays import Floats, show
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


def places_of(records: Records) -> Places:
    """With a matrix, coordinates are optional."""
    assert records.ids is not None
    axes = axes_of(records)
    if records.with_matrix and not all(all(records.texts(axis)) for axis in axes):
        axes = ()
    coordinates = np.column_stack([coordinate(records, axis) for axis in axes]) if axes else None
    unit = length_unit(records.label(axes[0])) if axes else None
    return Places(list(records.ids), axes, coordinates, "kilometres" if axes == GLOBE else unit)


def length_unit(label: str) -> str | None:
    """The unit of length that a header states."""
    return unit_in(label, LENGTH_UNITS) or ("metres" if holds(label, "m") else None)


def axes_of(records: Records) -> tuple[str, ...]:
    """The roles of the columns that place the stops: those named by hand, or the fuller pair."""
    named = set(records.columns.by_hand.values())
    pairs = [pair for pair in (GLOBE, PLANE) if records.has(*pair)]
    pairs = [pair for pair in pairs if named.intersection(pair)] or pairs
    axes = max(pairs, key=lambda pair: sum(map(bool, records.texts(pair[0]))), default=())
    is_spatial = axes == PLANE and records.has("z") and any(records.texts("z"))
    return (*PLANE, "z") if is_spatial and not records.with_matrix else axes


def coordinate(records: Records, role: str) -> Floats:
    """The numbers of a column such as "latitude" or "start_latitude". A faulty one is 0."""
    values, (prefix, _, axis) = records.floats(role, signed=True), role.rpartition("_")
    limit = _MAX_DEGREES.get(axis, np.inf)
    for row in np.flatnonzero(np.abs(values) > limit).tolist():
        cause = f"is {show(values[row])}, not between -{limit} and {limit} degrees"
        other = f"{prefix}_longitude".lstrip("_")
        is_swapped = axis == "latitude" and abs(values[row]) <= 180
        if is_swapped and abs(records.floats(other, signed=True)[row]) <= 90:
            cause += "; latitude and longitude seem to be swapped"
        report(InputError(f"{records.place(role, row)} {cause}"))
    return np.where(np.abs(values) <= limit, values, 0.0)
