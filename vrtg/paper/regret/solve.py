"""A run of regret routing: the paper's rounding where it applies, then the search."""

import math
import time
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from vrtg.model.arrays import real_number, whole_number
from vrtg.model.errors import InfeasibleError, NoPlanFoundError
from vrtg.model.instance import Instance
from vrtg.paper.regret import search
from vrtg.paper.regret.bounds import direct_is_shortest, shortest_rides, simple_bound
from vrtg.paper.regret.problem import RegretProblem, Routes, ShortestRides, validate_paths
from vrtg.paper.regret.rounding import MAX_LP_STOPS, round_relaxation

#: The search's work without a time limit: a few seconds.
_WORK = 150_000_000
#: The work spent on one number of paths before the search gives up: some, and more for each pair
#: of stops.
_LEAST_WORK_PER_PATH, _WORK_PER_PAIR = 1_000_000, 5_000
#: The paper's ratios.
_RATIO, _RATIO_WITH_SEATS = 10.0, 11.0


@dataclass(frozen=True, repr=False, kw_only=True)
class RegretPlan:
    """Validated paths from the depot, by the user's ids. They end at their last stop.

    >>> line = Instance.from_coordinates([(0, 0), (3, 0), (-4, 0)], [0, 1, 1], capacity=1)
    >>> plan = solve_regret(line, max_regret=6)
    >>> plan.routes, plan.regrets, plan.cost
    ([[1, 2]], [6.0], 10.0)
    """

    routes: list[list[Any]]
    #: No plan has fewer routes.
    lower_bound: int
    #: There are at most this many times the fewest routes, or None; `guarantee_reason` says why.
    guarantee: float | None
    guarantee_reason: str
    #: The length of all routes, without a way back.
    cost: float
    #: The largest regret on each route.
    regrets: list[float]
    seconds: float = field(compare=False)

    def __repr__(self) -> str:
        return f"RegretPlan({len(self.routes)} routes, at least {self.lower_bound} needed)"


def solve_regret(
    instance: Instance,
    max_regret: float,
    seats: int | None = None,
    *,
    seed: int = 0,
    time_limit: float | None = None,
) -> RegretPlan:
    """Return few paths from the depot, with no ride more than `max_regret` longer than directly.

    A stop takes as many `seats` as its demand; the capacity of `instance` plays no part. On a
    metric of up to 200 stops, the paper's rounding gives at most 10 times the fewest paths, or 11
    with seats and one seat each. A search then removes paths until it meets the lower bound or
    stalls, for at most `time_limit` seconds. Without a limit, a run repeats exactly.

    Raises InputError for a bad argument, UnsupportedError for an option of `instance` that has no
    meaning here, and InfeasibleError or NoPlanFoundError if its `max_vehicles` is not met.

    >>> stops = [(0, 0), (10, 0), (20, 1), (0, 10)]
    >>> plan = solve_regret(Instance.from_coordinates(stops, [0, 1, 1, 1], 3), max_regret=2)
    >>> plan, sorted(plan.routes)
    (RegretPlan(2 routes, at least 2 needed), [[1, 2], [3]])
    """
    problem = RegretProblem.checked(instance, max_regret, seats)
    seed = whole_number(seed, "the seed", least=0)
    if time_limit is not None:
        time_limit = real_number(time_limit, "time_limit", zero=True)
    warm_up()
    started = time.monotonic()
    deadline = math.inf if time_limit is None else started + time_limit

    searcher = search.PathSearch(problem, seed)
    routes = searcher.build(deadline)
    halfway = (time.monotonic() + deadline) / 2
    shortest = shortest_rides(problem, halfway)
    simple = simple_bound(problem, shortest, deadline)
    rounded = _rounded(problem, shortest, halfway)
    lower_bound = max(simple, rounded.lower_bound)
    _check_fleet(instance, lower_bound)
    routes = searcher.reduce(
        min(routes, rounded.routes or routes, key=len),
        lower_bound,
        work=_WORK if time_limit is None else math.inf,
        work_per_path=_LEAST_WORK_PER_PATH + _WORK_PER_PAIR * instance.num_customers**2,
        deadline=deadline,
    )

    if instance.max_vehicles is not None and len(routes) > instance.max_vehicles:
        raise NoPlanFoundError(
            f"the best plan found has {len(routes)} routes, but max_vehicles is "
            f"{instance.max_vehicles}; at least {lower_bound} are needed"
        )
    cost, regrets = validate_paths(problem, routes)
    guarantee, reason = _claim(problem, rounded.obstacle, len(routes), lower_bound)
    return RegretPlan(
        routes=[[instance.ids[stop] for stop in route] for route in routes],
        lower_bound=lower_bound,
        guarantee=guarantee,
        guarantee_reason=reason,
        cost=cost,
        regrets=regrets,
        seconds=time.monotonic() - started,
    )


@cache
def warm_up() -> None:
    """Compile or load the kernels, which a time limit does not cover."""
    search.warm_up()
    pair = Instance.from_matrix([[0, 2, 2], [2, 0, 1], [2, 1, 0]], [0, 0, 0], capacity=1)
    problem = RegretProblem(pair, max_regret=1.0, seats=None)
    _rounded(problem, shortest_rides(problem, math.inf), math.inf)


class _Rounded(NamedTuple):
    """The paths and the bound from the linear program, or why there are none."""

    routes: Routes
    lower_bound: int = 0
    obstacle: str | None = None


def _rounded(problem: RegretProblem, shortest: ShortestRides | None, deadline: float) -> _Rounded:
    late = _Rounded([], obstacle="the time limit left too little for the linear program")
    if problem.instance.num_customers > MAX_LP_STOPS:
        return _Rounded([], obstacle=f"the linear program is solved up to {MAX_LP_STOPS} stops")
    if shortest is None:
        return late
    if not direct_is_shortest(problem, shortest):
        return _Rounded([], obstacle="the costs are not a metric")
    try:
        return _Rounded(*round_relaxation(problem, deadline))
    except NoPlanFoundError:
        if time.monotonic() < deadline:
            raise
        return late


def _check_fleet(instance: Instance, lower_bound: int) -> None:
    if instance.max_vehicles is not None and lower_bound > instance.max_vehicles:
        raise InfeasibleError(
            f"at least {lower_bound} routes are needed, but max_vehicles is {instance.max_vehicles}"
        )


def _claim(
    problem: RegretProblem, obstacle: str | None, routes: int, lower_bound: int
) -> tuple[float | None, str]:
    """The paper's ratio, where its conditions hold and the bound confirms it."""
    if obstacle is not None:
        return None, obstacle
    if problem.seats is not None and (problem.instance.demands[1:] != 1).any():
        return None, "the ratio with seats needs a demand of 1 at every stop"
    ratio = _RATIO if problem.seats is None else _RATIO_WITH_SEATS
    if routes > ratio * lower_bound:
        return None, "rounding errors spoilt the linear program's solution"
    return ratio, "the costs are a metric, and the paper's linear program was solved and rounded"
