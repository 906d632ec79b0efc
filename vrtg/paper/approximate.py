"""The paper's algorithm: the cheapest of its plans, and what may be claimed for it.

`approximate` runs it alone. `starting_plan` runs it for `solve`, in a share of the run's time.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from vrtg.algorithms.matching import MatchingEngine
from vrtg.certificates.instant import instant_bound
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.model.errors import NoPlanFoundError
from vrtg.model.instance import Instance
from vrtg.model.plan import Plan
from vrtg.paper.backends.protocol import Backend
from vrtg.paper.ratios import (
    CLASSICAL,
    PAPER,
    THIRD,
    PaperParts,
    Ratio,
    classical_ratio,
    off_metric,
    paper_ratio,
    third_ratio,
)
from vrtg.paper.reduction.clustering import check_plain
from vrtg.paper.reduction.cover import Cover, big_customers, cover
from vrtg.paper.reduction.partition import best_plan_along, cheapest
from vrtg.paper.tours import ALWAYS_EXACT, PaperBudget, Tours, both_tours
from vrtg.paper.tsp import TspSolver

#: By this share two sums of the same costs may differ.
_ROUNDING_ERROR = 1e-12


@dataclass(frozen=True, repr=False, kw_only=True)
class Approximation(Plan):
    """What `approximate` returns: the cheapest of its plans, each of them, and the ratio.

    The `classical` plan follows the TSP solver's tour, and the `clustered` plan the backend's
    paths. The `third` serves the big customers apart. A plan is None if it breaks a limit. The
    third is also None unless asked for, with split deliveries, and past some 150,000 customers.

    >>> plan = approximate(Instance.from_coordinates([(0, 0), (3, 4)], [0, 1], capacity=1))
    >>> plan, plan.classical.cost, plan.clustered.cost, plan.third
    (Approximation(1 route, cost 10), 10.0, 10.0, None)
    """

    classical: Plan | None
    clustered: Plan | None
    #: The worst-case ratio that holds here, or None; `guarantee_reason` says why.
    guarantee: float | None
    guarantee_reason: str
    third: Plan | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class PaperPlan:
    """A run of the paper's algorithm, by node."""

    tours: Tours
    #: The routes for the big customers, or None if the third plan was not made.
    cover: Cover | None
    classical: EvaluatedPlan | None
    clustered: EvaluatedPlan | None
    third: EvaluatedPlan | None
    #: What each theorem gives for `plan`, the best ratio first.
    ratios: list[Ratio]
    #: What else the reason for a guarantee must tell.
    remark: str | None = None

    @property
    def plan(self) -> EvaluatedPlan | None:
        """The cheapest plan, or None if no tour has a partition within the limits."""
        return cheapest([self.classical, self.clustered, self.third])


