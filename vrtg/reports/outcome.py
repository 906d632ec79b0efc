"""What a plan achieves, in the words that the terminal, pages, workbooks and notebooks share."""

from collections import Counter

from vrtg.certificates.optimality import is_optimal, relative_gap
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.io.ids import as_cell
from vrtg.model.instance import Instance
from vrtg.model.wording import listed
from vrtg.reports import display
from vrtg.reports.cautions import cautions
from vrtg.reports.display import counted, rounded
from vrtg.reports.itinerary import alternatives, left_out, order_in_words
from vrtg.result import Result

_MOST_KINDS = 6


def title(result: Result) -> str:
    """Such as "Monday: 58 of 60 stops on 3 routes"."""
    instance, noun = result.instance, "customer" if result.instance.is_cvrp else "stop"
    served = len({name for route in result.routes for name in route})
    stops = counted(instance.num_customers, noun)
    if not instance.is_cvrp and served < instance.num_customers:
        stops = f"{served} of {stops}"
    size = f"{stops} on {counted(len(result.routes), 'route')}"
    return f"{instance.name}: {size}" if instance.name else size


def outcome_rows(result: Result, *more: tuple[str, str]) -> list[tuple[str, str]]:
    """What the plan does, any `more` rows, and what it costs."""
    return [*plan_rows(result), *(row for row in more if row[1]), *cost_rows(result)]


def plan_rows(result: Result) -> list[tuple[str, str]]:
    """Routes, what is left out, and the notes."""
    rows = [("Routes", str(len(result.routes)))]
    if not (instance := result.instance).is_cvrp:
        rows = [
            ("Routes", _routes_by_vehicle(result, instance)),
            ("Left out", _left_out_in_words(result) + _shortfall(result)),
        ]
    rows += [("Note", caution) for caution in cautions(result)]
    return [(name, value) for name, value in rows if value]


def cost_rows(result: Result) -> list[tuple[str, str]]:
    """Cost beside bound."""
    (_, cost), *proof = proof_rows(result.cost, result.lower_bound, missing=result.missing)
    parts = _terms(result)
    ratio = result.guarantee, result.guarantee_reason
    return [
        ("Cost", f"{cost} ({parts})" if parts else cost),
        *proof,
        *unused_rows(result.instance),
        *guarantee_rows(*ratio, cost=result.cost, lower_bound=result.lower_bound),
    ]


def guarantee_rows(
    guarantee: float | None, reason: str, *, cost: float, lower_bound: float
) -> list[tuple[str, str]]:
    """The worst-case ratio with its reason, if it says more than the gap does."""
    if guarantee is None or cost <= guarantee * lower_bound:
        return []
    return [("Guarantee", f"{display.ratio(guarantee)}: {reason}")]


def proof_rows(cost: float, lower_bound: float, *, missing: int = 0) -> list[tuple[str, str]]:
    """Cost, bound and gap of a plan that leaves out `missing` required orders."""
    gap, scope = display.percent(relative_gap(cost, lower_bound)), display.scope(missing)
    if is_optimal(cost, lower_bound):
        gap = f"0 %: the plan is optimal{scope}"
    elif lower_bound > 0:
        gap += f": the cost is at most this far above the optimum{scope}"
    return [
        ("Cost", rounded(cost)),
        ("Lower bound", display.shown_bound(cost, lower_bound) + scope),
        ("Gap", gap),
    ]


def unused_rows(instance: Instance) -> list[tuple[str, str]]:
    """What a table holds beyond the problem, to stand beside the gap."""
    if not (unused := instance.notes.unused):
        return []
    return [("Not used", f"plan and gap do not allow for {listed(unused)}")]


def _shortfall(result: Result) -> str:
    """What is proved about the number of required orders that are left out."""
    if not result.missing:
        return ""
    if result.missing <= result.least_missing:
        return "; no plan serves more of what is required"
    return f"; a plan that serves up to {result.missing - result.least_missing} more may exist"


def _routes_by_vehicle(result: Result, instance: Instance) -> str:
    """The number of routes, and how many each kind of vehicle drives."""
    used = Counter(route.vehicle for route in result.schedule)
    kinds = [
        f"{used[it.name]}{'' if it.count is None else f' of {it.count}'} × {as_cell(it.name)}"
        for it in instance.fleet
        if used[it.name]
    ]
    if len(kinds) > _MOST_KINDS:
        return f"{used.total()}, on {len(kinds)} kinds of vehicle"
    if len(instance.fleet) == 1:
        count = instance.fleet[0].count
        return f"{used.total()}{'' if count is None else f' of at most {count}'}"
    return f"{used.total()}: {', '.join(kinds)}" if kinds else "0"


def _left_out_in_words(result: Result) -> str:
    """Such as "2 required stops, 1 optional shipment, 3 alternative stops"."""
    counts = Counter(map(order_in_words, left_out(result)))
    counts.update("alternative stop" for _ in alternatives(result))
    return ", ".join(counted(count, words) for words, count in counts.items())


def _terms(result: Result) -> str:
    """What the cost is made of, unless it is the distance alone. Rates come first."""
    terms = {} if result.instance.is_cvrp else EvaluatedPlan.of(result.instance, result).terms
    if terms.keys() <= {"for distance"}:
        return ""
    in_order = sorted(terms, key=lambda words: not words.startswith("for "))
    return ", ".join(f"{rounded(terms[words])} {words}" for words in in_order)
