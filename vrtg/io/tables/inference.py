"""Roles that no header gives by itself: they follow from a column's cells, or from the other table.

Each rule takes only columns that have no role. What none takes is named by `unused`.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import count

from vrtg.io.tables import clock
from vrtg.io.tables.cells import CURRENCY, NO, YES
from vrtg.io.tables.columns import has_number, is_marks, is_numeric, role_of
from vrtg.io.tables.dimensions import load_words
from vrtg.io.tables.headers import (
    ADDRESS,
    FROM,
    MOST,
    OWN_WEIGHT,
    TIME_UNIT,
    UNTIL,
    VEHICLES,
    bare,
    holds,
    numbered,
    words,
)
from vrtg.io.tables.records import Records
from vrtg.io.tables.shipments import ROW_TYPES, called_pickup, pairs_rows, row_type
from vrtg.io.tables.unused import is_note

IN_SERVICE = YES | {"1.0", "available", "active", "ok", "in service", "ja", "oui", "si", "sim"}
OUT_OF_SERVICE = (NO - {""}) | {"0.0", "unavailable", "inactive", "off", "out of service"}
OUT_OF_SERVICE |= {"maintenance", "repair", "nein", "non", "não"}

#: Words that leave no doubt that a "from" and a "to" beside them are the hours of work.
_OF_WORK = re.compile(
    r"\w*(window|fenster|venster)s?|open(ing)?|oe?ffnung\w*|deliver[y]?|(an)?liefer\w*|visit"
    r"|besuch\w*|service|arrival|receiving|appointment|slot|tw|available|availability|shift"
    r"|work(ing)?|duty|vehicle|van|truck|driver|customer|stop|time|date|datetime|hours?|zeit|at"
)
_ORDER = (
    "id|orders?|jobs?|ref|reference|requests?|bookings?|rides?|trips?|no|nr|number"
    "|auftrag(s?(nummer|nr))?"
)
_NO_ORDER = f"customer|client|kunden?|site|location|route|tour|driver|{VEHICLES}|{ADDRESS}"
_DURATION = f"(duration|duree|dauer|duracion|duracao){TIME_UNIT}"
#: What both tables may state, and yet does not add up along a route.
_NO_LOAD = (
    "height|width|length|temp(erature)?|speed|priority|zone|region|area|level|class|grade|rank"
    "|team|group|day|year|age|cost|price|depot"
)


def with_inferred_roles(stops: Records, fleet: Records | None) -> tuple[Records, Records | None]:
    """The same tables, with each role that is beyond doubt."""
    stops = stops.with_inferred([*_hours(stops), *_type(stops)])
    stops = stops.with_inferred(_shipment(stops))
    if fleet is not None:
        fleet = fleet.with_inferred([*_shared_loads(stops, fleet), *_hours(fleet)])
        fleet = fleet.with_inferred([*_costs(fleet), *_of_vehicles(fleet)])
    return stops.with_inferred([*_passengers(stops), *_duration(stops, fleet)]), fleet


def _hours(records: Records) -> Iterator[tuple[int, str]]:
    start, end, period = records.columns.vocabulary.period
    for column, header in records.free_columns():
        cells = [cell for cell in records.cells(column) if cell]
        if not words(header) or not any(map(clock.CLOCK_TIME.search, cells)):
            continue
        rest = " ".join(word for word in words(header) if not _OF_WORK.fullmatch(word))
        if re.fullmatch(FROM, rest):
            yield column, start
        elif re.fullmatch(UNTIL, rest):
            yield column, end
        elif not rest and any(map(clock.is_period, cells)):
            yield column, period


def _type(stops: Records) -> Iterator[tuple[int, str]]:
    """Other kinds than ours, such as hotels and shops, are no business of this role."""
    for column, header in stops.free_columns():
        if re.fullmatch(stops.role("type").perhaps, bare(header)):
            types = {row_type(cell) for cell in set(stops.cells(column)) if cell}
            if "pickup" in types or (types and types <= set(ROW_TYPES)):
                yield column, "type"


def _shipment(stops: Records) -> Iterator[tuple[int, str]]:
    """An order's number that pickups share with one delivery each."""
    if stops.has("deliver_to") or not (pickups := called_pickup(stops)):
        return
    keys = [(stops.columns.roles["id"], stops.header("id"))] if stops.has("id") else []
    for column, header in (*stops.free_columns(), *keys):
        if holds(header, _ORDER) and not holds(header, _NO_ORDER):
            cells = stops.cells(column)
            counts, names = Counter(cells), {cells[row] for row in pickups}
            is_distinct = len(names) == len(pickups) and "" not in names
            is_paired = max(counts[name] for name in names) == 2
            if (
                is_distinct
                and is_paired
                and ((column, header) in keys or pairs_rows(stops, column))
            ):
                yield column, "shipment"


