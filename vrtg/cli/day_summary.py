"""The schedule of a day, and what it leaves out, as text for people."""

from vrtg.io.ids import as_cell, as_word
from vrtg.model.instance import Instance
from vrtg.reports.display import rounded
from vrtg.reports.itinerary import Entry, Itinerary, alternatives, itineraries, left_out, shown_time
from vrtg.result import Result

#: A plan with more visits gets a line for each route, instead of one for each visit.
_MOST_TIMED_VISITS = 40
_MOST_REASONS = 10


def schedule_lines(result: Result, instance: Instance) -> str:
    """Each route with the times of its visits; in a large plan, with their ids alone."""
    if _is_large(result):
        return "\n".join(_short(instance, route) for route in itineraries(result))
    return "\n\n".join(_timetable(instance, route) for route in itineraries(result))


def _is_large(result: Result) -> bool:
    return sum(len(route.visits) for route in result.schedule) > _MOST_TIMED_VISITS


def _heading(instance: Instance, route: Itinerary) -> str:
    schedule = route.schedule
    span = f"{shown_time(instance, schedule.begin)} to {shown_time(instance, schedule.end)}"
    return f"Route #{route.number} ({as_cell(schedule.vehicle)}, {span})"


def _short(instance: Instance, route: Itinerary) -> str:
    """The depots at the ends are shown only if there is a choice."""
    entries = [it for it in route.entries if instance.depots[1:] or it.kind not in ("begin", "end")]
    return f"{_heading(instance, route)}: {' '.join(_word(instance, entry) for entry in entries)}"


def _word(instance: Instance, entry: Entry) -> str:
    if entry.node is None:
        return "[break]"
    if entry.kind == "reload":
        return f"[reload at {as_word(entry.id)}]"
    return f"[{as_word(entry.id)}]" if instance.is_depot(entry.node) else as_word(entry.id)


def _timetable(instance: Instance, route: Itinerary) -> str:
    figures = f"distance {rounded(route.schedule.distance)}, cost {rounded(route.schedule.cost)}"
    rows = [
        ["arrival", "start", "departure", "load"],
        *(_cells(instance, it) for it in route.entries),
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(["", *map(str.rjust, row, widths), what]).rstrip()
        for row, what in zip(rows, ["", *map(_what, route.entries)], strict=True)
    )
    return "\n".join([f"{_heading(instance, route)}: {figures}", *lines])


def _cells(instance: Instance, entry: Entry) -> list[str]:
    times = (shown_time(instance, time) for time in (entry.arrival, entry.start, entry.departure))
    return [*times, "/".join(map(rounded, entry.load))]


def _what(entry: Entry) -> str:
    if entry.kind == "break":
        return "break"
    return as_cell(entry.id) if entry.kind == "stop" else f"{entry.kind} at {as_cell(entry.id)}"


def reason_lines(result: Result, instance: Instance) -> str:
    """Why each order or alternative is left out, for the first few."""
    lines = [
        f"  {instance.order_label(order)}: {result.unserved[instance.ids[order.nodes[0]]]}"
        for order in left_out(result)
    ]
    lines += [f"  {instance.label(node)}: {why}" for node, why in alternatives(result).items()]
    more = [f"  and {len(lines) - _MOST_REASONS} more"] if lines[_MOST_REASONS:] else []
    return "\n".join(["Left out:", *lines[:_MOST_REASONS], *more]) if lines else ""


def is_abridged(result: Result) -> bool:
    """Whether the lines above leave out times or reasons."""
    return _is_large(result) or len(left_out(result)) > _MOST_REASONS
