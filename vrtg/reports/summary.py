"""A problem and its result as text for a terminal."""

from collections.abc import Hashable, Iterable, Iterator, Sequence

from vrtg.io.ids import as_cell, as_word
from vrtg.io.options import ProblemOptions
from vrtg.io.problems.problem import Interpretation
from vrtg.io.text import enumerated, quote
from vrtg.model.arrays import show
from vrtg.model.distances import PointDistances
from vrtg.model.instance import Instance
from vrtg.model.network import Streets
from vrtg.model.plan import Deliveries
from vrtg.model.travel import MeasuredLegs
from vrtg.model.wording import abridged, listed
from vrtg.reports.changes import Changes
from vrtg.reports.display import counted, rounded
from vrtg.reports.itinerary import (
    Entry,
    Itinerary,
    Reported,
    alternatives,
    itineraries,
    left_out,
    shown_time,
)
from vrtg.reports.listing import REMARKS, ShownTable, changes_by_driver, overview
from vrtg.reports.outcome import cost_and_gap, notes, outcome_rows
from vrtg.result import Result, Stopped

_NORMS = {
    "euclidean": "Euclidean",
    "manhattan": "Manhattan",
    "maximum": "maximum norm",
    "pseudo-euclidean": "pseudo-Euclidean",
    "sphere": "great-circle kilometres",
}
_ROUNDINGS = {
    "exact": "exact (no rounding)",
    "nearest": "rounding to the nearest whole number",
    "tenths": "cut down to one decimal",
    "up": "rounding up",
    "next": "rounding down, plus 1",
}
#: Where the routes are not printed, neither are the loads and hours of more than so many.
_MOST_ROWS = 100
_ENDINGS: dict[Stopped, str] = {
    "done": "the planned work is done",
    "time limit": "at the time limit",
    "target gap": "the target gap is proved",
    "optimal": "cost and bound have met",
    "interrupted": "interrupted",
}
#: A plan with more visits gets a line for each route, instead of one for each visit.
_MOST_TIMED_VISITS = 40
_MOST_REASONS = 10


def summary(
    result: Reported,
    options: ProblemOptions,
    interpretation: Interpretation | None = None,
    *,
    routes: bool = True,
) -> str:
    """The routes, and below them the figures, so that those stay on the screen."""
    figures = problem_rows(result.instance, options, interpretation)
    if isinstance(result, Result):
        figures += outcome_rows(result, _where_to_look(result, routes=routes))
        figures.append(("Stopped", f"{_ENDINGS[result.stopped]}, after {result.seconds:.1f} s"))
    else:
        figures += outcome_rows(result)
    loads = _grid(overview(result)) if routes or len(result.routes) <= _MOST_ROWS else ""
    parts = _routes(result) if routes else "", loads, _reasons(result), _changes(result)
    return "\n\n".join(filter(None, [*parts, table(*figures)]))


def _changes(result: Reported) -> str:
    lines = []
    for driver, changes in changes_by_driver(result):
        lines += [f"  {as_cell(driver)}", *(f"    {as_cell(words)}" for words in changes)]
    return "\n".join(["Changes:", *lines]) if lines else ""


def _where_to_look(result: Reported, *, routes: bool) -> tuple[str, str]:
    is_whole = result.instance.is_cvrp or (routes and not _is_abridged(result))
    return "In full", "" if is_whole else "-o plan.csv and -o plan.json hold every time and reason"


def one_line(file: str, result: Result) -> str:
    """A file's result in a batch."""
    parts = [counted(len(result.routes), "route")]
    parts += [f"{counted(len(result.unserved), 'stop')} left out"] if result.unserved else []
    parts.append(cost_and_gap(result))
    parts += ["interrupted"] if result.stopped == "interrupted" else []
    return f"{as_cell(file)}: {', '.join(parts)}"


def table(*rows: tuple[str, str]) -> str:
    """Names and values in two columns."""
    width = max(len(name) for name, _ in rows)
    return "\n".join(f"{name:{width}}  {value}" for name, value in rows)


