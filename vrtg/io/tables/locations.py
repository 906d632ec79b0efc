"""The pairs of coordinates in a table, and the locations that they give its rows.

Among stops, a second pair is a shipment's other end, or the depot if it says so. Any other is
refused, since a plan that never drives there would look as good as one that does.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrtg.io.faults import report
from vrtg.io.tables.columns import IGNORE, cells_of, has_number, how_to_assign, ignore_flag, role_of
from vrtg.io.tables.headers import (
    ASIDE,
    AT_DROPOFF,
    AT_PICKUP,
    GLOBE,
    LATITUDE,
    LENGTH_UNITS,
    LONGITUDE,
    PLANE,
    bare,
    holds,
    unit_in,
    words,
)
from vrtg.io.tables.records import Records
from vrtg.io.tables.roles import STOPS
from vrtg.io.tables.sheet import Row, Table
from vrtg.io.text import enumerated, quote
from vrtg.model.arrays import Floats, show
from vrtg.model.errors import InputError

#: The roles that each end of a shipment may have a column for.
OF_EACH_END = ("earliest", "latest", "windows", "service_time")

_AXES = {"longitude": LONGITUDE, "latitude": LATITUDE, "x": "x|easting", "y": "y|northing"}
LOCATIONS = {
    "depot": "depot|warehouse|hub|yard|base|garage",
    "dropoff": f"{AT_DROPOFF}|to|end|nach|finish|return|destino|arrivee|livraison|entrega"
    "|lieferung|zustellung",
    "pickup": f"{AT_PICKUP}|from|start|von|orige[nm]|origine|depart|enlevement|recogida|coleta",
}


class Pair(NamedTuple):
    """Two columns, and which of `LOCATIONS` their headers name, if any."""

    axes: tuple[str, str]
    columns: tuple[int, int]
    location: str | None

    def roles(self, prefix: str = "") -> dict[int, str]:
        return {at: prefix + axis for at, axis in zip(self.columns, self.axes, strict=True)}


def location_named(header: str) -> str | None:
    """Whether a header speaks of the depot, the dropoff or the pickup."""
    for location, pattern in LOCATIONS.items():
        joined = f"({pattern})({'|'.join(_AXES.values())})"
        if holds(header, pattern) or re.fullmatch(joined, bare(header)):
            return location
    return None


def end_named(header: str) -> str | None:
    """The same for a header of times, in which "from" and "to" mean no end of a shipment."""
    if holds(header, f"{AT_DROPOFF}|unload(ing)?|entlade(zeit|dauer)"):
        return "dropoff"
    return "pickup" if holds(header, f"{AT_PICKUP}|loading") else None


def stop_coordinates(
    table: Table, rows: Sequence[Row], by_hand: Mapping[int, str], *, with_matrix: bool
) -> dict[int, str]:
    """The roles that several pairs give to the columns of a table of stops."""
    pairs, roles = pairs_in(table, rows, by_hand), dict[int, str]()
    for pair in pairs[:] if pairs[1:] else ():
        if pair.location == "depot" and by_hand.keys().isdisjoint(pair.columns):
            roles |= pair.roles("depot_")
            pairs.remove(pair)
    if ends := _ends(pairs):
        roles |= ends[0].roles() | ends[1].roles("dropoff_")
        pairs = [ends[0], *(pair for pair in pairs if pair not in ends)]
    is_chosen = any(column in by_hand for pair in pairs for column in pair.columns)
    if pairs[1:] and not is_chosen and not with_matrix:
        _refuse_second(table, *pairs[:2])
        roles |= {column: IGNORE for pair in pairs[1:] for column in pair.columns}
    if pairs and roles:
        roles |= pairs[0].roles()
    if any(role.startswith("dropoff_") for role in (*roles.values(), *by_hand.values())):
        roles = _times_of_ends(table, rows) | roles
    return roles


def vehicle_coordinates(
    table: Table, rows: Sequence[Row], by_hand: Mapping[int, str]
) -> dict[int, str]:
    """The roles of the coordinates at which vehicles start and end."""
    roles: dict[int, str] = {}
    for pair in pairs_in(table, rows, by_hand):
        own = pair.roles("end_" if pair.location == "dropoff" else "start_")
        roles |= {} if {*own.values()} & {*roles.values()} else own
    return roles


def pairs_in(
    table: Table, rows: Sequence[Row], by_hand: Mapping[int, str], *, with_empty: bool = False
) -> list[Pair]:
    """The pairs of coordinates. Those with whole names come first."""
    found: dict[tuple[str, str | None], list[int]] = {}
    ranked = sorted(enumerate(table.header), key=lambda named: len(words(named[1])))
    for column, header in ranked:
        axis = by_hand.get(column) or _axis(header)
        cells = cells_of(rows, column) if axis in _AXES else []
        if axis in _AXES and (has_number(cells) or (with_empty and not any(cells))):
            found.setdefault((axis, location_named(header)), []).append(column)
    return [
        Pair(axes, columns, location)
        for location in (None, *LOCATIONS)
        for axes in (GLOBE, PLANE)
        for columns in zip(*(found.get((axis, location), ()) for axis in axes), strict=False)
    ]


def _axis(header: str) -> str | None:
    for axis, pattern in _AXES.items():
        joined = f"({'|'.join(LOCATIONS.values())})({pattern})"
        is_named = STOPS.role(axis).rank(header) is not None or re.fullmatch(joined, bare(header))
        if is_named and not holds(header, ASIDE.replace("address|", "")):
            return axis
    # Without a location, the German word is more often a parcel's length.
    return "longitude" if holds(header, "lae?nge") and location_named(header) else None


def _ends(pairs: Sequence[Pair]) -> tuple[Pair, Pair] | None:
    """The pickup and the dropoff. It is enough if one of the two says which it is."""
    for ends in ("pickup", "dropoff"), (None, "dropoff"), ("pickup", None):
        for axes in GLOBE, PLANE:
            by_location = {pair.location: pair for pair in reversed(pairs) if pair.axes == axes}
            if all(location in by_location for location in ends):
                return by_location[ends[0]], by_location[ends[1]]
    return None


def _times_of_ends(table: Table, rows: Sequence[Row]) -> dict[int, str]:
    """A header such as "pickup from" means at that end what "from" means at a stop."""
    columns: dict[str, int] = {}
    for column, header in enumerate(table.header):
        if end := end_named(header):
            rest = " ".join(word for word in words(header) if not end_named(word))
            verb = "service" if holds(header, "(un)?load(ing)?") else "deliver"
            roles = (
                role_of(name, cells_of(rows, column), STOPS) for name in (rest, f"{verb} {rest}")
            )
            if role := next((name for name in roles if name in (*OF_EACH_END, "date")), None):
                columns.setdefault(f"dropoff_{role}" if end == "dropoff" else role, column)
    if "date" not in columns:  # A single date is that of both ends.
        columns.pop("dropoff_date", None)
    return {column: role for role, column in columns.items()}


def _refuse_second(table: Table, first: Pair, second: Pair) -> None:
    one, other = ([table.header[at] for at in sorted(pair.columns)] for pair in (first, second))
    advice = "pass the second over with " + " ".join(ignore_flag(table, name) for name in other)
    if first.axes == second.axes:
        forth, back = (
            " ".join(how_to_assign(role, table.header[at]) for at, role in roles.items())
            for roles in (second.roles("dropoff_"), first.roles("dropoff_") | second.roles())
        )
        advice = (
            f"if each row is a shipment to the second, give {forth}; if to the first, {back}; "
            f"or {advice}"
        )
    else:
        advice += f"; or the first with {' '.join(ignore_flag(table, name) for name in one)}"
    report(
        table.fault(
            f"the locations are ambiguous: there are {enumerated(one)}, and also "
            f"{enumerated(other)}; {advice} (columns=)"
        )
    )


_MAX_DEGREES = {"latitude": 90, "longitude": 360}


@dataclass(frozen=True)
class Locations:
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


def locations_of(records: Records) -> Locations:
    """With a matrix, coordinates are optional."""
    assert records.ids is not None
    axes = axes_of(records)
    if records.with_matrix and not all(all(records.texts(axis)) for axis in axes):
        axes = ()
    coordinates = np.column_stack([coordinate(records, axis) for axis in axes]) if axes else None
    _report_doubtful_axis(records, axes[:2])
    unit = length_unit(records.label(axes[0])) if axes else None
    return Locations(list(records.ids), axes, coordinates, "kilometres" if axes == GLOBE else unit)


def _report_doubtful_axis(records: Records, axes: Sequence[str]) -> None:
    """Beside a plain "lon", empty cells under "site lat" suggest that it is the wrong column."""
    guessed = [
        axis
        for axis in axes
        if records.role(axis).rank(records.header(axis), phrases=False) is None
        and not records.is_by_hand(axis)
    ]
    if len(guessed) == 1 and not all(records.texts(axis := guessed[0])):
        cause = f"{quote(records.header(axis))} is taken for the {axis}"
        advice = f"if that is another column, name it with {how_to_assign(axis)} (columns=)"
        report(records.table.fault(f"{cause}; {advice}"))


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
        report(InputError(f"{records.cell_name(role, row)} {cause}"))
    return np.where(np.abs(values) <= limit, values, 0.0)
