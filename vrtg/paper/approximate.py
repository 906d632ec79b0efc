"""The paper's algorithm: the cheaper partition of two tours, and what may be claimed for it."""

import math
from dataclasses import dataclass

from vrtg.backends.combinatorial.backend import CombinatorialBackend
from vrtg.backends.protocol import Backend, Theorem
from vrtg.checker.instant import instant_bound
from vrtg.graphs.metric import is_metric
from vrtg.model.arrays import real_number, show
from vrtg.model.errors import InputError, NoPlanFoundError
from vrtg.model.instance import Instance
from vrtg.model.plan import NodePlan, Plan
from vrtg.paper.budget import Budget
from vrtg.paper.tours import Tours, both_tours
from vrtg.reduction.clustered_tour import constants_of
from vrtg.reduction.clustering import has_unit_demands
from vrtg.reduction.plans import cheapest, partition
from vrtg.reduction.ratio import approximation_ratio, largest_epsilon
from vrtg.tsp.protocol import TspSolver
from vrtg.tsp.solvers import Christofides


@dataclass(frozen=True, repr=False, kw_only=True)
class Approximation(Plan):
    """The cheaper of the `classical` and the `clustered` plan. One is None if it breaks a limit.

    >>> plan = approximate(Instance.from_coordinates([(0, 0), (3, 4)], [0, 1], capacity=1))
    >>> plan, plan.classical.cost, plan.clustered.cost
    (Approximation(1 route, cost 10), 10.0, 10.0)
    """

    classical: Plan | None
    clustered: Plan | None
    #: The worst-case ratio that holds here, or None; `guarantee_reason` says why.
    guarantee: float | None
    guarantee_reason: str


@dataclass(frozen=True, eq=False)
class PaperPlan:
    """A run of the paper's algorithm, by node."""

    tours: Tours
    classical: NodePlan | None
    clustered: NodePlan | None
    epsilon: float
    #: The ratio that the theorem would give; inf if the backend or the TSP solver states none.
    ratio: float
    #: Why the theorem does not apply, or None if it does.
    obstacle: str | None

    @property
    def plan(self) -> NodePlan | None:
        """The cheaper plan, or None if neither tour has a partition within the limits."""
        return cheapest([self.classical, self.clustered])


def approximate(
    instance: Instance, *, backend: Backend | None = None, tsp: TspSolver | None = None
) -> Approximation:
    """The algorithm of Blauth, Traub and Vygen alone, without the search.

    On a metric without limits on fleet or length it costs at most α + 2·(1 − ε) times the optimum,
    or α + 1 − ε with unit or splittable demands. By default α = 3/2 and ε ≈ 1/5649. It is exact
    up to 5,000 customers, in O(n³) time at worst. Past that it runs on cells of near customers,
    in near-linear time, and only a lower bound can prove the ratio.

    Raises NoPlanFoundError if neither tour has a partition within the instance's limits.

    >>> import vrtg
    >>> plan = approximate(vrtg.generate.difficult(20, seed=1))
    >>> plan.clustered.cost < plan.classical.cost, round(plan.guarantee, 5)
    (True, 3.49965)
    """
    paper = paper_plan(instance, backend, tsp)
    if (plan := paper.plan) is None:
        raise NoPlanFoundError(
            "neither tour of the paper's algorithm can be cut into routes within the limits on "
            "vehicles, length and arcs; solve may still find a plan"
        )
    guarantee, reason = claim_alone(instance, paper)
    best = plan.named(instance)
    return Approximation(
        routes=best.routes,
        cost=best.cost,
        deliveries=best.deliveries,
        classical=paper.classical.named(instance) if paper.classical else None,
        clustered=paper.clustered.named(instance) if paper.clustered else None,
        guarantee=guarantee,
        guarantee_reason=reason,
    )


