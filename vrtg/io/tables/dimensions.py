"""The load dimensions: which demand, pickup and capacity belong together, by their headers."""

import re
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from vrtg.io.faults import report
from vrtg.io.tables.cells import CURRENCY
from vrtg.io.tables.columns import (
    ambiguous,
    best_claims,
    how_to_assign,
    is_filled,
    is_marks,
    is_numeric,
)
from vrtg.io.tables.headers import (
    CAPACITY,
    COST,
    LOAD_WORD,
    MOST,
    PEOPLE,
    PICKUP,
    VEHICLES,
    holds,
    numbered,
    words,
)
from vrtg.io.tables.records import Records
from vrtg.io.tables.units import is_remark, load_unit
from vrtg.io.text import quote
from vrtg.model.errors import InputError, UnsupportedError

_FILLER = re.compile(
    f"{CAPACITY}|{VEHICLES}|{MOST}|{PICKUP}|demand[sea]?|bedarf|cap|payload|load|up|in|of|per"
    "|total|delivery|order|quantity|qty|amount|no|number|gross"
)
#: Words that call a column of the fleet a limit.
_LIMIT = f"{CAPACITY}|{MOST}|cap|payload|load|max.+"
_SYNONYMS = {
    "weight": "weight|gewicht|peso|poids|mass|kgs?|kilos?|kilograms?|t|tons?|tonnes?|lbs?|pounds",
    "volume": "volumen?|vol|m3|cbm|cubic|feet|cuft|ft3|l|litres?|liters?",
    "people": PEOPLE,
}


class Dimension(NamedTuple):
    """The columns of one load dimension; None where there is none."""

    demand: int | None
    pickup: int | None
    capacity: int | None


def with_dimensions(stops: Records, fleet: Records | None) -> tuple[Records, Records | None]:
    """The same tables, in which demand_2, pickup_2 and capacity_2 are one dimension, and so on."""
    fleet = fleet and _without_data(stops, fleet)
    holder = fleet or stops
    capacities = holder.all_of("capacity")
    if capacities[1:]:
        dimensions = _with_last_load(
            stops, holder, [_named_dimension(stops, holder, role) for role in capacities]
        )
    else:
        dimensions = [_only_dimension(stops, fleet)]
    if fleet and (own := _own_weight(fleet, dimensions)):
        others = [dimension for dimension in dimensions if dimension.capacity != fleet.column(own)]
        return with_dimensions(stops, _given(fleet, "capacity", others))
    _refuse_unmatched(stops, holder, dimensions)
    dimensions.sort(
        key=lambda dimension: (
            dimension.pickup or 0 if dimension.demand is None else dimension.demand
        )
    )
    stops = _given(_given(stops, "demand", dimensions), "pickup", dimensions)
    if fleet is None:
        stops = _given(stops, "capacity", dimensions)
    else:
        fleet = _given(fleet, "capacity", dimensions)
        _check_units(stops, fleet)
    for role in stops.all_of("demand") + stops.all_of("pickup"):
        if not stops.is_by_hand(role) and is_filled(stops.texts(role)):
            _warn_of_marks(stops, role)
            _warn_of_match(stops, fleet or stops, role)
    return stops, fleet


def dimension_roles(records: Records, role: str, dimensions: int) -> list[str | None]:
    """By load dimension, the role of its column of demands, pickups or capacities, if any."""
    roles = (numbered(role, number) for number in range(1, dimensions + 1))
    return [name if records.has(name) else None for name in roles]


def _without_data(stops: Records, fleet: Records) -> Records:
    """Such as a "battery capacity" that a user's rule reads, and that no load goes with."""

    def is_mere_data(role: str) -> bool:
        own = load_words(label := fleet.label(role))
        if not fleet.is_data(fleet.column(role)) or fleet.is_by_hand(role) or not own:
            return False
        loads = [*_fitting(stops, fleet, role, "demand"), *_fitting(stops, fleet, role, "pickup")]
        is_known = _SYNONYMS.keys() >= set(own) or holds(label, LOAD_WORD)
        return not is_known and all(
            stops.is_data(at) and at not in {*stops.columns.candidates, *stops.columns.by_hand}
            for at in loads
        )

    roles = fleet.all_of("capacity")
    kept = [Dimension(None, None, fleet.column(role)) for role in roles if not is_mere_data(role)]
    return fleet if len(kept) == len(roles) else _given(fleet, "capacity", kept)


