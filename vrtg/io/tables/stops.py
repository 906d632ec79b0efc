"""What the rows of a table of stops state: first as arrays, then as stops, depots and shipments.

What a table may mean, but more likely has wrong, becomes a warning.
"""

import math
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from vrtg.io.faults import any_found, report, reporting
from vrtg.io.options import ProblemOptions
from vrtg.io.tables.cells import durations, field_values, reading
from vrtg.io.tables.clock import DAY, Calendar
from vrtg.io.tables.columns import how_to_assign
from vrtg.io.tables.data import data_by_row, warn_of_depots
from vrtg.io.tables.depots import Depots, find_depots, warn_of_idle_stops
from vrtg.io.tables.dimensions import dimension_roles
from vrtg.io.tables.headers import GLOBE, PLANE, unnumbered
from vrtg.io.tables.locations import Locations
from vrtg.io.tables.orders import Rows, set_priorities, set_vehicles, soft_times
from vrtg.io.tables.records import Records
from vrtg.io.tables.relations import read_relations
from vrtg.io.tables.shipments import Ends, called_pickup, linked_rows, shipped_amount
from vrtg.io.tables.spans import Span, common, on_dates, on_working_day, read_spans, read_times
from vrtg.io.text import enumerated, quote
from vrtg.model.arrays import Floats, Ints, show
from vrtg.model.build import differences_in_groups
from vrtg.model.distances import EARTH_RADIUS_KM
from vrtg.model.errors import InputError, UnsupportedError
from vrtg.model.fields import Load
from vrtg.model.parts import Depot, Relation, Shipment, Stop, Vehicle, ends_of


@dataclass(frozen=True)
class Stops:
    """The rows of a table of stops, depots included."""

    records: Records
    locations: Locations
    #: At [row, load dimension].
    demands: Floats
    pickups: Floats
    #: The rows of each shipment's pickup and delivery.
    links: list[tuple[int, int]]
    depots: Depots
    #: For each row. It is empty if no rule reads a column.
    data: list[dict[str, Any]]

    def service_times(self, *, in_minutes: bool) -> Floats:
        """Without travel times they are in the unit of the costs, and stay as they are typed."""
        service = np.zeros(len(self.records.rows))
        for role in filter(self.records.has, ("service_time", "dropoff_service_time")):
            service += [value or 0.0 for value in durations(self.records, role, convert=in_minutes)]
        return service

    def limit(self, role: str) -> float | None:
        """A limit of the fleet that a column states, in one row or alike in many."""
        values = np.unique(self.records.amounts(role) if self.records.has(role) else [])
        values = values[values > 0]
        if len(values) > 1:
            cause = (
                f"the column {quote(self.records.header(role))} holds {len(values)} values, but a "
                "mixed fleet needs a table of its own, as a sheet or with --fleet (fleet=)"
            )
            report(UnsupportedError(f"{cause}; or {self.records.how_to_ignore(role)}"))
        return float(values[0]) if len(values) else None


def read_stops(
    records: Records,
    locations: Locations,
    ends: Ends,
    *,
    dimensions: int,
    depot: Hashable | None,
    of_fleet: Collection[int] = (),
) -> Stops:
    """`depot` is the id that the user chose, and `of_fleet` are the rows that vehicles name."""
    demands, pickups = (_loads(records, role, dimensions) for role in ("demand", "pickup"))
    is_busy = np.asarray(demands.any(axis=1) | pickups.any(axis=1))  # A faulty cell counts too.
    demands, pickups = np.nan_to_num(demands), np.nan_to_num(pickups)
    links = linked_rows(records, pickups, ends.links)
    linked = {row for link in links for row in link}
    is_busy[list(linked)] = True
    collected = {row for row, name in enumerate(locations.ids) if name in ends.collected}
    for row in (collected | called_pickup(records)) - linked:
        if not pickups[row].any():
            demands[row], pickups[row] = 0, demands[row].copy()
    depots, idle = Depots([], ""), np.flatnonzero(~is_busy).tolist()
    with reporting():
        depots = find_depots(records, idle, depot, of_fleet)
        if all(records.name(row) in records.added for row in depots.rows):
            warn_of_idle_stops(records, [row for row in idle if row not in depots.rows])
        _refuse_empty(records, {*depots.rows, *np.flatnonzero(is_busy).tolist()})
    for row in depots.rows:
        with reporting():
            _check_depot(records, row, {"demand": demands[row], "pickup": pickups[row]}, linked)
    warn_of_depots(records, depots.rows)
    data = data_by_row(records) if records.table.data else []
    return Stops(records, locations, demands, pickups, links, depots, data)


def _loads(records: Records, role: str, dimensions: int) -> Floats:
    none = np.zeros(len(records.rows))
    roles = dimension_roles(records, role, dimensions)
    return np.column_stack([records.floats(name, blank=0.0) if name else none for name in roles])


