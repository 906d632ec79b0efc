"""The lower bound of a run: it starts from the instant bounds and rises as it is given time."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from itertools import chain

import numpy as np

from vrtg.algorithms.linear_program import OutOfTimeError
from vrtg.certificates import exhaustive
from vrtg.certificates.certificate import Bound, Certificate
from vrtg.certificates.instant import instant_bounds
from vrtg.certificates.optimality import STATED_MARGIN, is_optimal, safe_bound
from vrtg.evaluation.evaluate import EvaluatedPlan, validate
from vrtg.lower_bound.budget import BoundBudget, Work
from vrtg.lower_bound.whole_routes.generation import RouteBound, suits_whole_routes
from vrtg.model.instance import Instance

#: Duals count in a unit that suits what the instant bound says a plan costs. If the best plan
#: costs so many times more, as with huge prizes, they could not rise far enough.
#: Then the unit is chosen for that plan.
_MOST_MISJUDGED = 16
#: Exhaustive search beyond the CVRP is given up after so many labels, a few seconds' worth, or
#: after this share of a time limit. It does not count as work, so it also ends short runs.
_MOST_LABELS, EXHAUSTIVE_SHARE = 2_000_000, 0.7
#: With more stops it takes tenths of a second, so a run of fewer nominal seconds does without.
_QUICK_STOPS, _SHORT_RUN = 8, 0.01
#: It begins again once a plan costs less than this share of the one that it prunes with.
_UNDERCUT = 0.99
#: The share of the time that other methods have before the bound by whole routes.
_SHARE_BEFORE_ROUTES = 0.12
#: That must take the lead within so many times the share of the cost that is still unproved.
_SHARE_PER_GAP = 2.0


class Prover:
    """Proves ever better bounds in `nominal_seconds` of work.

    With a `deadline` on `time.monotonic` it goes by the clock. Without one it counts its work,
    so that it repeats exactly.
    """

    def __init__(
        self, instance: Instance, *, nominal_seconds: float, deadline: float | None = None
    ) -> None:
        self._instant = instant_bounds(instance)
        self._most_missing = instance.most_missing
        #: The best bound so far. Its certificate says how many required orders a plan may leave
        #: out. Any thread may read it.
        self.best = self._instant(self._most_missing)
        #: The latest plan that it has found itself.
        self.found: EvaluatedPlan | None = None
        #: Whether more work would gain nothing.
        self.finished = False
        #: Whether exhaustive search has shown that no plan exists.
        self.infeasible = False
        #: Whether it has given up for lack of memory. What it had proved still holds.
        self.out_of_memory = False
        #: Whether it should have a plan before it starts.
        self.needs_plan = not instance.is_cvrp
        self._instance, self._budget = instance, BoundBudget(nominal_seconds, deadline=deadline)
        #: Whether exhaustive search beyond the CVRP applies, and has not been given up.
        self._is_exhaustive = exhaustive.is_tiny_general(instance) and (
            instance.num_customers <= _QUICK_STOPS or nominal_seconds >= _SHORT_RUN
        )
        self._plan: EvaluatedPlan | None = None
        self._work: Work[None] | None = None
        #: What a plan costs, roughly, as the duals under way see it.
        self._scale = self.best.value

    def instant_bound(self, missing: int) -> Bound:
        """A bound, at once, on the plans that leave out at most `missing` required orders."""
        return self._instant(missing)

    def has_work(self, plan: EvaluatedPlan | None) -> bool:
        """Whether it is worth calling `advance`."""
        return not self.out_of_memory and (not self.finished or self._needs_new_duals(plan))

    def _needs_new_duals(self, plan: EvaluatedPlan | None) -> bool:
        """Whether `plan` is better with another number of orders, or costs quite another amount."""
        if plan is None or plan.missing != self._missing:
            return plan is not None and (self._plan is None or _rank(plan) < _rank(self._plan))
        cost = min(plan.cost, (self._plan or plan).cost)
        is_misjudged = max(cost, self._scale) > _MOST_MISJUDGED * min(cost, self._scale)
        return is_misjudged and not self._instance.is_cvrp

    def advance(self, share: float, plan: EvaluatedPlan | None, stop: Callable[[], bool]) -> None:
        """Work until `share` of the budget is used, `stop` says so, or `plan` is proved optimal."""
        try:
            self._advance(share, plan, stop)
        except MemoryError:
            self.out_of_memory = True
            self.close()

    def close(self) -> None:
        """End the work, and free its tables.

        A paused generator refers to its prover, so they would else wait for the cycle collector.
        """
        self._work, self.finished = None, True

    def _advance(self, share: float, plan: EvaluatedPlan | None, stop: Callable[[], bool]) -> None:
        if not self.finished and exhaustive.is_tiny_cvrp(self._instance):
            self._search_exhaustively()
        starts_anew = self._needs_new_duals(plan)
        if plan is not None and (self._plan is None or _rank(plan) < _rank(self._plan)):
            self._plan = plan
        if starts_anew:
            self._work, self.finished = None, False
            self._choose_scale()
        while not self.finished and self._budget.used < share * self._budget.total and not stop():
            self._work = self._work or self._prove()
            work = None if self._is_optimal() else next(self._work, None)
            if work is None:
                self.close()
            else:
                self._budget.count(work)

    def _choose_scale(self) -> None:
        instant = self._instant(self._missing)
        if self.best.certificate.missing < self._missing:  # For more priority, it leaves out more.
            self.best = instant
        self._report(instant)
        self._scale = self.best.value
        if self._plan is not None and self._needs_new_duals(self._plan):
            self._scale = self._plan.cost

    def _search_exhaustively(self) -> None:
        optimum = exhaustive.optimum(self._instance)
        value = safe_bound(self._instance, optimum, margin=STATED_MARGIN, sums_only=True)
        self._report(Bound(value, Certificate("exhaustive")))
        self.infeasible, self.finished = optimum == math.inf, True

    def _prove(self) -> Work[None]:
        if self._is_exhaustive:
            labels, budget = 0, self._budget
            with suppress(OutOfTimeError):
                for work in self._search_general():
                    labels += work
                    if labels > _MOST_LABELS or budget.used > EXHAUSTIVE_SHARE * budget.total:
                        break
                    yield 0.0
                else:
                    return
            self._is_exhaustive = False
        first, rest = self._work_bound()
        yield from first
        yield from self._with_whole_routes(chain(self._day_bound(), self._dual_bound()))
        if self.best.certificate.method in ("orders", "work"):
            yield from rest

    def _work_bound(self) -> tuple[Iterator[float], Iterator[float]]:
        """Its part before the dual bound, and its part for any time that this leaves."""
        instance, plan = self._instance, self._plan
        if instance.is_cvrp:
            return iter(()), iter(())
        from vrtg.lower_bound.work.schedule import in_two_parts

        scale = plan and math.fsum(route.cost for route in plan.driven)
        report, missing = self._report, self._missing
        return in_two_parts(instance, missing, scale or self._scale, self._budget, report)

    @property
    def _ceiling(self) -> float:
        return math.inf if self._plan is None or self._missing else self._plan.cost

    def _search_general(self) -> exhaustive.Steps[None]:
        instance, missing, ceiling = self._instance, self._missing, self._ceiling
        search = exhaustive.Search(instance, ceiling)
        for work in chain(search.settle(), search.bound(missing)):
            yield work
            if self._ceiling < _UNDERCUT * ceiling:
                yield from self._search_general()
                return
        bound = yield from search.bound(missing)
        self.best = Bound(max(bound.value, self.best.value), bound.certificate)
        cost, routes, types = yield from search.best_plan()
        if cost < math.inf:
            self.found = validate(instance, [*map(list, routes)], vehicle_types=types)

    def _day_bound(self) -> Work[None]:
        if (plan := self._plan) is None or self._instance.is_cvrp:
            return
        from vrtg.lower_bound.days.choice import suits_days
        from vrtg.lower_bound.days.tree import DayBound

        if suits_days(plan):
            if not self._budget.counted:
                self._budget.begin()
            yield from DayBound(
                self._instance,
                self._budget,
                report=self._report,
                cost=lambda: (self._plan or plan).cost,
                missing=self._missing,
            ).run()

    def _with_whole_routes(self, others: Iterator[float]) -> Work[None]:
        """Where they suit, whole routes get their turn once the `others` have set them a mark."""
        if not suits_whole_routes(self._instance):
            yield from others
            return
        budget, until = self._budget, self._budget.used + _SHARE_BEFORE_ROUTES * self._budget.total
        for work in others:
            yield work
            if budget.used > until and self._plan is not None:
                break
        if (plan := self._plan) is None or not plan.cost:
            yield from others
            return
        routes = RouteBound(plan, budget, self._report).run(self.best.value)
        share = _SHARE_PER_GAP * (1 - self.best.value / plan.cost)
        until = budget.used + share * budget.total
        for work in routes:
            yield work
            if budget.used > until and self.best.certificate.method != "routes":
                break
        yield from chain(others, routes)

    def _dual_bound(self) -> Work[None]:
        # A tiny problem never gets here, and so starts sooner.
        from vrtg.lower_bound.column_generation.resources import affords_dual_bound
        from vrtg.lower_bound.dual_bound import DualBound, Renumbering

        if not self._budget.counted:
            self._budget.begin()
        if not affords_dual_bound(self._instance, self._budget.left):
            return
        numbers = Renumbering(self._instance)
        yield 0.0  # On large instances, each step before the first round takes a while.
        yield from DualBound(
            numbers.instance,
            self._budget,
            report=lambda bound: self._report(numbers.old_bound(bound)),
            plan=lambda: numbers.new_plan(self._plan),
            offer=lambda plan: self._offer(numbers.old_plan(plan)),
            missing=self._missing,
        ).run(self._scale)

    @property
    def _missing(self) -> int:
        return self._most_missing if self._plan is None else self._plan.missing

    def _report(self, bound: Bound) -> None:
        if bound.value > self.best.value:
            self.best = bound

    def _offer(self, plan: EvaluatedPlan) -> None:
        """The bound stays that of the plans given to `advance`, so no other may serve more."""
        if plan.missing == self._missing and (
            self._plan is None or _rank(plan) < _rank(self._plan)
        ):
            self.found = self._plan = plan

    def _is_optimal(self) -> bool:
        """Only exhaustive search may also show that no plan serves more."""
        plan = self._plan
        if plan is None or (plan.missing and self._is_exhaustive):
            return False
        return is_optimal(plan.cost, self.best.value)


def _rank(plan: EvaluatedPlan) -> tuple[tuple[int, int], float]:
    return plan.shortfall, plan.cost


def warm_up() -> None:
    """Compile or load the kernels of the dual bound."""
    from vrtg.lower_bound.cuts import subset_rows

    customers = exhaustive.MOST_CUSTOMERS + 1
    points = np.arange(2.0 * customers + 2).reshape(-1, 2) ** 2 % 17
    instance = Instance.from_coordinates(points, [0] + [1] * customers, 4, max_length=99)
    with closing(Prover(instance, nominal_seconds=0.02)) as prover:
        prover.advance(1, None, lambda: False)
    subset_rows.warm_up()