def _only_dimension(stops: Records, fleet: Records | None) -> Dimension:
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
    return Dimension(demand, pickups[0] if pickups else None, capacity)


def _named_dimension(stops: Records, holder: Records, capacity: str) -> Dimension:
    demands, pickups = (_fitting(stops, holder, capacity, role) for role in ("demand", "pickup"))
    if demands[1:]:
        report(ambiguous(stops.table, capacity.replace("capacity", "demand"), demands))
    return Dimension(
        next(iter(demands), None), next(iter(pickups), None), holder.columns.roles[capacity]
    )


def _with_last_load(
    stops: Records, holder: Records, dimensions: list[Dimension]
) -> list[Dimension]:
    """A bare "capacity" limits the one load that the others leave."""
    taken = {dimension.demand for dimension in dimensions}
    left = [column for column in stops.columns.claims("demand") if column not in taken]

    def completed(dimension: Dimension) -> Dimension:
        is_bare = dimension.capacity is not None and not load_words(
            holder.label_of(dimension.capacity)
        )
        is_open = is_bare and dimension.demand is None and len(left) == 1
        return dimension._replace(demand=left[0]) if is_open else dimension

    return list(map(completed, dimensions))


def _own_weight(fleet: Records, dimensions: Sequence[Dimension]) -> str | None:
    """Beside a capacity that would be left without a load, a mere "weight" is the vehicle's own."""
    roles = [
        name
        for name in fleet.all_of("capacity")
        if load_words(fleet.label(name)) in ((), ("weight",))
    ]
    mere = [
        name for name in roles if not (holds(fleet.label(name), _LIMIT) or fleet.is_by_hand(name))
    ]
    columns = set(map(fleet.column, roles))
    loads = {dimension.demand for dimension in dimensions if dimension.capacity in columns} - {None}
    return mere[0] if mere and mere != roles and len(loads) < len(roles) else None


def _fitting(stops: Records, holder: Records, capacity: str, load: str) -> list[int]:
    """The columns of demands or pickups that go with a capacity: by hand, or else by name."""
    columns, twin = stops.columns, capacity.replace("capacity", load)
    if stops.has(twin) and stops.is_by_hand(twin):
        return [columns.roles[twin]]
    taken = {at for role, at in columns.roles.items() if not role.startswith(load)}
    key = load_words(holder.label(capacity))
    fitting = [
        column
        for column in range(len(stops.table.header))
        if column not in {*taken, *columns.by_hand, *columns.unsupported}
        and columns.candidates.get(column, "demand" if key else None) == load
        and load_words(stops.label_of(column)) == key
        and (key or holder.all_of("capacity")[1:] or holder.header(capacity) in holder.table.shared)
        and (column in columns.candidates or is_numeric(stops.cells(column)))
    ]
    alike = [
        column
        for column in fitting
        if load_unit(stops.label_of(column)) == load_unit(holder.label(capacity))
    ]
    return alike or fitting


def load_words(label: str) -> tuple[str, ...]:
    """What a header measures, so that "Weight" and "capacity_kg" have the same."""
    own = [word for word in words(label) if not _FILLER.fullmatch(word)]
    quantities = [quantity for quantity, pattern in _SYNONYMS.items() if holds(label, pattern)]
    rest = (
        word
        for word in own
        if not any(re.fullmatch(quantity, word) for quantity in _SYNONYMS.values())
    )
    return (*quantities, *sorted(word.removesuffix("s") for word in rest))


def _refuse_unmatched(stops: Records, holder: Records, dimensions: Sequence[Dimension]) -> None:
    loads: set[int | None] = set()
    for number, dimension in enumerate(dimensions if dimensions[1:] else [], start=1):
        own = {dimension.demand, dimension.pickup} - {None}
        if not own or own & loads:
            role = holder.all_of("capacity")[number - 1]
            cause = (
                f"there are several capacities, but no load of the stops goes with "
                f"{quote(holder.header(role))} alone; {holder.how_to_ignore(role)}, or name its "
                f"load with {how_to_assign(numbered('demand', number))}"
            )
            report(UnsupportedError(cause))
        loads |= own
    used = {column for dimension in dimensions for column in (dimension.demand, dimension.pickup)}
    for role in stops.all_of("pickup") + stops.all_of("demand"):
        is_wanted = role != "demand" or stops.is_by_hand(role)
        if is_wanted and stops.columns.roles[role] not in used and is_filled(stops.texts(role)):
            cause = (
                f"no capacity goes with the column {quote(stops.header(role))}; give one for each "
                f"dimension, in columns such as 'capacity weight', or {stops.how_to_ignore(role)}"
            )
            report(UnsupportedError(cause))


