"""A driver rests after so much driving or work: anywhere but within a service."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from vrtg.algorithms.scheduler import most_between
from vrtg.model.arrays import TOLERANCE, Floats
from vrtg.model.errors import UnsupportedError
from vrtg.model.instance import Instance
from vrtg.model.parts import Rest
from vrtg.rules.obstacles import Limit, Trial
from vrtg.rules.primitives import Primitives
from vrtg.rules.route import Route, Timing
from vrtg.rules.rule import Rule

#: Work within its tolerance needs no further rest.
_FEWER = 1 - 2 * TOLERANCE


class Rests(Rule):
    """Where they lie is a choice of the schedulers."""

    fields = "Vehicle.rest", "Rest.duration", "Rest.after", "Rest.counting"
    relax = Rule.ignore

    def refuse(self, instance: Instance) -> None:
        for vehicle in instance.fleet:
            if vehicle.rest and any(pause.on_the_road for pause in vehicle.breaks):
                raise UnsupportedError(
                    f"vehicle {vehicle.name!r}: a rest cannot be scheduled together with a break "
                    "on the road; let the break lie at a stop"
                )

    def constrain(self, route: Route, timing: Timing) -> None:
        if not _too_long(route.vehicle.rest, timing.service):
            timing.rest = route.vehicle.rest

    def check_route(self, route: Route) -> Iterator[str]:
        instance, rest, service = route.instance, route.vehicle.rest, route.timing.service
        for at in _too_long(rest, service):
            assert rest
            figures = instance.compared(
                "{}, and a rest is due after {}", service[at], rest.after, durations=True
            )
            where = instance.label(route.path[at])
            yield f"cannot rest in time: the service at {where} takes {figures}"

    def limits(self, trial: Trial) -> Iterator[Limit]:
        if (rest := trial.vehicle.rest) is None:
            return

        def resting(work: Floats) -> Floats:
            rests = np.ceil(np.nan_to_num(work, posinf=0) / (rest.after + trial.slack) * _FEWER) - 1
            return rests.clip(min=0) * rest.duration

        first, last = trial.service[trial.first], trial.service[trial.last]
        service = first + last * (trial.first != trial.last)
        driving, is_work = trial.out + trial.on + trial.back, rest.counting == "work"
        words = "its service takes {}, and a rest is due after {} of work"
        yield trial.duration(words, np.maximum(first, last) * is_work, rest.after)
        rests = resting(trial.out)
        words = "with the rests, the earliest arrival{first} is {}, and it closes at {}"
        arrival = np.where(rests, trial.begin + trial.out + rests, 0)
        yield Limit(words, arrival, trial.hours(trial.first)[1], is_time=True)
        rests = resting(driving + service * is_work)
        busy = np.where(rests, driving + service + rests, 0)
        if (most := trial.vehicle.max_duration) is not None:
            words = "with the rests, its route takes at least {}, and may take {}"
            yield trial.duration(words, busy, most)
        if shift := trial.vehicle.shift:
            words = "with the rests, the route can end at {} at the earliest, and must by {}"
            yield Limit(words, np.where(rests, trial.begin + busy, 0), shift[1], is_time=True)

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        for vehicle, lowered in zip(instance.fleet, primitives.vehicle_types, strict=True):
            lowered.rest = vehicle.rest


def _too_long(rest: Rest | None, service: Sequence[float]) -> list[int]:
    """The positions whose service alone is more work than may lie between two rests."""
    most = most_between(rest) if rest and rest.counting == "work" else math.inf
    return [at for at, time in enumerate(service) if time > most]
