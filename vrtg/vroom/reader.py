"""From parsed JSON to a request. What VROOM refuses is refused here, with its place."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

from vrtg.model.arrays import MAX_MATRIX_NODES, Ints
from vrtg.vroom import values
from vrtg.vroom.errors import RequestError
from vrtg.vroom.request import (
    ANY_TIME,
    HOUR,
    Amount,
    Break,
    Location,
    Request,
    Step,
    Task,
    Vehicle,
    Window,
    size_of,
)
from vrtg.vroom.values import OBJECT, TEXT, WHOLE, WHOLES, Entry, Wanted, shown

DEFAULT_PROFILE = "car"
_MATRICES = "durations", "distances", "costs"
_STEP_TYPES = "start", "job", "pickup", "delivery", "break", "end"
_STEP_TYPE = Wanted(_STEP_TYPES.__contains__, f"one of {', '.join(_STEP_TYPES)}")


def read_request(document: Any) -> Request:
    """The request that parsed JSON states. Raises RequestError for anything wrong in it."""
    for size, noun in zip(size_of(document), ("tasks", "vehicles"), strict=True):
        if size > MAX_MATRIX_NODES:
            raise RequestError(f"{size:,} {noun} are too many: the limit is {MAX_MATRIX_NODES:,}")
    return _Reader(Entry(document, "request", "the request")).request()


class _Reader:
    def __init__(self, root: Entry) -> None:
        self._root = root
        self._places: dict[Any, Location] = {}
        self._tasks: dict[tuple[str, int], Task] = {}
        self._planned: set[Task] = set()
        #: An amount that is not stated. The first vehicle's capacity sets its length.
        self._nothing: Amount = ()
        self._warnings: dict[str, str] = {}

    def request(self) -> Request:
        root = self._root
        if not root.need("vehicles", values.LIST):
            raise root.fault('"vehicles" is empty')
        entries = [*root.each("vehicles", "vehicle")]
        self._nothing = (0,) * len(entries[0].get("capacity", WHOLES, ()))
        vehicles = [*map(self._vehicle, entries)]
        orders = [*map(self._job, root.each("jobs", "job"))]
        orders += map(self._shipment, root.each("shipments", "shipment"))
        if not orders:
            raise root.fault('it has no task in "jobs" or "shipments"')
        vehicles = [*map(self._with_steps, vehicles, entries)]
        matrices = self._matrices()
        root.skip("options")
        return Request(
            vehicles=tuple(vehicles),
            orders=tuple(orders),
            places=tuple(self._places.values()),
            matrices=matrices,
            warnings=(*root.unknown_keys(), *self._warnings.values()),
        )

    def _vehicle(self, entry: Entry) -> Vehicle:
        number = entry.identified()
        start, end = self._location(entry, "start"), self._location(entry, "end")
        if start is None and end is None:
            raise entry.fault("it needs a start or an end")
        if self._nothing:
            entry.need("capacity", WHOLES)
        breaks = [self._break(own, entry) for own in entry.each("breaks", "break", _of(entry))]
        for one, other in pairwise(sorted(pause.id for pause in breaks)):
            if one == other:
                raise entry.fault(f"two of its breaks have the id {one}")
        costs = entry.part(entry.get("costs", OBJECT, {}), "costs", f"the costs{_of(entry)}")
        opens, closes, *_ = entry.get("time_window", values.WINDOW, ANY_TIME)
        return Vehicle(
            id=number,
            description=entry.get("description", TEXT, ""),
            start=start,
            end=end,
            places=(start.place if start else None, end.place if end else None),
            profile=entry.get("profile", TEXT) or DEFAULT_PROFILE,
            type=entry.get("type", TEXT, ""),
            capacity=self._amount(entry, "capacity"),
            skills=frozenset(entry.get("skills", WHOLES, ())),
            shift=(opens, closes),
            breaks=tuple(sorted(breaks, key=lambda pause: pause.windows[0])),
            fixed=costs.get("fixed", WHOLE, 0),
            per_hour=costs.get("per_hour", WHOLE, HOUR),
            per_task_hour=costs.get("per_task_hour", WHOLE, 0),
            per_km=costs.get("per_km", WHOLE, 0),
            speed_factor=entry.get("speed_factor", values.SPEED_FACTOR, 1),
            max_tasks=entry.limit("max_tasks"),
            max_travel_time=entry.limit("max_travel_time"),
            max_distance=entry.limit("max_distance"),
        )

    def _break(self, entry: Entry, vehicle: Entry) -> Break:
        return Break(
            id=entry.identified(_of(vehicle)),
            description=entry.get("description", TEXT, ""),
            service=entry.get("service", WHOLE, 0),
            windows=_windows(entry),
            max_load=self._amount(entry, "max_load") if "max_load" in entry.value else None,
        )

    def _job(self, entry: Entry) -> tuple[Task, ...]:
        number, delivery = entry.identified(), "delivery"
        if "amount" in entry.value and entry.value.keys().isdisjoint(("delivery", "pickup")):
            delivery = "amount"
        elif "amount" in entry.value:
            self._ignore(entry, "amount", 'beside "delivery" or "pickup"')
        amounts = self._amount(entry, delivery), self._amount(entry, "pickup")
        return (self._task(entry, number, entry, *amounts),)

    def _shipment(self, entry: Entry) -> tuple[Task, ...]:
        amount, nothing = self._amount(entry, "amount"), self._nothing
        pickup, delivery = (
            entry.part(entry.need(key, OBJECT), key, f"the {key}{_of(entry)}")
            for key in ("pickup", "delivery")
        )
        return (
            self._task(pickup, pickup.identified(), entry, nothing, amount),
            self._task(delivery, delivery.identified(), entry, amount, nothing),
        )

    def _task(
        self, entry: Entry, number: int, order: Entry, delivery: Amount, pickup: Amount
    ) -> Task:
        if (entry.noun, number) in self._tasks:
            raise entry.fault(f"another {entry.noun} has the same id")
        if (location := self._location(entry, "location")) is None:
            raise entry.fault('it needs "location" or "location_index"')
        task = self._tasks[entry.noun, number] = Task(
            type=entry.noun,
            id=number,
            description=entry.get("description", TEXT, ""),
            location=location,
            setup=entry.get("setup", WHOLE, 0),
            service=entry.get("service", WHOLE, 0),
            setup_per_type=entry.get("setup_per_type", values.BY_TYPE, {}),
            service_per_type=entry.get("service_per_type", values.BY_TYPE, {}),
            delivery=delivery,
            pickup=pickup,
            skills=frozenset(order.get("skills", WHOLES, ())),
            priority=order.get("priority", values.PRIORITY, 0),
            windows=_windows(entry),
        )
        return task

    def _amount(self, entry: Entry, key: str) -> Amount:
        if len(amount := entry.get(key, WHOLES, self._nothing)) != len(self._nothing):
            raise entry.fault(
                f'"{key}" has the length {len(amount)}, but the first vehicle\'s "capacity" has '
                f"the length {len(self._nothing)}"
            )
        return tuple(amount)

    def _location(self, entry: Entry, key: str) -> Location | None:
        index, pair = entry.get(f"{key}_index", WHOLE), entry.get(key, values.COORDINATES)
        if index is None and pair is None:
            return None
        point = pair and (float(pair[0]), float(pair[1]))
        owner = entry.label if key == "location" else f"the {key}{_of(entry)}"
        own = Location(len(self._places), index, point, owner)
        first = next(iter(self._places.values()), own)
        if (first.index is None) != (index is None):
            has, lacks = (first, own) if index is None else (own, first)
            raise RequestError(f"{has.owner} has an index, so {lacks.owner} needs one too")
        known = self._places.setdefault(point if index is None else index, own)
        return replace(own, place=known.place)

    def _with_steps(self, vehicle: Vehicle, entry: Entry) -> Vehicle:
        entries, ends = [*entry.each("steps", "step", _of(entry))], {}
        steps: list[Step] = []
        for own in entries:
            kind, at = own.need("type", _STEP_TYPE), own.get("service_at", WHOLE)
            after, before = own.get("service_after", WHOLE, 0), own.limit("service_before")
            forced = (after, before) if at is None else (max(after, at), min(before, at))
            if kind not in ("start", "end"):
                steps.append(Step(self._work(own, kind, vehicle, steps), forced))
            elif own is entries[0 if kind == "start" else -1]:
                ends[kind] = Step(None, forced)
            else:
                raise own.fault(f"the {kind} must come {'first' if kind == 'start' else 'last'}")
        start, end = (ends.get(kind, Step(None, (0, math.inf))) for kind in ("start", "end"))
        return replace(vehicle, steps=(start, *steps, end)) if steps else vehicle

    def _work(self, entry: Entry, kind: str, vehicle: Vehicle, before: list[Step]) -> Task | Break:
        number = entry.need("id", values.ID)
        if kind == "break":
            if not (own := [pause for pause in vehicle.breaks if pause.id == number]):
                raise entry.fault(f"the vehicle has no break {number}")
            if any(step.work is own[0] for step in before):
                raise entry.fault(f"break {number} is among the steps already")
            return own[0]
        if (task := self._tasks.get((kind, number))) is None:
            raise entry.fault(f"there is no {kind} {number}")
        if task in self._planned:
            raise entry.fault(f"{task.label} is among the steps already")
        self._planned.add(task)
        return task

    def _matrices(self) -> dict[str, dict[str, Ints]]:
        root = self._root
        if "matrix" in root.value and "matrices" not in root.value:
            return {DEFAULT_PROFILE: {"durations": root.matrix("matrix")}}
        if "matrix" in root.value:
            self._ignore(root, "matrix", 'beside "matrices"')
        return {profile: own for profile, own in self._by_profile() if own}

    def _by_profile(self) -> Iterator[tuple[str, dict[str, Ints]]]:
        for profile, given in self._root.get("matrices", OBJECT, {}).items():
            entry = self._root.part(given, "matrices", f"the matrices of {shown(profile)}")
            yield profile, {key: entry.matrix(key) for key in _MATRICES if key in given}

    def _ignore(self, entry: Entry, key: str, why: str) -> None:
        entry.skip(key)
        self._warnings.setdefault(key, f'"{key}" is ignored {why}, as in {entry.label}')


def _of(entry: Entry) -> str:
    return f" of {entry.label}"


def _windows(entry: Entry) -> tuple[Window, ...]:
    given = entry.get("time_windows", values.WINDOWS, [ANY_TIME])
    windows = sorted((opens, closes) for opens, closes, *_ in given)
    for one, other in pairwise(windows):
        if other[0] <= one[1]:
            raise entry.fault(f"its time windows {[*one]} and {[*other]} overlap or touch")
    return tuple(windows)