def _check_depot(records: Records, row: int, loads: dict[str, Floats], linked: set[int]) -> None:
    for load, values in loads.items():
        for role, value in zip(dimension_roles(records, load, len(values)), values, strict=True):
            if role and value:
                cell = records.cell_name(role, row)
                advice = f"; or {records.how_to_ignore(role)}" if records.is_by_hand(role) else ""
                raise InputError(f"{cell} is {show(value)}, but a depot must have 0{advice}")
    if row in linked:
        raise records.fault(row, f"the depot {records.owner(row)} cannot be an end of a shipment")


def _refuse_empty(records: Records, exempt: Collection[int]) -> None:
    """A stop without any load has to say so, since a row may have been cut off."""
    roles = records.all_of("demand") + records.all_of("pickup")
    for row, cells in enumerate(zip(*map(records.texts, roles), strict=True)):
        if not any(cells) and row not in exempt and records.all_of("demand"):
            report(
                InputError(f"{records.cell_name(roles[0], row)} is empty; write 0 if it has none")
            )


class Parts(NamedTuple):
    """All but the fleet."""

    stops: list[Stop]
    depots: list[Depot]
    shipments: list[Shipment]
    rules: list[Relation]


def read_parts(
    stops: Stops,
    fleet: Records | None,
    calendar: Calendar,
    shifts: Sequence[Span | None],
    options: ProblemOptions,
    *,
    in_minutes: bool,
) -> Parts:
    """`shifts` are those of the vehicles, which may show that an early hour is the next day's."""
    records, locations, depot_rows = stops.records, stops.locations, stops.depots.rows
    rows = field_values(records, calendar)
    spans, work = _windows(stops, calendar, shifts)
    _set_soft_times(stops, rows, spans, calendar, work, options)
    set_priorities(records, rows, depot_rows, stops.links)
    set_vehicles(records, fleet, rows)
    rules = read_relations(records, rows, stops.links, depot_rows)
    rides = _take_rides(stops, rows)
    service = stops.service_times(in_minutes=in_minutes).tolist()
    points = [None] * len(rows) if locations.coordinates is None else locations.coordinates.tolist()
    depots, found = {}, {}
    for row, fields in enumerate(rows):
        location = locations.ids[row], tuple(at) if (at := points[row]) else None
        if row in depot_rows:
            fields.pop("finish_within_window", None)
            window = _hours(records, row, fields, spans[row])
            depots[row] = Depot(*location, window=window, service=service[row])
            continue
        _drop_zero_prize(records, fields)
        if "priority" in fields and "prize" in fields:
            cause = (
                f"{records.owner(row)} has a priority, which is for a required order, and a prize, "
                "which makes it optional; empty one of the cells"
            )
            _report_contradiction(records, row, "priority", cause)
            continue
        if options.finish_within_window or fields.get("finish_within_window"):
            fields["finish_within_window"] = bool(spans[row])
        fields |= {"demand": _load(stops.demands[row]), "pickup": _load(stops.pickups[row])}
        fields |= {"data": stops.data[row]} if stops.data else {}
        with records.at(row):
            windows = [span.window for span in spans[row]]
            found[row] = Stop(*location, service=service[row], windows=windows, **fields)
    links = [link for link in stops.links if all(row in found for row in link)]
    shipments = [
        shipment
        for link in links
        for shipment in _shipment(stops, link, rides, *map(found.pop, link))
    ]
    _check_groups(records, found)
    return Parts(list(found.values()), [depots[row] for row in depot_rows], shipments, rules)


def _check_groups(records: Records, stops: Mapping[int, Stop]) -> None:
    """`stops` go by row. A faulty cell counts as empty, so it would make its group differ."""
    if records.has("group") and not any_found():
        rows = {stop.id: row for row, stop in stops.items()}
        for stop, field, cause in differences_in_groups(stops.values()):
            _report_contradiction(records, rows[stop.id], field, cause)


def _report_contradiction(records: Records, row: int, field: str, cause: str) -> None:
    """A fault between cells, which also ends if the column that sets `field` is passed over."""
    role = "rank" if field == "priority" and not records.has(field) else field
    report(records.fault(row, f"{cause}; or {records.how_to_ignore(role)}"))


