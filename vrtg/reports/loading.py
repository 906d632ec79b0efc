"""The loading list of a route: for each trip, what goes on board, with the last stop first."""

import math
from collections.abc import Iterator
from itertools import count

from vrtg.model.instance import Instance
from vrtg.reports.changes import Changes
from vrtg.reports.display import Cell, ShownUnits, figure, load_cell
from vrtg.reports.itinerary import Entry, Itinerary
from vrtg.reports.listing import ShownTable
from vrtg.reports.other_columns import stop_notes


def loading_list(route: Itinerary, changes: Changes) -> ShownTable:
    """Each trip begins with a row for its depot and its total. It is empty if nothing is loaded."""
    instance, rows, marks = route.plan.instance, [], []
    units = ShownUnits.of(instance)
    for trip, (depot, stops) in enumerate(_trips(route), start=1):
        goods = [(number, stop, _demand(instance, stop)) for number, stop in reversed(stops)]
        if not (goods := [row for row in goods if any(row[2])]):
            continue
        total = [*map(math.fsum, zip(*(amounts for *_, amounts in goods), strict=True))]
        is_past = depot is not None and changes.is_past(depot)
        for number, entry, amounts in [(0, depot, total), *goods]:
            name = "" if entry is None else str(entry.id)
            heading = f"Trip {trip}: {f'load at {name}' if entry else 'on board at the start'}"
            rows.append(
                [
                    ("No.", figure(number) if number else Cell()),
                    ("Stop", Cell(name if number else heading)),
                    (
                        "Status",
                        Cell("loaded" if is_past else changes.status(entry) if entry else ""),
                    ),
                    ("From", units.time(entry.start if entry and not number else None)),
                    ("Load", load_cell(amounts)),
                    *stop_notes(instance, entry.node if entry and number else None),
                ]
            )
            marks.append("heading" if not number else "past" * is_past)
    return ShownTable.of(rows, marks)


def _demand(instance: Instance, stop: Entry) -> list[float]:
    """What it gets from the depot. Shipments come on board on the way."""
    return [stop.delivered] if instance.is_cvrp else instance.delivered[stop.node].tolist()


def _trips(route: Itinerary) -> Iterator[tuple[Entry | None, list[tuple[int, Entry]]]]:
    """Each with its depot, which a route without a start lacks, and with its numbered stops."""
    depot, numbers = None, count(1)
    stops: list[tuple[int, Entry]] = []
    for entry in route.entries:
        if entry.is_stop:
            stops.append((next(numbers), entry))
        elif entry.kind in ("begin", "reload"):
            if stops:
                yield depot, stops
            depot, stops = entry, []
    yield depot, stops
