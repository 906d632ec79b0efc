"""The rows of a table of stops as the parts of a day."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from vrtg.io.tables import clock
from vrtg.io.tables.assignments import how_to_assign, how_to_ignore
from vrtg.io.tables.cells import field_values, names
from vrtg.io.tables.clock import DAY
from vrtg.io.tables.dates import Calendar
from vrtg.io.tables.records import Records
from vrtg.io.tables.shipments import shipped_amount
from vrtg.io.tables.spans import Span, on_working_day, read_spans
from vrtg.io.tables.stops import Stops
from vrtg.io.tables.times import reading
from vrtg.io.text import quote
from vrtg.model.arrays import Floats
from vrtg.model.day.parts import Depot, Shipment, Stop
from vrtg.model.day.values import Load
from vrtg.model.errors import InputError


class Parts(NamedTuple):
    """All but the fleet."""

    stops: list[Stop]
    depots: list[Depot]
    shipments: list[Shipment]


def read_parts(
    stops: Stops, calendar: Calendar, shifts: Sequence[Span | None], *, in_minutes: bool
) -> Parts:
    """`shifts` are those of the vehicles, which may show that an early hour is the next day's."""
    records, places, depot_rows = stops.records, stops.places, stops.depots.rows
    rows = field_values(records, calendar)
    spans = _windows(stops, calendar, shifts)
    service = stops.service_times(in_minutes=in_minutes).tolist()
    points = [None] * len(rows) if places.coordinates is None else places.coordinates.tolist()
    depots, found = {}, {}
    for row, fields in enumerate(rows):
        place = places.ids[row], tuple(at) if (at := points[row]) else None
        if row in depot_rows:
            window = _hours(records, row, fields, spans[row])
            depots[row] = Depot(*place, window=window, service=service[row])
            continue
        _drop_zero_prize(records, fields)
        fields |= {"demand": _load(stops.demands[row]), "pickup": _load(stops.pickups[row])}
        with records.at(row):
            windows = [span.window for span in spans[row]]
            found[row] = Stop(*place, service=service[row], windows=windows, **fields)
    shipments = [_shipment(stops, link, *map(found.pop, link)) for link in stops.links]
    return Parts(list(found.values()), [depots[row] for row in depot_rows], shipments)


def without_idle_group(records: Records) -> Records:
    """A group that every stop has is more often a region, so it counts only if the user asks."""
    if not records.has("group") or records.is_by_hand("group"):
        return records
    header = records.header("group")
    if clock.tidy(header) != "group":
        return records
    assign = how_to_assign("group", header)
    if _has_ungrouped_stop(records):
        records.doubt(
            f"of the stops with one value in {quote(header)}, only one is served; confirm it with "
            f"{assign}, or {how_to_ignore(header)}"
        )
        return records
    records.doubt(
        f"every stop has a {quote(header)}, so the column is passed over and all are served; to "
        f"serve only one stop of each group, give {assign} (columns=)"
    )
    return records.with_roles({"group": None})


def _has_ungrouped_stop(records: Records) -> bool:
    """One row without a group is the depot, and so may be any without demand."""
    ungrouped = [row for row, group in enumerate(names(records, "group")) if group is None]
    if not records.has("demand"):
        return len(ungrouped) > 1
    return bool(records.amounts("demand")[ungrouped].any())


def _windows(stops: Stops, calendar: Calendar, shifts: Sequence[Span | None]) -> list[list[Span]]:
    records = stops.records
    spans = read_spans(records, calendar, "windows", "earliest", "latest")
    if records.has("date"):
        spans = _on_dates(stops, calendar, spans)
    hours = [span for row in stops.depots.rows for span in spans[row]]
    work = [it for it in shifts if it] + ([] if shifts and all(shifts) else hours)
    _doubt_undated(records, calendar, spans, [*work, *hours])
    return [[on_working_day(records, row, it, work) for it in its] for row, its in enumerate(spans)]


def _on_dates(stops: Stops, calendar: Calendar, spans: list[list[Span]]) -> list[list[Span]]:
    """With several dates, the times of a row are on its date. A stop without any has that day."""
    records, days = stops.records, list[int | None]()
    for row, (cell, name) in enumerate(
        zip(records.shown("date"), names(records, "date"), strict=True)
    ):
        with reading(records, "date", row):
            date = clock.DATE.search(clock.tidy(cell))
            days.append(calendar.day(date[0] if date else cell) if name else None)
    if not any(days):
        return spans
    whole = [[] if row in stops.depots.rows else [Span(0, DAY, True)] for row in range(len(days))]
    return [
        its if day is None else [span.later(day) for span in its or otherwise]
        for its, otherwise, day in zip(spans, whole, days, strict=True)
    ]


def _doubt_undated(
    records: Records, calendar: Calendar, spans: Sequence[Sequence[Span]], work: Sequence[Span]
) -> None:
    every = [*work, *(span for its in spans for span in its)]
    if calendar.has_several_days and any(it.undated and it.closes < math.inf for it in every):
        records.doubt("there are several dates, and times without a date count on the first")


def _hours(
    records: Records, row: int, fields: dict[str, Any], spans: Sequence[Span]
) -> tuple[float, float] | None:
    if role := next((role for role, value in fields.items() if value), None):
        raise InputError(f"{records.place(role, row)} must be empty, as that row is a depot")
    if spans[1:]:
        raise records.fault(
            row, f"the depot {records.owner(row)} can have only one period of hours"
        )
    return spans[0].window if spans else None


def _drop_zero_prize(records: Records, fields: dict[str, Any]) -> None:
    """Nobody would drive to such a stop, and exports write 0 for nothing."""
    if fields.get("prize") == 0:
        del fields["prize"]
        header = quote(records.header("prize"))
        records.doubt(f"a stop with 0 in {header} counts as required; leave that cell empty")


def _load(values: Floats) -> Load:
    return tuple(values.tolist()) if len(values) > 1 and values.any() else float(values[0])


def _shipment(stops: Stops, link: tuple[int, int], *ends: Stop) -> Shipment:
    """Its prize may stand in either row, or alike in both."""
    records = stops.records
    amount = shipped_amount(records, link, stops.demands, stops.pickups)
    prize, *others = {it.prize for it in ends} - {None} or {None}
    if others:
        raise records.fault(link[1], "the two rows of a shipment differ in its prize")
    pickup, delivery = (replace(it, demand=0, pickup=0, prize=None) for it in ends)
    with records.at(link[0]):
        return Shipment(pickup, delivery, _load(amount), prize=prize)
