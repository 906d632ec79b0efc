"""The `past` of a stored plan, which says with the problem's file what day was replanned."""

from collections.abc import Callable, Hashable
from dataclasses import MISSING, fields, replace
from typing import Any, TypeVar

from vrtg.io import ids
from vrtg.io.json_values import ID, NUMBER, TEXT, TRUTH, Kind, is_number, list_of, shown, take
from vrtg.io.plans.schedule import OBJECTS, read_visit, stored_visit
from vrtg.model.arrays import MAX_VALUE
from vrtg.model.errors import InputError
from vrtg.model.fields import about
from vrtg.model.past import Driven, Handover, Past, PlannedVehicle
from vrtg.model.schedule import Visit

_Part = TypeVar("_Part", Driven, Handover, Past, PlannedVehicle)


def stored_past(past: Past) -> dict[str, Any]:
    """As plain JSON values, without those that are the default."""
    document: dict[str, Any] = _stored(past.renamed(ids.stored, ids.stored))
    return document


def _stored(value: Any) -> Any:
    if isinstance(value, Visit):
        return stored_visit(value)
    if isinstance(value, tuple):
        return [*map(_stored, value)]
    if type(value) not in _KEYS:
        return value
    given = ((row, getattr(value, row.name)) for row in fields(value))
    return {row.name: _stored(own) for row, own in given if own != row.default}


def read_past(stated: dict[str, Any]) -> Past:
    """The inverse of `stored_past`."""
    with about("the past"):
        past = _read(Past, stated)
        names: list[Hashable] = [own.name for own in past.vehicles]
        served = [name for own in past.vehicles if own.driven for name in own.driven.served]
        for what, found in ("vehicles", names), ("visits", served):
            ids.check_distinct(found or [None], what)
        if any(own.driven and own.driven.begin >= past.now for own in past.vehicles):
            raise InputError('a route of it begins after "now"')
        return past


def _read(part: type[_Part], stated: dict[str, Any]) -> _Part:
    if unknown := stated.keys() - _KEYS[part].keys():
        raise InputError(f"the key {shown(min(unknown))} is unknown")
    values = take(stated, _KEYS[part])
    for row in fields(part):
        if row.default is MISSING and row.name not in values:
            raise InputError(f'"{row.name}" is missing')
    return part(**values)


def _each(noun: str, read: Callable[[dict[str, Any]], Any]) -> Kind:
    def numbered(number: int, stated: dict[str, Any]) -> Any:
        with about(f"{noun} {number}"):
            return read(stated)

    return replace(OBJECTS, convert=lambda own: tuple(numbered(*row) for row in enumerate(own, 1)))


_AMOUNT = replace(
    NUMBER, accepts=lambda x: is_number(x) and 0 <= x <= MAX_VALUE, wanted="a number from 0 on"
)
_IDS = Kind(list_of(ID.accepts), "a list of ids", tuple)
_LOAD = Kind(list_of(_AMOUNT.accepts), "a list of numbers from 0 on", lambda x: (*map(float, x),))
_KEYS: dict[type, dict[str, Kind]] = {
    Past: {
        "now": _AMOUNT,
        "change_cost": _AMOUNT,
        "vehicles": _each("vehicle", lambda stated: _read(PlannedVehicle, stated)),
        "handovers": _each("handover", lambda stated: _read(Handover, stated)),
    },
    PlannedVehicle: {
        "name": ID,
        "vehicle_type": ID,
        "planned": _IDS,
        "out_of_service": TRUTH,
        "driven": Kind(lambda x: isinstance(x, dict), "an object", lambda x: _read(Driven, x)),
    },
    Driven: {
        "begin": _AMOUNT,
        "visits": _each("visit", read_visit),
        "place": ID,
        "free": _AMOUNT,
        "has_loaded": TRUTH,
        "on_board": _IDS,
        "load": _LOAD,
        "end": ID,
    },
    Handover: {
        "id": TEXT,
        "vehicle": ID,
        "place": ID,
        "since": _AMOUNT,
        "amount": _LOAD,
        "stop": ID,
    },
}
