"""A result as tables for people, which the page and the workbook both show."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from vrtg.evaluation.evaluate import route_of
from vrtg.model.instance import Instance
from vrtg.reports.changes import Changes
from vrtg.reports.display import (
    Cell,
    ShownUnits,
    by_the_clock,
    counted,
    figure,
    load_cell,
    money_cell,
    rounded,
)
from vrtg.reports.itinerary import (
    Entry,
    Itinerary,
    Reported,
    alternatives,
    itineraries,
    left_out,
    legs_of,
    order_in_words,
    route_name,
    shown_time,
    vehicle_name,
)
from vrtg.reports.other_columns import stop_notes, vehicle_notes
from vrtg.reports.violations import Violations, violations_of
from vrtg.rules.route import Route

REMARKS = "Remarks"


@dataclass(frozen=True)
class ShownTable:
    """Rows of cells under headers."""

    headers: list[str]
    rows: list[list[Cell]]
    #: For each row, how it stands out: "violation", "change", "past", "heading", or not at all.
    marks: list[str]

    @classmethod
    def of(
        cls, rows: Sequence[Sequence[tuple[str, Cell]]], marks: Sequence[str] = ()
    ) -> ShownTable:
        """From rows whose cells come with their headers. Empty columns are dropped."""
        kept = [
            column for column in zip(*rows, strict=True) if any(cell.text for _, cell in column)
        ]
        cells = [[cell for _, cell in row] for row in zip(*kept, strict=True)]
        return cls([column[0][0] for column in kept], cells, [*marks] or [""] * len(cells))

    @property
    def columns(self) -> list[list[Cell]]:
        return [list(column) for column in zip(*self.rows, strict=True)]

    @property
    def are_figures(self) -> list[bool]:
        """For each column, whether it is aligned like numbers."""
        return [any(cell.number is not None for cell in column) for column in self.columns]


@dataclass(frozen=True)
class RouteListing:
    """What a driver needs to know. The table has a row for each entry of the itinerary."""

    itinerary: Itinerary
    #: Such as "Route 2: van".
    name: str
    #: Such as "08:00–11:40, 12 stops, 31.5 km".
    extent: str
    table: ShownTable
    #: Those that stand in no row of the table.
    violations: list[str]
    changes: list[str]

    @property
    def is_valid(self) -> bool:
        return not self.violations and "violation" not in self.table.marks


@dataclass(frozen=True)
class PlanTables:
    """All tables of a result."""

    units: ShownUnits
    routes: list[RouteListing]
    #: A row for each stop that is not served, with the required ones first.
    left_out: ShownTable
    #: For each of these rows, the node, the kind of order and the reason.
    passed: list[tuple[int, str, str]]
    #: What a reader must know to understand the tables.
    remarks: list[str]
    violations: list[str]
    changes: Changes


def listing(result: Reported) -> PlanTables:
    """The tables of `result`, with the input's other columns beside each stop."""
    units, routes = ShownUnits.of(result.instance), itineraries(result)
    violations, changes, passed = Violations.of(result), Changes.of(result), _passed(result)
    marks = ["violation" if violations.at(0, node) else "" for node, *_ in passed]
    return PlanTables(
        units,
        [_route(units, route, violations, changes) for route in routes],
        ShownTable.of([_left_out_row(result.instance, units, *stop) for stop in passed], marks),
        passed,
        list(_remarks(result.instance, units, changes.now)),
        [*map(by_the_clock, violations_of(result))],
        changes,
    )


def changes_by_driver(result: Reported) -> list[tuple[str, list[str]]]:
    """The name of each route that has changes, and of each such vehicle without a route."""
    changes = Changes.of(result)
    routes = [(route_name(result, k), words) for k, words in sorted(changes.by_route.items())]
    return [*routes, *((f"{name}: no route", words) for name, words in changes.by_vehicle.items())]