def _given(records: Records, role: str, dimensions: Sequence[Dimension]) -> Records:
    given = {
        numbered(role, at): getattr(dimension, role)
        for at, dimension in enumerate(dimensions, start=1)
    }
    return records.with_roles(dict.fromkeys(records.all_of(role)) | given)


def _warn_of_marks(stops: Records, role: str) -> None:
    """Beside larger demands, a pickup of 1 more likely says that the row is one."""
    header = stops.header(role)
    if not role.startswith("pickup") or not is_marks(stops.texts(role)):
        return
    way = f"write pickup in a column 'type', or confirm it with {how_to_assign(role, header)}"
    if "?" in header:
        report(stops.table.fault(f"a 1 in {quote(header)} may mean yes or a load of 1; {way}"))
    elif stops.has("demand") and not is_marks(stops.texts("demand")) and not words(header)[1:]:
        stops.warn(f"a 1 in {quote(header)} counts as a load of 1; if it means yes, {way}")


def _warn_of_match(stops: Records, holder: Records, role: str) -> None:
    """Tell of a load and a capacity whose headers do not show that they go together."""
    capacity = re.sub("demand|pickup", "capacity", role)
    label, limit = stops.label(role), holder.label(capacity) if holder.has(capacity) else ""
    load, confirm = (
        quote(stops.header(role)),
        f"confirm it with {how_to_assign(role, stops.header(role))}",
    )
    is_known = stops.column(role) in stops.columns.candidates or holds(label, PEOPLE)
    if _is_money(label) and not _is_money(limit):
        stops.warn(
            f"{load} counts as a load, although it is money; {confirm}, or "
            f"{stops.how_to_ignore(role)}"
        )
    elif not limit or holder.is_by_hand(capacity):
        return
    elif not is_known and holder.column(capacity) in holder.columns.inferred:
        confirm = f"confirm it with {holder.how_to_assign(capacity, holder.header(capacity))}"
        flags = f"{stops.ignore_flag(role)} {holder.ignore_flag(capacity)}"
        stops.warn(
            f"both tables have numbers for {load}, so it counts as a load that adds up along a "
            f"route; {confirm}, or pass it over with {flags}"
        )
    elif _may_differ(label, limit):
        stops.warn(
            f"{load} is limited by {quote(holder.header(capacity))}, which may measure something "
            f"else; correct a header, or {confirm}"
        )


def _is_money(label: str) -> bool:
    return bool(CURRENCY.search(label)) or holds(label, f"{COST}|euros?|chf|brl|inr|dollars?")


def _may_differ(load: str, limit: str) -> bool:
    """Whether both name a thing but not the same, or a mere "weight" says more than the load."""
    ours, theirs = (
        {word for word in load_words(label) if not is_remark(word)} for label in (load, limit)
    )
    if not holds(limit, _LIMIT) and theirs - ours - _SYNONYMS.keys():
        return True
    theirs = theirs or ({"weight"} if holds(limit, "payload|nutzlast") else set())
    return bool(ours and theirs) and ours.isdisjoint(theirs)


def _check_units(stops: Records, fleet: Records) -> None:
    for capacity, load in product(fleet.all_of("capacity"), ("demand", "pickup")):
        if not stops.has(demand := capacity.replace("capacity", load)):
            continue
        labels = stops.label(demand), fleet.label(capacity)
        quantities = [
            [quantity for quantity in _SYNONYMS if quantity in load_words(label)]
            for label in labels
        ]
        units = [load_unit(label) for label in labels]
        if (all(units) and units[0] != units[1]) or (
            all(quantities) and quantities[0] != quantities[1]
        ):
            cause = (
                f"the units differ: {quote(stops.header(demand))} is compared with the fleet's "
                f"{quote(fleet.header(capacity))}"
            )
            if fleet.is_by_hand(capacity):
                stops.warn(cause)
            else:
                report(InputError(f"{cause}; convert one of them"))