def _set_soft_times(
    stops: Stops,
    rows: Rows,
    spans: list[list[Span]],
    calendar: Calendar,
    work: Sequence[Span],
    options: ProblemOptions,
) -> None:
    """A depot's due time still closes its `spans`."""
    records = stops.records
    wishes = read_times(records, calendar, "preferred", work, periods=True)
    dues = read_times(records, calendar, "soft_due", work, periods=False)
    for row, (fields, wish, due) in enumerate(zip(rows, wishes, dues, strict=True)):
        rates = {key: fields.pop(key, getattr(options, key)) for key in ("early_cost", "late_cost")}
        if row not in stops.depots.rows:
            fields |= soft_times(records, row, rates, wish, due) if wish or due else {}
            continue
        for hours in filter(None, (wish, due)):
            is_period = hours is wish and hours.opens < hours.closes
            opens = hours.opens if hours is wish else 0.0
            closes = hours.closes if is_period or hours is due else math.inf
            spans[row] = common(records, row, spans[row], [Span(opens, closes)])


def _take_rides(stops: Stops, rows: Rows) -> list[float | None]:
    """The longest ride that each row allows, which is no field of a stop."""
    rides = [fields.pop("max_ride", None) for fields in rows]
    linked = {row for link in stops.links for row in link}
    for row in (row for row, ride in enumerate(rides) if ride and row not in linked):
        with reading(stops.records, "max_ride", row):
            raise ValueError("but that row is no part of a shipment; empty the cell")
    return [ride or None for ride in rides]


def _windows(
    stops: Stops, calendar: Calendar, shifts: Sequence[Span | None]
) -> tuple[list[list[Span]], list[Span]]:
    """Those of each row, and the hours of work."""
    records = stops.records
    roles = ("windows", "earliest", "latest")
    both = (read_spans(records, calendar, *(end + r for r in roles)) for end in ("", "dropoff_"))
    spans = [common(records, row, *lists) for row, lists in enumerate(zip(*both, strict=True))]
    overnight = any(shift.opens < DAY < shift.closes for shift in shifts if shift)
    spans = on_dates(records, calendar, spans, stops.depots.rows, overnight=overnight)
    hours = [span for row in stops.depots.rows for span in spans[row]]
    work = [shift for shift in shifts if shift] + ([] if shifts and all(shifts) else hours)
    _warn_of_undated(records, calendar, spans, [*work, *hours])
    return [
        [on_working_day(records, row, span, work) for span in own] for row, own in enumerate(spans)
    ], work


def _warn_of_undated(
    records: Records, calendar: Calendar, spans: Sequence[Sequence[Span]], work: Sequence[Span]
) -> None:
    every = [*work, *(span for own in spans for span in own)]
    if calendar.has_several_days and any(span.undated and span.closes < math.inf for span in every):
        records.warn("there are several dates, and times without a date count on the first")


def _hours(
    records: Records, row: int, fields: dict[str, Any], spans: Sequence[Span]
) -> tuple[float, float] | None:
    if field := next((field for field, value in fields.items() if value), None):
        roles = records.columns.roles
        role = next(role for role in roles if unnumbered(role).removeprefix("allowed_") == field)
        report(InputError(f"{records.cell_name(role, row)} must be empty, as that row is a depot"))
    if spans[1:]:
        cause = f"the depot {records.owner(row)} can have only one period of hours"
        report(records.fault(row, cause))
    return spans[0].window if spans else None


def _drop_zero_prize(records: Records, fields: dict[str, Any]) -> None:
    """Nobody would drive to such a stop, and exports write 0 for nothing."""
    if fields.get("prize") == 0:
        del fields["prize"]
        header = quote(records.header("prize"))
        records.warn(f"a stop with 0 in {header} counts as required; leave that cell empty")


def _load(values: Floats) -> Load:
    return tuple(values.tolist()) if len(values) > 1 and values.any() else float(values[0])


def _shipment(
    stops: Stops, link: tuple[int, int], rides: Sequence[float | None], *ends: Stop
) -> Iterator[Shipment]:
    """The shipment, unless it is faulty. Its terms may stand in either row, or alike in both."""
    records = stops.records
    amount = shipped_amount(records, link, stops.demands, stops.pickups)
    stated: dict[str, set[Any]] = {
        "prize": {end.prize for end in ends} - {None},
        "priority": {end.priority for end in ends},
        "max_ride": {rides[row] for row in link} - {None},
    }
    for term in (term for term, values in stated.items() if len(values) > 1):
        cause = f"the two rows of a shipment differ in its {term.replace('_', ' ')}"
        _report_contradiction(records, link[1], term, f"{cause}; give both the same")
    if grouped := [row for row, end in zip(link, ends, strict=True) if end.group is not None]:
        header = quote(records.header("group"))
        cause = f"a shipment cannot be in a group; empty its cells in {header}"
        _report_contradiction(records, grouped[0], "group", cause)
        return
    terms: dict[str, Any] = {term: values.pop() for term, values in stated.items() if values}
    pickup, delivery = (replace(end, demand=0, pickup=0, prize=None, priority=0) for end in ends)
    with records.at(link[0]):
        yield Shipment(pickup, delivery, _load(amount), **terms)