def _remarks(instance: Instance, units: ShownUnits, now: float | None) -> Iterator[str]:
    if now is not None:
        yield f"Replanned at {shown_time(instance, now)}."
    if instance.notes.date is not None:
        yield f"Date: {instance.notes.date.isoformat()}."
    if units.timed and instance.is_cvrp:
        yield "Times count from the begin of each route."
    if instance.notes.dimensions:
        yield f"Loads: {' / '.join(instance.notes.dimensions)}."


def overview(result: Reported, *, as_money: bool = False) -> ShownTable:
    """A row for each route, with its hours, its largest load and the rules' remarks."""
    remarks = [""] * len(result.routes)
    if not result.instance.is_cvrp:
        remarks = [route.remarks.route for route in itineraries(result)]
    extents = _extents(result, money_cell if as_money else figure)
    routes = zip(result.routes, extents, _largest_loads(result), remarks, strict=True)
    return ShownTable.of(
        [
            [
                ("Route", figure(number)),
                vehicle,
                ("Stops", figure(len(stops))),
                *extent,
                *loads,
                (REMARKS, Cell(words)),
            ]
            for number, (stops, (vehicle, *extent), loads, words) in enumerate(routes, start=1)
        ]
    )


def _extents(
    result: Reported, cost_cell: Callable[[float], Cell]
) -> Iterator[list[tuple[str, Cell]]]:
    """Each route's vehicle, hours, distance and cost."""
    instance, units = result.instance, ShownUnits.of(result.instance)
    if instance.stated_as_cvrp and instance.is_cvrp and not units.timed:
        for legs in legs_of(result._evaluated()):  # A schedule of many stops takes seconds.
            distance = units.distance(float(legs.sum()))
            yield [("Vehicle", Cell()), (units.distance_header, distance)]
        return
    has_costs = any(route.cost != route.distance for route in result.schedule)
    for number, route in enumerate(result.schedule, start=1):
        yield [
            ("Vehicle", Cell(vehicle_name(result, number))),
            ("Begin", units.time(None if instance.is_cvrp else route.begin)),
            ("End", units.time(None if instance.is_cvrp else route.end)),
            ("Duration", units.duration(route.duration)),
            (units.distance_header, units.distance(route.distance)),
            ("Cost", cost_cell(route.cost) if has_costs else Cell()),
        ]


def _largest_loads(result: Reported) -> Iterator[list[tuple[str, Cell]]]:
    """For each route and each load dimension that is in use, such as "6 of 18"."""
    instance, plan = result.instance, result._evaluated()
    if instance.is_cvrp:  # Evaluating many routes one by one takes seconds.
        demands = instance.demands.tolist()
        amounts = plan.deliveries or ([demands[node] for node in nodes] for nodes in plan.routes)
        loads = [[math.fsum(route)] for route in amounts]
        limits = instance.capacities.tolist() * len(loads)
    else:
        routes = plan.driven
        loads = [route.loads.max(axis=0).tolist() for route in routes]
        limits = [instance.capacities[route.vehicle_type].tolist() for route in routes]
    columns = [*zip(*loads, strict=True)]
    headers = {at: _load_header(instance, at) for at, column in enumerate(columns) if any(column)}
    for load, limit in zip(loads, limits, strict=True):
        yield [(header, _share(load[at], limit[at])) for at, header in headers.items()]


def _load_header(instance: Instance, dimension: int) -> str:
    unit = instance.unit(dimension).strip()
    return f"Load ({unit.removeprefix('in ')})" if unit else "Load"


def _share(load: float, capacity: float) -> Cell:
    return figure(load) if capacity == math.inf else Cell(f"{rounded(load)} of {rounded(capacity)}")