def _duration(stops: Records, fleet: Records | None) -> Iterator[tuple[int, str]]:
    """Beside times or without loads, a duration is a visit's. A shipment's may be the ride's."""
    is_timed = stops.has_period or (fleet and (fleet.has_period or fleet.has("max_duration")))
    are_visits = (is_timed or not stops.has("demand")) and not stops.has_ends
    for column, header in stops.free_columns() if are_visits else ():
        if re.fullmatch(_DURATION, bare(header)) and has_number(stops.cells(column)):
            yield column, "service_time"


def _passengers(stops: Records) -> Iterator[tuple[int, str]]:
    for column, header in () if stops.all_of("pickup") else stops.free_columns():
        if load_words(header) == ("people",) and is_numeric(stops.cells(column)):
            yield column, "demand"


def _shared_loads(stops: Records, fleet: Records) -> Iterator[tuple[int, str]]:
    """Numbers that measure the same in both tables are loads and their capacities.

    What a user's rule reads is no further load.
    """
    loads = {stops.columns.roles[role] for role in stops.all_of("demand") + stops.all_of("pickup")}
    of_loads = {_key(stops.label_of(at)) for at in loads}
    of_data = {_key(stops.label_of(at)) for at in stops.table.data.values()}
    if not (stops.has("demand") and stops.is_by_hand("demand")) or fleet.has("capacity"):
        loads |= {column for column, _ in stops.free_columns()}
    keys = {_key(stops.label_of(at)) for at in loads if is_numeric(stops.cells(at))}
    spare = [column for column, _ in fleet.free_columns()] + list(fleet.columns.unsupported)
    if fleet.has("count") and not fleet.has("capacity") and not fleet.is_by_hand("count"):
        spare += [fleet.columns.roles["count"]] * (fleet.header("count") in fleet.table.shared)
    roles = (role for n in count(1) if not fleet.has(role := numbered("capacity", n)))
    for column in spare:
        label, cells = fleet.label_of(column), fleet.cells(column)
        is_load = not holds(label, _NO_LOAD) and not is_note(label, stops.columns.vocabulary)
        is_load &= not holds(label, OWN_WEIGHT) and (holds(label, MOST) or not is_marks(cells))
        is_data = fleet.is_data(column) or (_key(label) in of_data and not holds(label, MOST))
        is_load &= _key(label) in of_loads or not is_data
        if is_load and words(label) and _key(label) in keys and is_numeric(cells):
            yield column, next(roles)


def _key(label: str) -> tuple[str, ...]:
    return load_words(label) or words(label)


def _costs(fleet: Records) -> Iterator[tuple[int, str]]:
    """A sign of currency stands for the word cost, as in "€/km"."""
    for column, header in fleet.free_columns():
        if CURRENCY.search(header) and len(words(header)) <= 1 + holds(header, "per|pro|par|por"):
            role = role_of(f"cost {header}", fleet.cells(column), fleet.columns.vocabulary)
            if role and fleet.role(role).holds in ("cost", "rate"):
                yield column, role


def _of_vehicles(fleet: Records) -> Iterator[tuple[int, str]]:
    for column, header in fleet.free_columns():
        cells = {cell.lower() for cell in fleet.cells(column)}
        says = {
            "count": bare(header) == "amount" and all(map(str.isdigit, cells)),
            "available": cells <= IN_SERVICE | OUT_OF_SERVICE,
            "date": all(clock.DATE.search(cell) for cell in cells) and fleet.has_period,
        }
        for role, fits in says.items():
            if fits and re.fullmatch(fleet.role(role).perhaps, bare(header)):
                yield column, role
