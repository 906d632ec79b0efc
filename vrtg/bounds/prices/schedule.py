"""How the price bound spends its effort: in climbs, each longer and finer than the last.

A climb starts with long strides and ends with short ones. Most of its rounds search near arcs
only. Now and then, and at its end, a pass over all arcs proves a bound.
"""

from collections.abc import Callable

from vrtg.bounds.prices.ascent import Ascent
from vrtg.bounds.prices.labels import WIDEST
from vrtg.bounds.prices.loads import Loads, scaled_loads
from vrtg.bounds.prices.pricing import Priced
from vrtg.bounds.prices.start import start_of
from vrtg.bounds.prices.walks import Walks
from vrtg.bounds.work import Meter, Work
from vrtg.checker import margins
from vrtg.checker.certificate import MAX_PRICED_CUSTOMERS, Bound, most_capacity
from vrtg.model.distances import PointDistances
from vrtg.model.instance import Instance
from vrtg.model.plan import NodePlan

_FIRST_ROUNDS = 40
#: The loads are as fine as still allows the time for so many passes over all arcs.
_MANY_PASSES, _FEW_PASSES = 12, 3
#: The most of the time that goes to a first climb on coarser loads.
_COARSE_SHARE = 0.2
#: Rounds take this many times as long as the proofs between them.
_ROUNDS_PER_PROOF = 4
#: What `Ascent.steer` aims at when the first climb begins, when others begin, and in the end.
_FIRST_SHORTFALL, _LATER_SHORTFALL, _LAST_SHORTFALL = 0.02, 0.005, 0.0005
#: A climb that raises the bound by a smaller share is the last.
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
        fine = self._affordable_loads()
        if fine is None:
            return
        start = yield from start_of(self._instance, known_bound)
        self._ascent, self._unit = Ascent(self._instance, start, self._coarser(fine)), start.unit
        self._proof_seconds = self._pass_seconds(self._ascent.loads.capacity)
        rounds, shortfall = _FIRST_ROUNDS, _FIRST_SHORTFALL
        share = 1.0 if self._ascent.loads is fine else _COARSE_SHARE
        while True:
            before, loads = self._proved, self._ascent.loads
            if not (yield from self._climb(rounds, share, shortfall)):
                self._most_levels = loads.capacity // 2
                if (fewer := self._affordable_loads()) is None:
                    return
                self._use(fewer)
            elif (finer := self._affordable_loads()) and finer.fidelity > loads.fidelity + 0.001:
                self._use(finer)
            elif self._proved - before <= _LEAST_GAIN * abs(self._proved):
                return
            rounds, share, shortfall = 2 * rounds, 1.0, _LATER_SHORTFALL

    def _affordable_loads(self) -> Loads | None:
        """The finest loads that leave time for many rounds; failing that, for a few."""
        seconds = self._meter.left
        for passes, least_fidelity in (_MANY_PASSES, 0.95), (_FEW_PASSES, 0.5):
            levels = min(self._most_levels, seconds / passes / self._pass_seconds(1))
            loads = scaled_loads(self._instance, int(levels))
            if loads is not None and loads.fidelity > least_fidelity:
                return loads
        return None

    def _coarser(self, fine: Loads) -> Loads:
        """Loads for a quick first climb, unless they are too far from the demands."""
        coarse = scaled_loads(self._instance, min(fine.capacity // 3, 500))
        return coarse if coarse is not None and coarse.fidelity > 0.9 else fine

    def _use(self, loads: Loads) -> None:
        self._proof_seconds *= loads.capacity / self._ascent.loads.capacity
        self._ascent.use_loads(loads)

    def _pass_seconds(self, levels: int) -> float:
        """A guess at the time for a pass over all arcs. A round takes about a third of it."""
        n = self._instance.num_customers
        return levels * n * (600 + n) * 1e-9

    def _climb(self, rounds: int, share: float, first_shortfall: float) -> Work[bool]:
        """So many rounds, or what fits this share of the time. False if the labels overflow."""
        ascent, meter = self._ascent, self._meter
        began = proved_at = meter.counted
        last_shortfall = _LAST_SHORTFALL * (_FIRST_ROUNDS / rounds)
        done, progress = 0, 0.0
        while progress < 1:
            done += 1
            progress = min(1, max(progress, done / rounds, self._time_used(began, share)))
            due = meter.counted - proved_at > _ROUNDS_PER_PROOF * self._proof_seconds
            if progress == 1 or (due and done >= 5 and progress < 0.9):
                priced = yield from self._prove()
                proved_at = meter.counted
            else:
                priced = yield from ascent.price(_beam(progress), far=False)
            if priced is None:
                return False
            ascent.steer(priced, first_shortfall * (last_shortfall / first_shortfall) ** progress)
            if done % 3 == 0 and 0.1 < progress < 0.85:
                yield from ascent.tighten()
            yield from ascent.move_prices()
        return True

    def _time_used(self, began: float, share: float) -> float:
        """How much of a climb's time is gone, if its last proof is to end safely within it."""
        spent = self._meter.counted - began
        allowed = 0.98 * share * (spent + self._meter.left) - 1.7 * self._proof_seconds
        return spent / allowed if allowed > 0 else 1.0

    def _prove(self) -> Work[Priced | None]:
        began = self._meter.counted
        if (plan := self._plan()) is not None:
            self._ascent.pool.add(Walks.of(plan.routes))
        priced = yield from self._ascent.price(WIDEST, far=True)
        if priced is not None and priced.value > self._proved:
            self._proved = priced.value
            value = (priced.value - _arcsine_margin(self._instance)) * self._unit
            stated = margins.safe_bound(
                self._instance, value, margin=margins.STATED, sums_only=True
            )
            self._report(Bound(stated, self._ascent.certificate(priced)))
        self._proof_seconds = self._meter.counted - began
        return priced


def _beam(progress: float) -> int:
    """Narrow fronts are quick, but the prices must in the end hold against all walks."""
    return 4 if progress < 0.3 else 8 if progress < 0.6 else 16


def _arcsine_margin(instance: Instance) -> int:
    """On the sphere another machine may round an arc down to the next unit."""
    distances = instance.distances
    spherical = isinstance(distances, PointDistances) and distances.norm == "sphere"
    return 2 * instance.num_customers if spherical else 0