def approximate(
    instance: Instance,
    *,
    backend: Backend | None = None,
    tsp: TspSolver | None = None,
    matching: MatchingEngine | None = None,
    third_plan: bool = False,
) -> Approximation:
    """Run the algorithm of Blauth, Traub and Vygen alone, and return its plan with its ratio.

    It cuts two tours into routes, and keeps the cheaper plan. On a metric without limits on fleet
    or length, that costs at most α + 2·(1 − ε) times the optimum, or α + 1 − ε with unit or
    splittable demands. α is the TSP solver's ratio and ε follows from the backend's theorem; by
    default they are 3/2 and about 1/5649. It is exact up to 5,000 customers, in O(n³) time at
    worst. Past that it runs on cells of near customers, in near-linear time, and only a lower bound
    can prove the ratio.

    Args:
        backend: Finds the paths of the clustered tour. The default is `CombinatorialBackend()`.
        tsp: Finds the classical tour. The default is `Christofides()`.
        matching: Solves every matching. By default that is `ExactMatching()` or, where it is cheap
            enough for the proof or the nodes are too many, `QuickMatching()`.
        third_plan: Also try the plan of Friggstad, Mousavi, Rahgoshay and Salavatipour, and state
            the best ratio of any theorem, as `solve` does. For general demands that is α + 1.75.

    Raises:
        NoPlanFoundError: No tour has a partition within the limits.
        InvalidPlanError: A part returned a wrong answer.
        InputError: A part is not what its protocol asks for.
        UnsupportedError: The problem has a feature beyond split deliveries and the limits on
            vehicles and length.

    >>> import vrtg
    >>> instance = vrtg.generate.difficult(20, seed=1)
    >>> plan = approximate(instance)
    >>> plan.clustered.cost < plan.classical.cost, round(plan.guarantee, 5)
    (True, 3.49965)
    >>> approximate(instance, third_plan=True).guarantee
    3.25
    """
    paper = paper_plan(instance, PaperParts.checked(backend, tsp, matching), third_plan=third_plan)
    if (plan := paper.plan) is None:
        raise NoPlanFoundError(
            "no tour of the paper's algorithm can be cut into routes within the limits on "
            "vehicles, length and arcs; solve may still find a plan"
        )
    guarantee, reason = claim_alone(instance, paper)
    best = plan.named()
    return Approximation(
        routes=best.routes,
        cost=best.cost,
        deliveries=best.deliveries,
        classical=paper.classical.named() if paper.classical else None,
        clustered=paper.clustered.named() if paper.clustered else None,
        third=paper.third.named() if paper.third else None,
        guarantee=guarantee,
        guarantee_reason=reason,
    )


def paper_plan(
    instance: Instance,
    parts: PaperParts | None = None,
    *,
    third_plan: bool = False,
    nominal_seconds: float = math.inf,
) -> PaperPlan:
    """Run the algorithm in a small share of a run of `nominal_seconds`."""
    check_plain(instance, "the paper's algorithm")
    parts = parts or PaperParts.checked(backend=None, tsp=None, matching=None)
    budget = PaperBudget(instance.num_customers, nominal_seconds)
    ratios = _possible_ratios(instance, parts, budget, third_plan=third_plan)
    provable = any(ratio.obstacle is None for ratio in ratios)

    tours = both_tours(instance, parts, budget, provable=provable)
    covered = _cover(instance, tours, parts, budget, provable=provable) if third_plan else None
    classical = best_plan_along(instance, tours.classical)

    def along(tour: list[int]) -> EvaluatedPlan | None:
        return classical if tour == tours.classical else best_plan_along(instance, tour)

    obstacles = _obstacles_of_size(tours, covered)
    ratios = [ratio.unless(obstacles[ratio.theorem]) for ratio in ratios]
    return PaperPlan(
        tours=tours,
        cover=covered,
        classical=classical,
        clustered=along(tours.clustered),
        third=along(covered.tour(tours.classical)) if covered else None,
        ratios=sorted(ratios, key=lambda ratio: ratio.value),
    )


def _possible_ratios(
    instance: Instance, parts: PaperParts, budget: PaperBudget, *, third_plan: bool
) -> list[Ratio]:
    """What the theorems give, as far as the problem and the parts decide it."""
    ratios = [paper_ratio(instance, parts)]
    if third_plan:
        ratios += [third_ratio(instance, parts), classical_ratio(instance, parts)]
    if all(ratio.obstacle for ratio in ratios):  # Then the slow test of the costs is idle.
        return ratios
    obstacle = off_metric(instance.distances, budget.metric_nodes)
    return [ratio.unless(obstacle) for ratio in ratios]


def _cover(
    instance: Instance, tours: Tours, parts: PaperParts, budget: PaperBudget, *, provable: bool
) -> Cover | None:
    big = int(big_customers(instance).sum())
    if instance.splittable or (big and not budget.affords_third_plan(big)):
        return None
    matcher = budget.matcher(parts.matching, provable=provable)
    return cover(instance, tours.classical, matcher, at_once=max(ALWAYS_EXACT, matcher.if_needed))


