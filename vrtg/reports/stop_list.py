"""The stop list: a CSV file with a row for each visit, for drivers and spreadsheets."""

import csv
import io
import math
from collections.abc import Iterator
from typing import TypeAlias

from vrtg.io.ids import guarded
from vrtg.io.plans.stored import exactly
from vrtg.model.instance import Instance
from vrtg.reports.itinerary import Entry, Itinerary, alternatives, itineraries, shown_time
from vrtg.result import Result

_Row: TypeAlias = dict[str, object]

_TIMES = ("arrival", "start", "departure")
_FIGURES = ("distance_so_far", "cost_to_serve")
#: Columns that are there only if they hold anything.
_TEXTS = ("remarks", "route_remarks", "reason")


def to_stop_list(result: Result) -> str:
    """The text of a stop list."""
    text = io.StringIO()
    rows = [row for route in itineraries(result) for row in _rows(result, route)]
    rows += _unvisited_rows(result)
    columns = ["route", "order", "id", *_own_columns(result.instance), *_FIGURES]
    columns += [name for name in _TEXTS if any(row.get(name) for row in rows)]
    writer = csv.DictWriter(text, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    # Without the mark, Excel takes UTF-8 for the local code page.
    return ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue()


def _rows(result: Result, route: Itinerary) -> Iterator[_Row]:
    longest = result.cost if result.instance.is_cvrp else route.schedule.distance
    on_route = "" if result.instance.is_cvrp else route.remarks.route
    for row, (order, entry) in enumerate(route.numbered()):
        yield {
            "route": route.number,
            "order": order,
            "id": "" if entry.node is None else guarded(entry.id),
            **_own_cells(result.instance, route, entry),
            "distance_so_far": _figure(entry.distance_so_far, longest),
            "cost_to_serve": _figure(entry.cost_to_serve, result.cost),
            "remarks": entry.remarks and guarded(entry.remarks),
            "route_remarks": guarded(on_route) if on_route and not row else "",
        }


def _own_columns(instance: Instance) -> list[str]:
    """Those in which the layout for a CVRP differs from that for a general problem."""
    return ["load"] if instance.is_cvrp else ["vehicle", "kind", *_TIMES, *_loads(instance)]


def _own_cells(instance: Instance, route: Itinerary, entry: Entry) -> _Row:
    if instance.is_cvrp:
        return {"load": exactly(entry.delivered)}
    times = (shown_time(instance, getattr(entry, name)) for name in _TIMES)
    loads = (_figure(load, load) for load in entry.load)
    cells = guarded(route.schedule.vehicle), entry.kind, *times, *loads
    return dict(zip(_own_columns(instance), cells, strict=True))


def _loads(instance: Instance) -> list[str]:
    count = instance.dimensions
    return [f"load_{number}" for number in range(1, count + 1)] if count > 1 else ["load"]


def _unvisited_rows(result: Result) -> Iterator[_Row]:
    for name, reason in result.unserved.items():
        yield {
            "id": guarded(name),
            "kind": "unserved",
            "cost_to_serve": _figure(result.cost_to_serve[name], result.cost),
            "reason": guarded(reason),
        }
    for node, reason in alternatives(result).items():
        name = result.instance.ids[node]
        yield {"id": guarded(name), "kind": "alternative", "reason": guarded(reason)}


def _figure(value: float | None, total: float) -> str:
    """With the decimals that `total` has at nine digits."""
    decimals = max(0, 8 - math.floor(math.log10(total or 1)))
    return "" if value is None else exactly(round(value, decimals))
