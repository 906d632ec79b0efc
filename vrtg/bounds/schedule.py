"""How the price bound spends its effort: in climbs, each longer and finer than the last.

A climb starts with long strides and ends with short ones. Most of its rounds search near arcs
only. Now and then, and at its end, a pass over all arcs proves a bound.
"""

from collections.abc import Callable

from vrtg.bounds import margins
from vrtg.bounds.ascent import Ascent
from vrtg.bounds.certificate import MAX_PRICED_CUSTOMERS, Bound, most_capacity
from vrtg.bounds.labels import WIDEST
from vrtg.bounds.loads import Loads, scaled_loads
from vrtg.bounds.pricing import Priced
from vrtg.bounds.start import start_of
from vrtg.bounds.walks import Walks
from vrtg.bounds.work import Meter, Work
from vrtg.model.distances import PointDistances
from vrtg.model.instance import Instance
from vrtg.model.plan import NodePlan

_FIRST_ROUNDS = 40
#: The loads are as fine as still allows so many rounds.
_FINE_ROUNDS = 60
#: Rounds take this many times as long as the proofs between them.
_ROUNDS_PER_PROOF = 4
_LEAST_GAIN = 2e-5


def can_price(instance: Instance) -> bool:
    """Whether the price bound holds for the instance, and the certificate can hold it."""
    return 2 <= instance.num_customers <= MAX_PRICED_CUSTOMERS and not instance.splittable


class Schedule:
    """Calls `report` with each bound that it proves. `plan` gives the best plan so far."""

    def __init__(
        self,
        instance: Instance,
        meter: Meter,
        report: Callable[[Bound], None],
        plan: Callable[[], NodePlan | None],
    ) -> None:
        self._instance, self._meter, self._report = instance, meter, report
        self._most_levels = most_capacity(instance.num_customers)
        self._proved = -float("inf")
        self._proof_seconds = 0.0
        self._plan = plan

    def run(self, known_bound: float) -> Work[None]:
        """Climb until nothing more is gained."""
        loads = self._first_loads()
        if loads is None:
            return
        start = yield from start_of(self._instance, known_bound)
        self._ascent, self._unit = Ascent(self._instance, start, loads), start.unit
        rounds, shortfall = _FIRST_ROUNDS, 0.02
        while loads is not None:
            before = self._proved
            if loads is not self._ascent.loads:
                self._proof_seconds *= loads.capacity / self._ascent.loads.capacity
                self._ascent.use_loads(loads)
            if not (yield from self._climb(rounds, shortfall)):
                self._most_levels = loads.capacity // 2
                loads = scaled_loads(self._instance, self._most_levels)
                continue
            finer = self._affordable_loads()
            if finer is not None and finer.fidelity > loads.fidelity + 0.001:
                loads = finer
            elif self._proved - before <= _LEAST_GAIN * abs(self._proved):
                return
            rounds, shortfall = 2 * rounds, 0.005

    def _first_loads(self) -> Loads | None:
        """Coarse loads for a quick first climb, unless they are too far from the demands."""
        fine = self._affordable_loads()
        if fine is None or fine.fidelity < 0.5:
            return None
        coarse = scaled_loads(self._instance, min(fine.capacity // 3, 500))
        return coarse if coarse is not None and coarse.fidelity > 0.95 else fine

    def _affordable_loads(self) -> Loads | None:
        n, meter = self._instance.num_customers, self._meter
        seconds = meter.effort * max(0.0, meter.left) / meter.total
        level_per_round = n * (200 + n / 10) * 1e-9
        levels = min(self._most_levels, seconds / (_FINE_ROUNDS * level_per_round))
        return scaled_loads(self._instance, int(levels))

    def _climb(self, rounds: int, first_shortfall: float) -> Work[bool]:
        """Up to so many rounds, or as many as there is time for. False if the labels overflow."""
        ascent, meter = self._ascent, self._meter
        began = proved_at = meter.used
        last_shortfall = 0.0005 * (_FIRST_ROUNDS / rounds)
        done, progress = 0, 0.0
        while progress < 1:
            done += 1
            seconds = 0.98 * meter.total - began - 1.5 * self._proof_seconds
            progress = min(1, max(done / rounds, (meter.used - began) / max(seconds, 1e-9)))
            due = meter.used - proved_at > _ROUNDS_PER_PROOF * self._proof_seconds
            if progress == 1 or (due and done >= 5 and progress < 0.9):
                priced = yield from self._prove()
                proved_at = meter.used
            else:
                priced = yield from ascent.price(_beam(progress), far=False)
            if priced is None:
                return False
            ascent.steer(priced, first_shortfall * (last_shortfall / first_shortfall) ** progress)
            if done % 3 == 0 and 0.1 < progress < 0.85:
                yield from ascent.tighten()
            yield from ascent.move_prices()
        return True

    def _prove(self) -> Work[Priced | None]:
        began = self._meter.used
        if (plan := self._plan()) is not None:
            self._ascent.pool.add(Walks.of(plan.routes))
        priced = yield from self._ascent.price(WIDEST, far=True)
        if priced is not None and priced.value > self._proved:
            self._proved = priced.value
            value = (priced.value - _arcsine_margin(self._instance)) * self._unit
            stated = margins.settled(self._instance, value, margins.STATED)
            self._report(Bound(stated, self._ascent.certificate(priced)))
        self._proof_seconds = self._meter.used - began
        return priced


def _beam(progress: float) -> int:
    """Narrow fronts are quick, but the prices must in the end hold against all walks."""
    return 4 if progress < 0.3 else 8 if progress < 0.6 else WIDEST


def _arcsine_margin(instance: Instance) -> int:
    """On the sphere another machine may round an arc down to the next unit."""
    distances = instance.distances
    spherical = isinstance(distances, PointDistances) and distances.norm == "sphere"
    return 2 * instance.num_customers if spherical else 0
