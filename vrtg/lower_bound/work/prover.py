"""Finds `work` certificates: first for the day as a whole, then for its periods."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from vrtg.certificates.certificate import Bound, Certificate
from vrtg.certificates.optimality import STATED_MARGIN
from vrtg.certificates.work.legs import Pool, has_work_bound, shares_of
from vrtg.certificates.work.value import ALLOWANCE, MAX_LEGS, Block, Tally, legs_of
from vrtg.certificates.work_format import MAX_SETS, Case
from vrtg.lower_bound.budget import NANOSECOND, Work
from vrtg.lower_bound.work.cuts import violated_sets
from vrtg.lower_bound.work.program import LegProgram, SetRow
from vrtg.model.arrays import Floats, Ints
from vrtg.model.instance import Instance
from vrtg.rules.lowering import lowered, relaxed

#: Nanoseconds to price a leg; to price a block; and for each stop in a round.
_PER_LEG, _PER_BLOCK, _PER_STOP = 50.0, 1e6, 1e5
_MOST_POOLS, _MOST_TIMES = 3, 7
#: A program needs about so many passes of work, with its pivots.
_PASSES = 150
#: The legs into each visit with which a program begins, and that a round may add.
_FIRST_LEGS, _MORE_LEGS = 6, 3
#: Rounds end once so many have gained no more than this share.
_PATIENCE, _SETTLED = 4, 2e-3
_MOST_ROUNDS = 40
#: Cuts wait for up to so many passes, until the duals prove all but this share of the program.
_MOST_UNCUT, _NEAR = 4, 0.04


def affords_work_bound(instance: Instance, seconds: float) -> bool:
    """Whether the method applies, and so many nominal seconds are enough for a first bound."""
    legs = instance.num_customers**2
    fits = 4 * _MOST_POOLS * legs <= MAX_LEGS and 4 * legs * _PER_LEG * NANOSECOND <= seconds
    return fits and has_work_bound(instance)


class WorkProver:
    """It reports each bound that it proves. `scale` is roughly what a plan costs without prizes."""

    def __init__(
        self, instance: Instance, missing: int, scale: float, report: Callable[[Bound], None]
    ) -> None:
        self._instance, self._missing, self._report = instance, missing, report
        self._stops, self._kinds = instance.num_customers, pools_of(instance)
        self._scale, self._unit = scale, scale / self._stops or 1.0
        self._shares = shares_of(instance, range(len(instance.fleet)))
        self._sets: list[SetRow] = []

    def whole_day(self) -> Work[None]:
        """The quick part, which proves the most."""
        yield from self._prove(())

    def by_periods(self, seconds: float) -> Work[None]:
        """With as many periods as suit so many nominal seconds. It may take longer."""
        if times := self._affordable_times(seconds):
            yield from self._prove(times)

    def _prove(self, times: tuple[float, ...]) -> Work[None]:
        """It begins with the cheapest legs. Their duals are all 0, and already prove a little."""
        program = LegProgram(self._instance, self._pools(times), times, self._missing, self._unit)
        case = program.case(self._stops)
        value = yield from self._priced(program, case, 0, is_first=True)
        self._state(value, case)
        program.add_sets(self._sets)
        yield from self._rounds(program)
        self._sets = program.sets
        yield from self._whole_vehicles(program)

    def _pools(self, times: tuple[float, ...]) -> list[Pool]:
        return [Pool(self._instance, kinds, times) for kinds in self._kinds]

    def _affordable_times(self, seconds: float) -> tuple[float, ...]:
        for count in (_MOST_TIMES, 5, 3, 2, 1):
            times = _dividing_times(self._instance, count)
            legs = legs_of(self._pools(times)) if times else 0
            if _PASSES * legs * _PER_LEG * NANOSECOND <= seconds and 2 * legs <= MAX_LEGS:
                return times
        return ()

    def _rounds(self, program: LegProgram) -> Work[None]:
        """Improve the duals, add the legs that would gain, and cut off the solution."""
        best = [-math.inf]
        while not self._is_settled(best):
            highest = best[-1]
            for _ in range(_MOST_UNCUT):
                yield from program.advance()
                flow, cost = program.flow, program.cost
                value = yield from self._priced(program, case := program.case(self._stops), 0)
                self._state(value, case)
                highest = max(highest, value)
                if cost - value <= _NEAR * self._scale:
                    program.drop_idle_sets()
                    break
            best.append(highest)
            found, known = violated_sets(flow, program.pools, self._shares), set(program.sets)
            sets = [row for row in dict.fromkeys(found) if row not in known]
            program.add_sets(sets[: MAX_SETS - len(known)])
            yield _PER_STOP * self._stops

    def _is_settled(self, best: list[float]) -> bool:
        """`best` has the highest value after each round."""
        if len(best) > _MOST_ROUNDS or best[-1] == math.inf:
            return True
        return len(best) > _PATIENCE and best[-1] - best[-_PATIENCE] <= _SETTLED * self._scale

    def _whole_vehicles(self, program: LegProgram) -> Work[None]:
        """If the program uses a part of a vehicle, each plan has fewer routes or more."""
        fewer, found = math.floor(program.routes), list[tuple[float, Case]]()
        if fewer >= self._stops or not 0.01 < program.routes - fewer < 0.99:
            return
        for least, most in (fewer + 1, self._stops), (0, fewer):
            program.limit_routes(least, most)
            best, enough = [-math.inf], found[0][0] if found else math.inf
            kept = program.case(most)
            while not self._is_settled(best) and best[-1] < enough:
                yield from program.advance()
                value = yield from self._priced(program, case := program.case(most), least)
                kept = case if value > best[-1] else kept
                best.append(max(best[-1], value))
            found.append((best[-1], kept))
        self._state(min(value for value, _ in found), found[1][1], found[0][1])

    def _priced(
        self, program: LegProgram, case: Case, fewest: int, *, is_first: bool = False
    ) -> Work[float]:
        """The value of `case`. It adds the legs that gain to `program`."""
        tally = Tally(self._instance, case, program.pools, fewest)
        count, least = (_FIRST_LEGS, math.inf) if is_first else (_MORE_LEGS, -1e-3 * self._unit)
        for number, priced in enumerate(tally.pools):
            legs = defaultdict(list)
            for block in priced.blocks():
                tally.add(priced.pool, block)
                earned = program.earnings[priced.pool.node[block.visits]]
                for side, pairs in _gaining(block, earned, count, least).items():
                    legs[side].append(pairs)
                yield _PER_BLOCK + _PER_LEG * (block.between.size + 2 * block.first.size)
            for side, found in legs.items():
                program.add_legs(number, side, *np.hstack(found))
        return tally.value(self._missing, 2 * ALLOWANCE)

    def _state(self, value: float, *cases: Case) -> None:
        if 0 < value < math.inf:
            certificate = Certificate("work", missing=self._missing, cases=cases)
            self._report(Bound(value * (1 - STATED_MARGIN), certificate))


def _gaining(block: Block, earned: Floats, count: int, least: float) -> dict[str, Ints]:
    """For each visit, up to `count` legs of each side with a reduced cost below `least`."""

    def cheapest(costs: Floats, others: Ints, most: int) -> Ints:
        rows = np.argsort(costs, axis=0)[:most] if len(costs) <= most else None
        rows = np.argpartition(costs, most, axis=0)[:most] if rows is None else rows
        at, columns = np.nonzero(np.take_along_axis(costs, rows, axis=0) < least)
        return np.array([others[rows[at, columns]], block.visits[columns]])

    depots = np.arange(len(block.first))
    return {
        "between": cheapest(block.between - earned, block.tails, count),
        "first": cheapest(block.first - earned, depots, 2),
        "last": cheapest(block.last, depots, 2),
    }


def pools_of(instance: Instance) -> list[Sequence[int]]:
    """Vehicle types with the same travel, rates and capacities; or with similar ones, if many."""
    alike: dict[tuple[float, ...], list[int]] = defaultdict(list)
    for kind, v in enumerate(lowered(instance).vehicle_types):
        rates = v.distance_cost, v.time_cost, v.driving_cost, v.service_cost
        limits = v.max_duration, v.max_distance, v.max_driving, v.max_stops, v.rest
        has = (len(v.duration_costs), *(limit is None for limit in limits))
        alike[v.profile, *v.capacities, *rates, *has].append(kind)
    groups = [alike[key] for key in sorted(alike)]
    parts = np.array_split(np.arange(len(groups)), min(_MOST_POOLS, len(groups)))
    return [[kind for at in part for kind in groups[at]] for part in parts]


def _dividing_times(instance: Instance, count: int) -> tuple[float, ...]:
    """Up to so many of the times at which windows open and close, or lateness begins."""
    problem, exact = relaxed(instance), lowered(instance)
    stops = problem.windows[1 : problem.num_stops + 1]
    times = np.array([time for windows in stops for window in windows for time in window])
    times = times[(times > times.min()) & (times < times.max())]
    times = np.append(times, [time for time, _ in (*exact.late.values(), *exact.early.values())])
    if len(np.unique(times)) > count:
        times = np.quantile(times, np.arange(1, count + 1) / (count + 1), method="nearest")
    return tuple(np.unique(times[times < 1e99]).tolist())