def _route(
    units: ShownUnits, route: Itinerary, violations: Violations, changes: Changes
) -> RouteListing:
    instance, schedule = route.plan.instance, route.schedule
    carries = any(any(entry.load) for entry in route.entries)
    rows, marks, numbers = [], [], count(1)
    for entry in route.entries:
        number = next(numbers) if entry.is_stop else None
        brought, taken = _amounts(instance, entry)
        broken, status = violations.at(route.number, entry.node or 0), changes.status(entry)
        marks.append(
            "violation" if broken else "past" if changes.is_past(entry) else status and "change"
        )
        rows.append(
            [
                ("No.", figure(number) if number else Cell()),
                ("Stop", Cell("" if entry.node is None else str(entry.id))),
                ("Status", Cell(status)),
                ("Violation", Cell("\n".join(map(by_the_clock, broken)))),
                ("What", Cell(_what(instance, entry))),
                ("Arrive", _arrival(units, entry)),
                ("Wait until", _wait(units, entry)),
                ("Leave", units.time(entry.departure)),
                ("Window", _windows(units, route.route, entry.position if number else None)),
                ("Deliver", _amount([entry.delivered] if instance.is_cvrp else brought)),
                ("Collect", _amount(taken)),
                (REMARKS, Cell(entry.remarks.replace("; ", "\n"))),
                *stop_notes(instance, entry.node),
                ("On board", load_cell(entry.load) if carries else Cell()),
                (units.distance_header, units.distance(entry.distance_so_far)),
            ]
        )
    distance = units.distance(schedule.distance).text
    extent = [
        units.window(schedule.begin, schedule.end) if units.timed else "",
        counted(next(numbers) - 1, "stop"),
        distance and (f"{distance} km" if units.kilometres else f"distance {distance}"),
        *route.remarks.route.split("; "),
        *vehicle_notes(instance, schedule.vehicle),
    ]
    return RouteListing(
        route,
        route_name(route.result, route.number),
        ", ".join(filter(None, extent)),
        ShownTable.of(rows, marks),
        [*map(by_the_clock, violations.on_route.get(route.number, ()))],
        changes.by_route.get(route.number, []),
    )


def _arrival(units: ShownUnits, entry: Entry) -> Cell:
    """At the begin it is the time to load, if that takes any."""
    if entry.kind == "begin" and entry.start == entry.departure:
        return Cell()
    return units.time(entry.start if entry.arrival is None else entry.arrival)


def _wait(units: ShownUnits, entry: Entry) -> Cell:
    start = units.time(entry.start)
    return Cell() if entry.arrival is None or start == units.time(entry.arrival) else start


def _what(instance: Instance, entry: Entry) -> str:
    if entry.node is None or entry.kind not in ("pickup", "delivery"):
        return "" if entry.kind == "stop" else entry.kind
    sender, receiver = (instance.ids[node] for node in instance.order_of[entry.node].nodes)
    return f"collect for {receiver}" if entry.kind == "pickup" else f"deliver from {sender}"


def _windows(units: ShownUnits, route: Route, position: int | None) -> Cell:
    windows = () if position is None else route.timing.windows[position]
    return Cell("\n".join(units.window(*window) for window in windows))


def _amounts(instance: Instance, entry: Entry) -> tuple[list[float], list[float]]:
    """What is unloaded and what is loaded at a stop, in each load dimension."""
    if entry.node is None:
        return [], []
    shipped = instance.shipped[entry.node]
    brought = instance.delivered[entry.node] - shipped.clip(max=0)
    return brought.tolist(), (instance.collected[entry.node] + shipped.clip(min=0)).tolist()


def _amount(load: Sequence[float]) -> Cell:
    return load_cell(load) if any(load) else Cell()


def _passed(result: Reported) -> list[tuple[int, str, str]]:
    """Each stop that no route visits, with its kind of order and the reason."""
    stops = [
        (node, order_in_words(order), by_the_clock(result.unserved[result.instance.ids[node]]))
        for order in left_out(result)
        for node in order.nodes
    ]
    return stops + [(node, "alternative stop", why) for node, why in alternatives(result).items()]


def _left_out_row(
    instance: Instance, units: ShownUnits, node: int, what: str, why: str
) -> list[tuple[str, Cell]]:
    priority = instance.order_of[node].priority
    return [
        ("Stop", Cell(str(instance.ids[node]))),
        ("Order", Cell(what)),
        ("Priority", figure(priority) if priority else Cell()),
        ("Why", Cell(why)),
        ("Window", _windows(units, route_of(instance, 0, [node]), 1)),
        *stop_notes(instance, node),
    ]
