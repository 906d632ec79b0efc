"""The stop list: a CSV file with a row for each visit, for drivers and spreadsheets."""

import csv
import io
import math
from collections.abc import Iterator
from typing import TypeAlias

from vrtg.io.ids import guarded
from vrtg.io.plans.stored import exactly
from vrtg.model.instance import Instance
from vrtg.reports.itinerary import Entry, alternatives, itineraries, shown_time
from vrtg.reports.visits import visits
from vrtg.result import Result

_Row: TypeAlias = dict[str, object]

_TIMES = ("arrival", "start", "departure")
_FIGURES = ("distance_so_far", "cost_to_serve")


def to_stop_list(result: Result) -> str:
    """The text of a stop list."""
    if (instance := result.instance).is_cvrp:
        columns, rows = ["route", "order", "id", "load", *_FIGURES], _plain_rows(result)
    else:
        columns = ["route", "order", "id", "vehicle", "kind", *_TIMES, *_loads(instance), *_FIGURES]
        columns += ["reason"] if result.unserved or alternatives(result) else []
        rows = _day_rows(result, instance)
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    # Without the mark, Excel takes UTF-8 for the local code page.
    return ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue()


def _plain_rows(result: Result) -> Iterator[_Row]:
    for visit in (visit for route in visits(result) for visit in route):
        yield {
            "route": visit.route,
            "order": visit.order,
            "id": guarded(visit.id),
            "load": exactly(visit.load),
            "distance_so_far": _figure(visit.distance_so_far, result.cost),
            "cost_to_serve": _figure(visit.cost_to_serve, result.cost),
        }


def _day_rows(result: Result, instance: Instance) -> Iterator[_Row]:
    for route in itineraries(result):
        vehicle = guarded(route.schedule.vehicle)
        for order, entry in enumerate(route.entries):
            share = result.cost_to_serve.get(entry.id, 0.0 if entry.kind == "reload" else None)
            yield _entry_cells(instance, entry) | {
                "route": route.number,
                "order": order,
                "vehicle": vehicle,
                "distance_so_far": _figure(entry.distance_so_far, route.schedule.distance),
                "cost_to_serve": _figure(share, result.cost),
            }
    for name, reason in result.unserved.items():
        yield {
            "id": guarded(name),
            "kind": "unserved",
            "cost_to_serve": _figure(result.cost_to_serve[name], result.cost),
            "reason": guarded(reason),
        }
    for node, reason in alternatives(result).items():
        yield {"id": guarded(instance.ids[node]), "kind": "alternative", "reason": guarded(reason)}


def _entry_cells(instance: Instance, entry: Entry) -> _Row:
    return {
        "id": "" if entry.id is None else guarded(entry.id),
        "kind": entry.kind,
        **{name: shown_time(instance, getattr(entry, name)) for name in _TIMES},
        **{name: _figure(it, it) for name, it in zip(_loads(instance), entry.load, strict=True)},
    }


def _loads(instance: Instance) -> list[str]:
    return (
        [f"load_{it + 1}" for it in range(instance.dimensions)]
        if instance.dimensions > 1
        else ["load"]
    )


def _figure(value: float | None, total: float) -> str:
    """With the places that `total` has at nine digits."""
    places = max(0, 8 - math.floor(math.log10(total or 1)))
    return "" if value is None else exactly(round(value, places))