def _grid(shown: ShownTable) -> str:
    """A table under its headers, indented and aligned to the right, but for its remarks."""
    texts = ([cell.text and as_cell(cell.text) for cell in row] for row in shown.rows)
    rows = [[*shown.headers], *texts]
    remarks = [row.pop() if shown.headers[-1:] == [REMARKS] else "" for row in rows]
    lines = zip(_aligned(rows), remarks, strict=True)
    return "\n".join(f"{line}  {words}".rstrip() for line, words in lines)


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(["", *map(str.rjust, row, widths)]) for row in rows]


def note_lines(result: Reported) -> list[str]:
    """The notes of the summary, for standard error where that is not printed."""
    return [f"note: {note}" for note in notes(result)]


def route_lines(routes: Iterable[Sequence[Hashable]], deliveries: Deliveries | None = None) -> str:
    """A line for each route. With split deliveries each stop has its amount in brackets."""
    lines = []
    for number, route in enumerate(routes):
        stops = [as_word(name) for name in route]
        if deliveries is not None:
            amounts = deliveries[number]
            stops = [
                f"{stop} ({show(amount)})" for stop, amount in zip(stops, amounts, strict=True)
            ]
        lines.append(f"Route #{number + 1}: {' '.join(stops)}")
    return "\n".join(lines)


def problem_rows(
    instance: Instance, options: ProblemOptions, interpretation: Interpretation | None = None
) -> list[tuple[str, str]]:
    """What was solved, and for a table what was understood."""
    understood = [] if interpretation is None else _interpretation_rows(instance, interpretation)
    parts = _cvrp_parts(instance) if instance.is_cvrp else [instance.described()]
    return [instance_row(instance, *parts), *understood, *_travel_rows(instance, options)]


def _cvrp_parts(instance: Instance) -> list[str]:
    parts = [counted(instance.num_customers, "customer")]
    parts.append(f"capacity {show(instance.capacity)}" if instance.demands.any() else "no loads")
    if instance.splittable:
        parts.append("split deliveries")
    if instance.max_vehicles is not None:
        parts.append(f"at most {counted(instance.max_vehicles, 'vehicle')}")
    if instance.max_length is not None:
        parts.append(f"routes no longer than {show(instance.max_length)}")
    return parts


def _interpretation_rows(instance: Instance, table: Interpretation) -> list[tuple[str, str]]:
    def used(columns: dict[str, str]) -> str:
        return ", ".join(f"{role}={quote(header)}" for role, header in columns.items())

    depots = [str(depot.id) for depot in instance.depots]
    credit = "" if instance._streets else f"; {Streets.credit}"
    rows = [
        ("Depots" if depots[1:] else "Depot", f"{enumerated(depots, 9)}: {table.depot_reason}"),
        ("Columns", used(table.columns)),
        ("Fleet columns", used(table.fleet_columns)),
        ("Addresses", table.addresses and table.addresses + credit),
        ("Passed over", ", ".join(table.passed_over)),
        ("Travel times", table.travel_times or ""),
    ]
    return [(name, value) for name, value in rows if value]


def instance_row(instance: Instance, *parts: str) -> tuple[str, str]:
    """An instance's name, and what is to be said about it."""
    return "Instance", (f"{as_cell(instance.name)}: " if instance.name else "") + ", ".join(parts)


def _travel_rows(instance: Instance, options: ProblemOptions) -> Iterator[tuple[str, str]]:
    """The problem's own travel and each profile, with their traffic."""
    yield "Distances", _measure(instance, options.rounding)
    if instance.traffic:
        yield "Traffic", _traffic(instance, instance)
    for profile in instance.profiles:
        users = [as_cell(own.name) for own in instance.fleet if own.profile == profile.name]
        who = f"{as_cell(profile.name)}, for {listed(abridged(users, 9) or ['no vehicle'])}"
        traffic = f"; {_traffic(instance, profile)}" if profile.traffic else ""
        yield "Profile", f"{who}: {_measure(profile, None)}{traffic}"