#: A stray stop is this many times as far from the middle as the farthest of the others.
_STRAY_ON_GLOBE, _STRAY_IN_PLANE = 20, 100
#: On the globe no stop is a stray within a day's drive.
_NEAR_KM = 300
#: Fewer locations than this do not show what is usual.
_LEAST_USUAL = 3
#: Degrees lie at least this many times their own span away from 0.
_OFFSET_OF_DEGREES = 1.5


def fleet_warnings(parts: Parts, fleet: Sequence[Vehicle]) -> Iterator[str]:
    """Depots that no vehicle uses, and skills that none has."""
    starts = [parts.depots[0].id if vehicle.start is ... else vehicle.start for vehicle in fleet]
    used = {
        *starts,
        *(location for vehicle in fleet for location in (vehicle.end, *vehicle.reloads)),
    }
    used |= {parts.depots[0].id} if None in starts else set()  # A table must have one.
    if idle := [str(depot.id) for depot in parts.depots if depot.id not in used]:
        yield f"no vehicle starts, ends or reloads at {enumerated(idle)}; see the fleet's 'start'"
    stops = [*parts.stops, *ends_of(parts.shipments)]
    had = {skill for vehicle in fleet for skill in vehicle.skills}
    if lacking := sorted(
        {str(skill) for stop in stops for skill in stop.skills if skill not in had}
    ):
        yield f"no vehicle has the skill {enumerated(lacking)}; commas separate several skills"


def location_warnings(
    records: Records,
    axes: tuple[str, ...],
    locations: Floats,
    ids: Sequence[str],
    depots: list[int],
) -> Iterator[str]:
    """Locations that are unlikely: stray ones, and degrees that are taken for a plane."""
    if axes == GLOBE:
        yield from _globe_warnings(locations, ids)
        return
    # In a plane, a depot far from all customers is a usual test case.
    customers = np.delete(np.arange(len(ids)), depots)
    if (rows := customers[_strays(locations[customers], _STRAY_IN_PLANE)]).size:
        yield f"{_are(rows, ids)} far from all other stops; check the coordinates"
    is_chosen = all(records.columns.roles[axis] in records.columns.by_hand for axis in PLANE)
    if axes == PLANE and not is_chosen and _look_like_degrees(np.delete(locations, rows, axis=0)):
        x, y = map(records.header, PLANE)
        east, north = (x, y) if np.abs(locations[:, 1]).max() <= 90 else (y, x)
        yield (
            f"{quote(x)} and {quote(y)} look like degrees, but distances are measured in a plane; "
            f"for kilometres on the globe give {how_to_assign('longitude', east)} "
            f"{how_to_assign('latitude', north)} (columns=), or the other way round"
        )


def _globe_warnings(locations: Floats, ids: Sequence[str]) -> Iterator[str]:
    is_null = ~locations.any(axis=1)
    if is_null.any():
        yield (
            f"{_are(np.flatnonzero(is_null), ids)} at latitude 0 and longitude 0, in the Atlantic; "
            "that usually stands for an address that was not found"
        )
    rows = np.flatnonzero(~is_null)
    east, north = np.radians(locations[rows]).T
    points = np.column_stack([np.cos(east), np.sin(east), np.tan(north)]) * np.cos(north)[:, None]
    if (strays := _strays(EARTH_RADIUS_KM * points, _STRAY_ON_GLOBE, _NEAR_KM)).size:
        yield (
            f"{_are(rows[strays], ids)} far from all other stops; check the signs and the order "
            "of latitude and longitude"
        )


def _strays(points: Floats, factor: float, near: float = 0.0) -> Ints:
    """The rows beyond the first wide gap in the distances from the middle; at most a quarter."""
    usual = max(_LEAST_USUAL, len(points) - len(points) // 4)
    if len(points) <= usual:
        return np.arange(0)
    distances = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    ordered = np.sort(distances)
    inner, outer = ordered[usual - 1 : -1], ordered[usual:]
    beyond = outer[(outer > np.maximum(factor * inner, near)) & (inner > 0)]
    return np.flatnonzero(distances >= beyond.min(initial=np.inf))


def _look_like_degrees(locations: Floats) -> bool:
    """Within the ranges of degrees, mostly with three decimals or more, and away from 0."""
    smaller, larger = np.sort(np.abs(locations).max(axis=0))
    is_fine = np.abs(locations - locations.round(2)) > 1e-9
    is_offset = np.abs(np.median(locations, axis=0)) > _OFFSET_OF_DEGREES * np.ptp(
        locations, axis=0
    )
    return bool(smaller <= 90 and 1 < larger <= 180 and is_fine.mean() > 0.5 and is_offset.any())


def _are(rows: Ints, ids: Sequence[str]) -> str:
    return f"{enumerated([ids[row] for row in rows])} {'is' if len(rows) == 1 else 'are'}"
