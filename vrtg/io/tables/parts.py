"""The rows of a table of stops as the parts of a day."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from vrtg.io.faults import report
from vrtg.io.tables.cells import field_values
from vrtg.io.tables.clock import DAY
from vrtg.io.tables.dates import Calendar
from vrtg.io.tables.records import Records
from vrtg.io.tables.shipments import shipped_amount
from vrtg.io.tables.spans import Span, common, on_dates, on_working_day, read_spans
from vrtg.io.tables.stops import Stops
from vrtg.io.text import quote
from vrtg.model.arrays import Floats
from vrtg.model.errors import InputError
from vrtg.model.fields import Load
from vrtg.model.parts import Depot, Shipment, Stop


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
    links = [link for link in stops.links if all(row in found for row in link)]
    shipments = [
        shipment for link in links for shipment in _shipment(stops, link, *map(found.pop, link))
    ]
    return Parts(list(found.values()), [depots[row] for row in depot_rows], shipments)


def _windows(stops: Stops, calendar: Calendar, shifts: Sequence[Span | None]) -> list[list[Span]]:
    records = stops.records
    roles = ("windows", "earliest", "latest")
    both = (read_spans(records, calendar, *(end + r for r in roles)) for end in ("", "dropoff_"))
    spans = [common(records, row, *lists) for row, lists in enumerate(zip(*both, strict=True))]
    overnight = any(it.opens < DAY < it.closes for it in shifts if it)
    spans = on_dates(records, calendar, spans, stops.depots.rows, overnight=overnight)
    hours = [span for row in stops.depots.rows for span in spans[row]]
    work = [it for it in shifts if it] + ([] if shifts and all(shifts) else hours)
    _doubt_undated(records, calendar, spans, [*work, *hours])
    return [[on_working_day(records, row, it, work) for it in its] for row, its in enumerate(spans)]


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
        report(InputError(f"{records.place(role, row)} must be empty, as that row is a depot"))
    if spans[1:]:
        cause = f"the depot {records.owner(row)} can have only one period of hours"
        report(records.fault(row, cause))
    return spans[0].window if spans else None


def _drop_zero_prize(records: Records, fields: dict[str, Any]) -> None:
    """Nobody would drive to such a stop, and exports write 0 for nothing."""
    if fields.get("prize") == 0:
        del fields["prize"]
        header = quote(records.header("prize"))
        records.doubt(f"a stop with 0 in {header} counts as required; leave that cell empty")


def _load(values: Floats) -> Load:
    return tuple(values.tolist()) if len(values) > 1 and values.any() else float(values[0])


def _shipment(stops: Stops, link: tuple[int, int], *ends: Stop) -> Iterator[Shipment]:
    """The shipment, unless it is faulty. Its prize may stand in either row, or alike in both."""
    records = stops.records
    amount = shipped_amount(records, link, stops.demands, stops.pickups)
    prize, *others = {it.prize for it in ends} - {None} or {None}
    if others:
        report(records.fault(link[1], "the two rows of a shipment differ in its prize"))
    pickup, delivery = (replace(it, demand=0, pickup=0, prize=None) for it in ends)
    with records.at(link[0]):
        yield Shipment(pickup, delivery, _load(amount), prize=prize)
