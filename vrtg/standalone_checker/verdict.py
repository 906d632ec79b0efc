"""The verdict on a plan: its cost, what its certificate proves, and what it claims."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from math import ceil, inf
from typing import NamedTuple

from .arithmetic import MARGIN, ROUNDING, Number, are_whole, show
from .cvrp_bounds import CVRP_BOUNDS
from .days import day_bound
from .errors import Work, about, expect, require
from .exhaustive import fewest_missing, has_plan, least_costs
from .orders import order_bound
from .plans import plan_cost, user_rules
from .prices import certain_of, is_branch, leaf_bound, leaves, pools_of
from .problem import Location, Order, Problem, Vehicle, priority_of
from .relaxation import relaxed
from .travel import Travel
from .unservable import least_missing, least_priority
from .values import Json, anything, conform, figure, list_of, truth, whole
from .whole_routes import route_bound
from .work import work_bound

REPLANNED = (
    "the plan is of a replanned day. Its vehicles, its fetched goods, its cost and its bound "
    "follow from its 'past', which is not read here; use `vrtg check`"
)


class Verdict(NamedTuple):
    cost: float
    #: No plan costs less, of those that leave out at most `missing` required orders as this does.
    lower_bound: float
    optimal: bool
    missing: int


def check(problem: Problem, plan: Json) -> Verdict:
    """The verdict on a valid plan. It may claim less than is proved, but never more."""
    version = plan.get("format_version", 2)
    expect(version in (1, 2) and version is not True, "the plan's format version is not read here")
    expect("max_regret" not in plan, "a plan of `vrtg regret` is not checked here")
    expect(plan.get("past") is None, REPLANNED)
    expect(list_of(list_of(anything))(plan.get("routes")), "the plan has no list of routes")
    unread = ("schedule", "unserved", "rules") if version == 1 else ()
    plan = {key: value for key, value in plan.items() if value is not None and key not in unread}
    problem = replace(problem, has_user_rules=bool(user_rules(plan)), work=Work())
    cost, slack, left_out = plan_cost(problem, plan)
    missing = len(left_out)
    stated = figure(plan.get("cost", cost))
    is_right = abs(stated - cost) <= slack + (0 if are_whole([stated, cost]) else 1e-12 * cost)
    require(is_right, f"the plan states the cost {show(stated)}, but it is {show(cost)}")
    problem, bound = problem_of_proof(problem, plan, missing), 0.0
    if "certificate" in plan:
        bound = float(proved_bound(problem, plan["certificate"], missing, cost))
    if bound <= cost + slack and may_gain_by_tolerance(problem):
        bound = min(bound, cost)
    require(bound <= cost, "the proof is wrong: its bound lies above the plan's cost")
    is_exhaustive = plan.get("certificate", {}).get("method") == "exhaustive"
    serves_most = not missing or leaves_out_least(problem, left_out, is_exhaustive)
    # The plan's figures were summed in doubles, so they may be off by this share.
    reach = bound if relaxed(problem).has_whole_costs else bound * (1 + 1e-12)
    gap, ratio = gap_of(cost - slack, reach), figure(plan.get("guarantee", 1))
    # Format 1 has that word for gaps of up to 10⁻⁷. Such a plan passes, but is not called optimal.
    is_near = problem.is_cvrp and plan.get("format_version", 1) == 1 and gap <= 1e-7
    says_optimal = truth(plan.get("optimal", False)) or plan.get("stopped") == "optimal"
    is_guaranteed = ratio >= 1 and cost <= ratio * bound * (1 + 1e-12)
    claims = {
        "lower_bound": figure(plan.get("lower_bound", 0)) <= reach,
        "gap": "gap" not in plan or (1 + figure(plan["gap"])) * (1 + 2**-52) >= 1 + gap,
        "optimal": not says_optimal or is_near or (meet(cost - slack, reach) and serves_most),
        # From 2 on it may rest on the paper's theorem, which no file shows.
        "guarantee": "guarantee" not in plan or is_guaranteed or (problem.is_cvrp and ratio >= 2),
    }
    for name, holds in claims.items():
        require(holds, f"the plan's {name!r} claims more than the bound {show(bound)} proves")
    optimal = "certificate" in plan and meet(cost, bound) and serves_most
    return Verdict(cost, bound, optimal and not problem.has_user_rules, missing)


def may_gain_by_tolerance(problem: Problem) -> bool:
    """Under these rules, stated times may cost a little less than the cheapest exact ones."""
    return (
        any(p.late_cost or p.early_cost for p in problem.locations)
        or any(order.max_ride < inf for order in problem.orders)
        or any(own.rule == "time_gap" for own in problem.relations)
        or any(problem.travel_of(vehicle).traffic for vehicle in problem.fleet)
    )


def leaves_out_least(problem: Problem, left_out: list[Order], is_exhaustive: bool) -> bool:
    """Whether it is proved that no plan leaves out fewer required orders, or less priority."""
    missing, priority = len(left_out), priority_of(left_out)
    if not is_exhaustive:
        return missing <= least_missing(problem) and priority <= least_priority(problem)
    with about("the exhaustive search"):
        has_less = has_plan(problem, len(problem.orders), priority - 1)
        return missing <= fewest_missing(problem, missing) and not has_less


def gap_of(cost: float, bound: float) -> float:
    return 0 if cost <= bound else (cost - bound) / bound if bound else inf


def meet(cost: float, bound: float) -> bool:
    return gap_of(cost, bound) <= (0 if are_whole([cost, bound]) else 1e-11 + 5e-12)


def problem_of_proof(problem: Problem, plan: Json, missing: int) -> Problem:
    """Where a CVRP may leave stops out, a plan that serves all may have its proof."""
    certificate = plan.get("certificate", {})
    require(isinstance(certificate, dict), "the certificate is no object")
    is_general = certificate.get("method") in ("orders", "work") or certificate.get("missing")
    is_general = is_general or "schedule" in plan or not certificate
    serves_all = all(plan["routes"]) and not missing
    strict = replace(problem, allow_unserved=False) if serves_all and not is_general else problem
    if not strict.is_cvrp:
        return problem
    require(all(plan["routes"]), "a route is empty")  # Beyond the CVRP it is a vehicle at home.
    vehicle, lengths = (
        problem.fleet[0],
        problem.distances,
    )  # Its proof takes a length as a duration.
    fleet = [
        Vehicle(
            vehicle.name,
            vehicle.capacity,
            vehicle.count,
            min(vehicle.max_duration, vehicle.max_distance),
        )
    ]
    locations = [Location(problem.locations[0].id), *problem.locations[1:]]
    return replace(strict, locations=locations, fleet=fleet, travel=Travel(lengths, lengths))


def proved_bound(problem: Problem, certificate: Json, left_out: int, cost: float = inf) -> Number:
    """No plan that leaves out at most so many required orders costs less. `cost` is that of one."""
    data, count = dict(certificate), whole(0, 10**6)
    method, missing = data.pop("method", None), data.get("missing", 0)
    optimum, relaxation = 0.0, relaxed(problem)
    unfit = f"the method {method!r:.40} proves nothing for this kind of problem"
    require(not problem.splittable or method in ("radial", "tree"), unfit)
    require(count(missing), "the certificate's 'missing' is malformed")
    require(left_out <= missing, f"the certificate is for plans that leave out at most {missing}")
    if method == "work":  # It counts costs that need not be whole, so it is not rounded up.
        require(not problem.is_cvrp, unfit)
        return (
            least * (1 - MARGIN) if 0 < (least := work_bound(problem, data, missing)) < inf else 0
        )
    if method == "days":  # It counts costs that need not be whole, so it is not rounded up.
        require(not problem.is_cvrp, unfit)
        tree = conform({"missing": 0} | data, missing=count, tree=anything)["tree"]
        return max(0, day_bound(problem, tree, missing)) * (1 - MARGIN)
    if method == "routes":
        require(problem.customers and not problem.is_cvrp, unfit)
        data.pop("missing", 0)
        return route_bound(problem, missing, data)
    if method in ("prices", "branches"):
        _, pooled = data.pop("missing", 0), data.pop("pooled", False)
        require(type(pooled) is bool, "the certificate's 'pooled' is malformed")
        prize = data.pop("large_prize", None)
        is_prize = prize is None or (type(prize) in (int, float) and 0 <= prize <= 1e300)
        require(is_prize, "the certificate's 'large_prize' is malformed")
        certain = certain_of(relaxation, missing, prize)
        tree = conform(data, tree=anything)["tree"] if method == "branches" else data
        require(is_branch(tree) == (method == "branches"), "the certificate has the wrong data")
        pools = pools_of(relaxation, pooled)
        cases = leaves(relaxation, len(pools), tree, [])
        values = (leaf_bound(relaxation, pools, missing, certain, *case) for case in cases)
        value = min(certain.ceiling, *values)
    elif problem.is_cvrp:
        require(method in [*CVRP_BOUNDS] and not missing, unfit)
        conform(
            {
                key: value
                for key, value in data.items()
                if (method, key) != ("exhaustive", "missing")
            }
        )
        value = CVRP_BOUNDS[str(method)](problem)
    elif method == "exhaustive":
        conform({"missing": 0} | data, missing=count)
        with about("the exhaustive search"):
            value, optimum = least_costs(problem, missing, cost)
    else:
        require(method == "orders", unfit)
        conform(data, missing=count)
        value = order_bound(relaxation, missing)
    bound = safe_bound(relaxation, value, is_exact=method != "orders")
    # Only the relaxation's costs are known to be whole, so only its value is rounded up.
    return max(bound, optimum * (1 - MARGIN)) if value * ROUNDING < optimum < inf else bound


def safe_bound(problem: Problem, value: Number, *, is_exact: bool) -> Number:
    if not 0 < value < inf:  # With inf there is no plan, so any bound holds.
        return 0
    if not is_exact or not problem.has_whole_costs or value >= 2**53:
        value *= 1 - MARGIN
    if problem.has_costs_in_tenths and value < 2**53:
        return max(value, Fraction(ceil(10 * value), 10) * (1 - MARGIN))
    return ceil(value) if problem.has_whole_costs else value