def _measure(travel: Instance | MeasuredLegs, rounding: str | None) -> str:
    """How distances are measured and rounded."""
    distances = travel.distances
    if isinstance(travel.network, Streets):
        return f"kilometres on roads, {travel.network.credit}"
    if isinstance(distances, PointDistances):
        return f"{_NORMS[distances.norm]}, {_ROUNDINGS[distances.rounding]}"
    return f"from the matrix, {_ROUNDINGS[rounding or 'exact']}"


def _traffic(instance: Instance, travel: Instance | MeasuredLegs) -> str:
    times = [shown_time(instance, since) for since, *_ in travel.traffic]
    return f"travel times change at {listed(abridged(times, 9))}"


def _routes(result: Reported) -> str:
    """Each route with the times of its visits; in a CVRP or a large plan, with their ids alone."""
    if (instance := result.instance).is_cvrp:
        return route_lines(result.routes, result.deliveries)
    if _is_large(result):
        return "\n".join(_short(instance, route) for route in itineraries(result))
    changes = Changes.of(result)
    return "\n\n".join(_timetable(instance, route, changes) for route in itineraries(result))


def _is_large(result: Reported) -> bool:
    return sum(len(route.visits) for route in result.schedule) > _MOST_TIMED_VISITS


def _heading(instance: Instance, route: Itinerary) -> str:
    schedule = route.schedule
    span = f"{shown_time(instance, schedule.begin)} to {shown_time(instance, schedule.end)}"
    return f"Route #{route.number} ({as_cell(schedule.vehicle)}, {span})"


def _short(instance: Instance, route: Itinerary) -> str:
    """The depots at the ends are shown only if there is a choice."""
    entries = [
        entry
        for entry in route.entries
        if instance.depots[1:] or entry.kind not in ("begin", "end")
    ]
    return f"{_heading(instance, route)}: {' '.join(_word(instance, entry) for entry in entries)}"


def _word(instance: Instance, entry: Entry) -> str:
    if entry.node is None:
        return f"[{entry.kind}]"
    if entry.kind == "reload":
        return f"[reload at {as_word(entry.id)}]"
    return f"[{as_word(entry.id)}]" if instance.is_depot(entry.node) else as_word(entry.id)


def _timetable(instance: Instance, route: Itinerary, changes: Changes) -> str:
    figures = f"distance {rounded(route.schedule.distance)}, cost {rounded(route.schedule.cost)}"
    rows = [_cells(instance, entry) for entry in route.entries]
    header, *times = _aligned([["arrival", "start", "departure", "load"], *rows])
    remarks = ("; ".join(filter(None, [changes.status(e), e.remarks])) for e in route.entries)
    lines = (
        f"{row}  {_what(entry)}{words and ': ' + as_cell(words)}".rstrip()
        for row, entry, words in zip(times, route.entries, remarks, strict=True)
    )
    return "\n".join([f"{_heading(instance, route)}: {figures}", header, *lines])


def _cells(instance: Instance, entry: Entry) -> list[str]:
    times = (shown_time(instance, time) for time in (entry.arrival, entry.start, entry.departure))
    return [*times, "/".join(map(rounded, entry.load))]


def _what(entry: Entry) -> str:
    if entry.kind in ("break", "rest"):
        return entry.kind
    return as_cell(entry.id) if entry.kind == "stop" else f"{entry.kind} at {as_cell(entry.id)}"


def _reasons(result: Reported) -> str:
    """Why each order or alternative is left out, for the first few."""
    instance = result.instance
    lines = [
        f"  {instance.order_label(order)}{f' (priority {order.priority})' * bool(order.priority)}: "
        f"{result.unserved[instance.ids[order.nodes[0]]]}"
        for order in left_out(result)
    ]
    lines += [f"  {instance.label(node)}: {why}" for node, why in alternatives(result).items()]
    more = [f"  and {len(lines) - _MOST_REASONS} more"] if lines[_MOST_REASONS:] else []
    return "\n".join(["Left out:", *lines[:_MOST_REASONS], *more]) if lines else ""


def _is_abridged(result: Reported) -> bool:
    """Whether the summary leaves out times or reasons."""
    return _is_large(result) or len(left_out(result)) > _MOST_REASONS