def _obstacles_of_size(tours: Tours, covered: Cover | None) -> dict[str, str | None]:
    """For each theorem, the condition that the size of the instance has broken, if any."""
    near = "at this size matching and flow use near neighbours only"
    tour = None if tours.classical_proved else near
    third: str | None = "the run is too short for the third plan"
    if covered is not None:
        third = tour if covered.proved else near
    return {CLASSICAL: tour, PAPER: tour if tours.clustered_proved else near, THIRD: third}


def claim(paper: PaperPlan, cost: float, lower_bound: float) -> tuple[float | None, str]:
    """The best ratio that a theorem or the bound proves for a plan of this `cost`, and why."""
    guarantee, reason = _best_ratio(paper, cost, lower_bound)
    return guarantee, f"{reason}; {paper.remark}" if paper.remark else reason


def _best_ratio(paper: PaperPlan, cost: float, lower_bound: float) -> tuple[float | None, str]:
    no_dearer = paper.plan is not None and cost <= paper.plan.cost * (1 + _ROUNDING_ERROR)
    dearer = None if no_dearer else "this plan costs more than the paper's"
    ratios = [ratio.unless(dearer) for ratio in paper.ratios]
    for theorem, value, obstacle in ratios:
        if obstacle is None:
            return value, f"the conditions of {theorem} hold"
        if value < math.inf and cost <= value * lower_bound:
            return value, f"proved by the lower bound; the theorem does not apply, as {obstacle}"
    _, value, obstacle = ratios[0]
    weak = ", and the lower bound is too weak to prove the ratio" if value < math.inf else ""
    return None, f"{obstacle}{weak}"


def claim_alone(instance: Instance, paper: PaperPlan) -> tuple[float | None, str]:
    """The guarantee for the paper's own plan, with the instant bound if the best theorem fails."""
    if paper.plan is None:
        return None, "no tour has a partition within the limits"
    best = paper.ratios[0]
    needs_bound = best.obstacle is not None and best.value < math.inf
    return claim(paper, paper.plan.cost, instant_bound(instance).value if needs_bound else 0.0)


def warm_up() -> None:
    """Compile or load every kernel that the default backend can reach."""
    paper_plan(Instance.from_matrix([[0, 2, 2], [2, 0, 1], [2, 1, 0]], [0, 1, 2], capacity=2))


#: The most of a time limit that goes to the backend.
BACKEND_SHARE = 0.6


def starting_plan(
    instance: Instance,
    backend: Backend | None,
    tsp: TspSolver | None,
    *,
    nominal_seconds: float,
    seconds: float,
    matching: MatchingEngine | None = None,
) -> PaperPlan:
    """All three plans, for a run of `nominal_seconds` that has `seconds` left on the clock.

    A backend that takes a time limit must leave time for the search, or the default stands in.
    """
    parts, deadline = PaperParts.checked(backend, tsp, matching), time.monotonic() + seconds
    hurried = parts.backend
    if seconds < math.inf and hasattr(hurried, "with_time_limit"):
        hurried = hurried.with_time_limit(BACKEND_SHARE * seconds)
    try:
        timed = PaperParts.checked(hurried, tsp, matching)
        return paper_plan(instance, timed, third_plan=True, nominal_seconds=nominal_seconds)
    except NoPlanFoundError:
        if hurried is parts.backend:  # The limit that it ran into is its user's own.
            raise
    stand_in, left = PaperParts.checked(None, tsp, matching), max(0.0, deadline - time.monotonic())
    paper = paper_plan(instance, stand_in, third_plan=True, nominal_seconds=left)
    late = f"{type(backend).__name__} ran out of time and the default backend stood in"
    return replace(paper, remark=late)


def warm_ups(backend: object) -> list[Callable[[], None]]:
    """What compiles or loads the kernels that `starting_plan` needs with this backend."""
    own = None if isinstance(backend, type) else getattr(backend, "warm_up", None)
    return [warm_up, own] if callable(own) else [warm_up]
