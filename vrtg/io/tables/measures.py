"""The measures of load: which demand, pickup and capacity belong together, by their headers."""

import re
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from vrtg.io.faults import report
from vrtg.io.tables.assignments import how_to_assign
from vrtg.io.tables.columns import ambiguous, best_claims, is_filled, is_numeric
from vrtg.io.tables.headers import holds, numbered, words
from vrtg.io.tables.records import Records
from vrtg.io.tables.terms import CAPACITY, MOST, PEOPLE, PICKUP, VEHICLES
from vrtg.io.tables.units import load_unit
from vrtg.io.text import quote
from vrtg.model.errors import InputError, UnsupportedError

_FILLER = re.compile(
    f"{CAPACITY}|{VEHICLES}|{MOST}|{PICKUP}|demand[sea]?|bedarf|cap|payload|load|up|in|of|per"
    "|total|delivery|order|quantity|qty|amount|no|number|gross"
)
_SYNONYMS = {
    "weight": "weight|gewicht|peso|poids|mass|kgs?|kilos?|kilograms?|t|tons?|tonnes?|lbs?|pounds",
    "volume": "volumen?|vol|m3|cbm|cubic|feet|cuft|ft3|l|litres?|liters?",
    "people": PEOPLE,
}


class Measure(NamedTuple):
    """The columns of one measure; None where there is none."""

    demand: int | None
    pickup: int | None
    capacity: int | None


def with_measures(stops: Records, fleet: Records | None) -> tuple[Records, Records | None]:
    """The same tables, in which demand_2, pickup_2 and capacity_2 are one measure, and so on."""
    holder = fleet or stops
    capacities = holder.all_of("capacity")
    if capacities[1:]:
        measures = _with_last_load(
            stops, holder, [_named_measure(stops, holder, role) for role in capacities]
        )
    else:
        measures = [_only_measure(stops, fleet)]
    _refuse_unmatched(stops, holder, measures)
    measures.sort(key=lambda it: it.pickup or 0 if it.demand is None else it.demand)
    stops = _given(_given(stops, "demand", measures), "pickup", measures)
    if fleet is None:
        return _given(stops, "capacity", measures), None
    fleet = _given(fleet, "capacity", measures)
    _check_units(stops, fleet)
    return stops, fleet


def measure_roles(records: Records, role: str, measures: int) -> list[str | None]:
    """For each measure, the role of its column of demands, pickups or capacities, if it has one."""
    roles = (numbered(role, number) for number in range(1, measures + 1))
    return [it if records.has(it) else None for it in roles]


def _only_measure(stops: Records, fleet: Records | None) -> Measure:
    """A fleet's one capacity may say by its name which of several loads it limits."""
    holder = fleet or stops
    capacity, demand = holder.columns.roles.get("capacity"), stops.columns.roles.get("demand")
    if demand is None or not stops.is_by_hand("demand"):
        named = _fitting(stops, holder, "capacity", "demand") if capacity is not None else []
        best = best_claims(stops.table, stops.columns, "demand")
        if named and (fleet or not best or (best[1:] and named[0] in best)):
            best = named
        if best[1:]:
            both = "; or give a capacity for each, in columns such as 'capacity weight'"
            report(ambiguous(stops.table, "demand", best, both))
        demand = best[0] if best else None
    pickups = [stops.columns.roles[role] for role in stops.all_of("pickup")]
    return Measure(demand, pickups[0] if pickups else None, capacity)


def _named_measure(stops: Records, holder: Records, capacity: str) -> Measure:
    demands, pickups = (_fitting(stops, holder, capacity, role) for role in ("demand", "pickup"))
    if demands[1:]:
        report(ambiguous(stops.table, capacity.replace("capacity", "demand"), demands))
    return Measure(
        next(iter(demands), None), next(iter(pickups), None), holder.columns.roles[capacity]
    )


