"""The measures of load: which demand, pickup and capacity belong together, by their headers."""

import re
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from vrtg.io.tables.assignments import how_to_assign, how_to_ignore
from vrtg.io.tables.columns import ambiguous, best_claims, is_filled
from vrtg.io.tables.headers import LOAD_UNITS, holds, numbered, words
from vrtg.io.tables.records import Records
from vrtg.io.tables.terms import CAPACITY, MOST, PICKUP, VEHICLES
from vrtg.io.text import quote
from vrtg.model.errors import InputError, UnsupportedError

_FILLER = re.compile(
    f"{CAPACITY}|{VEHICLES}|{MOST}|{PICKUP}|demand[sea]?|bedarf|cap|payload|load|up|in|of|per"
    "|total|delivery|order|quantity|qty|amount|no|number|gross"
)
_SYNONYMS = {
    "weight": "weight|gewicht|peso|poids|mass|kgs?|kilos?|kilograms?|t|tons?|tonnes?|lbs?|pounds",
    "volume": "volumen?|vol|m3|cbm|cubic|feet|cuft|ft3|l|litres?|liters?",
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
        measures = [_named_measure(stops, holder, role) for role in capacities]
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
            raise ambiguous(stops.table, "demand", best, both)
        demand = best[0] if best else None
    pickups = [stops.columns.roles[role] for role in stops.all_of("pickup")]
    return Measure(demand, pickups[0] if pickups else None, capacity)


def _named_measure(stops: Records, holder: Records, capacity: str) -> Measure:
    demands, pickups = (_fitting(stops, holder, capacity, role) for role in ("demand", "pickup"))
    if demands[1:]:
        raise ambiguous(stops.table, capacity.replace("capacity", "demand"), demands)
    return Measure(
        next(iter(demands), None), next(iter(pickups), None), holder.columns.roles[capacity]
    )


def _fitting(stops: Records, holder: Records, capacity: str, load: str) -> list[int]:
    """The columns of demands or pickups that go with a capacity: by hand, or else by name."""
    columns, twin = stops.columns, capacity.replace("capacity", load)
    if stops.has(twin) and stops.is_by_hand(twin):
        return [columns.roles[twin]]
    taken = {at for role, at in columns.roles.items() if not role.startswith(load)}
    key = _key(holder.label(capacity))
    fitting = [
        column
        for column in range(len(stops.table.header))
        if column not in {*taken, *columns.by_hand, *columns.unsupported}
        and columns.candidates.get(column, "demand" if key else None) == load
        and _key(stops.label_of(column)) == key
        and (key or holder.all_of("capacity")[1:])
    ]
    alike = [it for it in fitting if _unit(stops.label_of(it)) == _unit(holder.label(capacity))]
    return alike or fitting


def _key(label: str) -> tuple[str, ...]:
    """What a header measures, so that "Weight" and "capacity_kg" have the same."""
    own = [word for word in words(label) if not _FILLER.fullmatch(word)]
    kinds = [kind for kind, pattern in _SYNONYMS.items() if holds(label, pattern)]
    rest = (it for it in own if not any(re.fullmatch(kind, it) for kind in _SYNONYMS.values()))
    return (*kinds, *sorted(word.removesuffix("s") for word in rest))


def _unit(label: str) -> str | None:
    return next((unit for unit, pattern in LOAD_UNITS.items() if holds(label, pattern)), None)


def _refuse_unmatched(stops: Records, holder: Records, measures: Sequence[Measure]) -> None:
    loads: set[int | None] = set()
    for number, measure in enumerate(measures if measures[1:] else [], start=1):
        own = {measure.demand, measure.pickup} - {None}
        if not own or own & loads:
            header = holder.header(holder.all_of("capacity")[number - 1])
            raise UnsupportedError(
                f"there are several capacities, but no load of the stops goes with {quote(header)} "
                f"alone; name it with {how_to_assign(numbered('demand', number))}, or "
                + how_to_ignore(header)
            )
        loads |= own
    used = {column for it in measures for column in (it.demand, it.pickup)}
    for role in stops.all_of("pickup") + stops.all_of("demand"):
        is_wanted = role != "demand" or stops.is_by_hand(role)
        if is_wanted and stops.columns.roles[role] not in used and is_filled(stops.texts(role)):
            header = stops.header(role)
            raise UnsupportedError(
                f"no capacity goes with the column {quote(header)}; give one for each measure, "
                f"in columns such as 'capacity weight', or {how_to_ignore(header)}"
            )


def _given(records: Records, role: str, measures: Sequence[Measure]) -> Records:
    given = {numbered(role, at): getattr(it, role) for at, it in enumerate(measures, start=1)}
    return records.with_roles(dict.fromkeys(records.all_of(role)) | given)


def _check_units(stops: Records, fleet: Records) -> None:
    for capacity, load in product(fleet.all_of("capacity"), ("demand", "pickup")):
        if not stops.has(demand := capacity.replace("capacity", load)):
            continue
        labels = stops.label(demand), fleet.label(capacity)
        kinds = [[kind for kind in _SYNONYMS if kind in _key(label)] for label in labels]
        units = [_unit(label) for label in labels]
        if (all(units) and units[0] != units[1]) or (all(kinds) and kinds[0] != kinds[1]):
            cause = (
                f"the units differ: {quote(stops.header(demand))} is compared with the fleet's "
                f"{quote(fleet.header(capacity))}"
            )
            if not fleet.is_by_hand(capacity):
                raise InputError(f"{cause}; convert one of them")
            stops.doubt(cause)