def paper_plan(
    instance: Instance,
    backend: Backend | None = None,
    tsp: TspSolver | None = None,
    *,
    effort: float = math.inf,
) -> PaperPlan:
    """Run the algorithm in a small share of `effort`, the nominal seconds of the whole run."""
    if not isinstance(instance, Instance):
        raise InputError(f"an Instance is needed, not {type(instance).__name__}")
    backend = CombinatorialBackend() if backend is None else backend
    tsp = Christofides() if tsp is None else tsp
    (tau, rho), theorem, alpha = constants_of(backend), _theorem_of(backend), _alpha_of(tsp)
    budget = Budget(instance.num_customers, effort)
    if theorem is None or alpha is None:
        silent = f"backend {type(backend).__name__} states no theorem"
        silent = f"TSP solver {type(tsp).__name__} states no α" if theorem else silent
        epsilon, ratio, obstacle = 0.0, math.inf, f"the {silent}"
    else:
        epsilon = largest_epsilon(alpha, theorem, tau, rho)
        unit = instance.splittable or has_unit_demands(instance)
        ratio, obstacle = (
            approximation_ratio(alpha, epsilon, unit=unit),
            _obstacle(instance, budget),
        )

    tours = both_tours(instance, backend, tsp, budget, provable=not obstacle)
    classical = partition(instance, tours.classical)
    same = tours.clustered == tours.classical
    clustered = classical if same else partition(instance, tours.clustered)
    if not obstacle and not tours.exact:
        obstacle = "at this size matching and flow use near neighbours only"
    return PaperPlan(tours, classical, clustered, epsilon, ratio, obstacle or None)


def claim(paper: PaperPlan, cost: float, lower_bound: float) -> tuple[float | None, str]:
    """The guarantee for a plan of this `cost`, or None, and the reason."""
    if paper.obstacle is None and paper.plan is not None and cost <= paper.plan.cost * (1 + 1e-12):
        return paper.ratio, "the conditions of the paper's theorem hold"
    obstacle = paper.obstacle or "this plan costs more than the paper's"
    if paper.ratio == math.inf:
        return None, obstacle
    if cost <= paper.ratio * lower_bound:
        return paper.ratio, f"proved by the lower bound; the theorem does not apply, as {obstacle}"
    return None, f"{obstacle}, and the lower bound is too weak to prove the ratio"


def claim_alone(instance: Instance, paper: PaperPlan) -> tuple[float | None, str]:
    """The guarantee for the paper's own plan, with the instant bound if the theorem fails."""
    if paper.plan is None:
        return None, "neither tour has a partition within the limits"
    needs_bound = paper.obstacle is not None and paper.ratio < math.inf
    return claim(paper, paper.plan.cost, instant_bound(instance).value if needs_bound else 0.0)


def warm_up() -> None:
    """Compile or load every kernel that the default backend can reach."""
    paper_plan(Instance.from_matrix([[0, 2, 2], [2, 0, 1], [2, 1, 0]], [0, 1, 2], capacity=2))


def _obstacle(instance: Instance, budget: Budget) -> str:
    """The condition of the theorem that the instance fails, or an empty string."""
    if instance.max_vehicles is not None:
        return "the number of vehicles is limited"
    if instance.max_length is not None:
        return "the length of a route is limited"
    metric = is_metric(instance.distances, budget.metric_nodes)
    if metric is None:
        return "the instance is too large to test that its costs are a metric"
    if metric:
        return ""
    if not instance.distances.complete:
        return "the costs are not a metric (some arcs are forbidden)"
    if not instance.distances.symmetric:
        return "the costs are not a metric (they are asymmetric)"
    return "the costs are not a metric (they break the triangle inequality)"


def _theorem_of(backend: Backend) -> Theorem | None:
    if (stated := getattr(backend, "theorem", None)) is None:
        return None
    if not isinstance(stated, tuple | list) or len(stated) != len(Theorem._fields):
        raise InputError(f"a backend's theorem must be three numbers (a, b, c), not {stated!r}")
    names = (f"{name} in the backend's theorem" for name in Theorem._fields)
    return Theorem(
        *(real_number(x, name, zero=True) for x, name in zip(stated, names, strict=True))
    )


def _alpha_of(tsp: TspSolver) -> float | None:
    if isinstance(tsp, type) or not callable(getattr(tsp, "tour", None)):
        raise InputError(f"a TSP solver is an object with a method tour(instance), not {tsp!r}")
    if (stated := getattr(tsp, "alpha", None)) is None:
        return None
    if (alpha := real_number(stated, "the TSP solver's alpha")) < 1:
        raise InputError(f"the TSP solver's alpha must be at least 1, not {show(alpha)}")
    return alpha