def _with_last_load(stops: Records, holder: Records, measures: list[Measure]) -> list[Measure]:
    """A bare "capacity" limits the one load that the others leave."""
    taken = {measure.demand for measure in measures}
    left = [column for column in stops.columns.claims("demand") if column not in taken]

    def completed(measure: Measure) -> Measure:
        is_bare = measure.capacity is not None and not measured(holder.label_of(measure.capacity))
        is_open = is_bare and measure.demand is None and len(left) == 1
        return measure._replace(demand=left[0]) if is_open else measure

    return list(map(completed, measures))


def _fitting(stops: Records, holder: Records, capacity: str, load: str) -> list[int]:
    """The columns of demands or pickups that go with a capacity: by hand, or else by name."""
    columns, twin = stops.columns, capacity.replace("capacity", load)
    if stops.has(twin) and stops.is_by_hand(twin):
        return [columns.roles[twin]]
    taken = {at for role, at in columns.roles.items() if not role.startswith(load)}
    key = measured(holder.label(capacity))
    fitting = [
        column
        for column in range(len(stops.table.header))
        if column not in {*taken, *columns.by_hand, *columns.unsupported}
        and columns.candidates.get(column, "demand" if key else None) == load
        and measured(stops.label_of(column)) == key
        and (key or holder.all_of("capacity")[1:] or holder.header(capacity) in holder.table.shared)
        and (column in columns.candidates or is_numeric(stops.cells(column)))
    ]
    alike = [
        it for it in fitting if load_unit(stops.label_of(it)) == load_unit(holder.label(capacity))
    ]
    return alike or fitting


def measured(label: str) -> tuple[str, ...]:
    """What a header measures, so that "Weight" and "capacity_kg" have the same."""
    own = [word for word in words(label) if not _FILLER.fullmatch(word)]
    kinds = [kind for kind, pattern in _SYNONYMS.items() if holds(label, pattern)]
    rest = (it for it in own if not any(re.fullmatch(kind, it) for kind in _SYNONYMS.values()))
    return (*kinds, *sorted(word.removesuffix("s") for word in rest))


def _refuse_unmatched(stops: Records, holder: Records, measures: Sequence[Measure]) -> None:
    loads: set[int | None] = set()
    for number, measure in enumerate(measures if measures[1:] else [], start=1):
        own = {measure.demand, measure.pickup} - {None}
        if not own or own & loads:
            role = holder.all_of("capacity")[number - 1]
            cause = (
                f"there are several capacities, but no load of the stops goes with "
                f"{quote(holder.header(role))} alone; {holder.how_to_ignore(role)}, or name its "
                f"load with {how_to_assign(numbered('demand', number))}"
            )
            report(UnsupportedError(cause))
        loads |= own
    used = {column for it in measures for column in (it.demand, it.pickup)}
    for role in stops.all_of("pickup") + stops.all_of("demand"):
        is_wanted = role != "demand" or stops.is_by_hand(role)
        if is_wanted and stops.columns.roles[role] not in used and is_filled(stops.texts(role)):
            cause = (
                f"no capacity goes with the column {quote(stops.header(role))}; give one for each "
                f"measure, in columns such as 'capacity weight', or {stops.how_to_ignore(role)}"
            )
            report(UnsupportedError(cause))


def _given(records: Records, role: str, measures: Sequence[Measure]) -> Records:
    given = {numbered(role, at): getattr(it, role) for at, it in enumerate(measures, start=1)}
    return records.with_roles(dict.fromkeys(records.all_of(role)) | given)


def _check_units(stops: Records, fleet: Records) -> None:
    for capacity, load in product(fleet.all_of("capacity"), ("demand", "pickup")):
        if not stops.has(demand := capacity.replace("capacity", load)):
            continue
        labels = stops.label(demand), fleet.label(capacity)
        kinds = [[kind for kind in _SYNONYMS if kind in measured(label)] for label in labels]
        units = [load_unit(label) for label in labels]
        if (all(units) and units[0] != units[1]) or (all(kinds) and kinds[0] != kinds[1]):
            cause = (
                f"the units differ: {quote(stops.header(demand))} is compared with the fleet's "
                f"{quote(fleet.header(capacity))}"
            )
            if fleet.is_by_hand(capacity):
                stops.doubt(cause)
            else:
                report(InputError(f"{cause}; convert one of them"))
