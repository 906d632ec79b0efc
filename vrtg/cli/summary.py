"""Results as text for people."""

from collections.abc import Hashable, Iterable, Sequence

from vrtg.checker.optimality import is_optimal, relative_gap
from vrtg.io import wording
from vrtg.io.options import ProblemOptions
from vrtg.io.plans.ids import as_cell, as_word
from vrtg.io.problem import Interpretation
from vrtg.io.text import quote
from vrtg.io.wording import counted, rounded
from vrtg.model.arrays import show
from vrtg.model.distances import PointDistances
from vrtg.model.instance import Instance
from vrtg.model.plan import Deliveries
from vrtg.solver.result import Result, Stopped

_NORMS = {
    "euclidean": "Euclidean",
    "manhattan": "Manhattan",
    "maximum": "maximum norm",
    "pseudo-euclidean": "pseudo-Euclidean",
    "sphere": "great-circle kilometres",
}
_ROUNDINGS = {
    "exact": "exact (no rounding)",
    "nearest": "rounding to the nearest whole number",
    "tenths": "cut down to one decimal",
    "up": "rounding up",
    "next": "rounding down, plus 1",
}
_ENDINGS: dict[Stopped, str] = {
    "done": "the planned work is done",
    "time limit": "at the time limit",
    "target gap": "the target gap is proved",
    "optimal": "cost and bound have met",
    "interrupted": "interrupted",
}


def summary(
    result: Result,
    options: ProblemOptions,
    interpretation: Interpretation | None = None,
    *,
    routes: bool = True,
) -> str:
    """The routes, and below them the figures, so that those stay on the screen."""
    figures = table(
        *problem_rows(result.instance, options, interpretation),
        ("Routes", str(len(result.routes))),
        *proof_rows(result.cost, result.lower_bound),
        guarantee_row(result.guarantee, result.guarantee_reason),
        ("Stopped", f"{_ENDINGS[result.stopped]}, after {result.seconds:.1f} s"),
    )
    listed = route_lines(result.routes, result.deliveries) if routes else ""
    return f"{listed}\n\n{figures}" if listed else figures


def one_line(file: str, result: Result) -> str:
    """A file's result in a batch."""
    proof = wording.proof(result.cost, result.lower_bound)
    ending = ", interrupted" if result.stopped == "interrupted" else ""
    routes = counted(len(result.routes), "route")
    return f"{as_cell(file)}: {routes}, cost {rounded(result.cost)}, {proof}{ending}"


def table(*rows: tuple[str, str]) -> str:
    """Names and values in two columns."""
    width = max(len(name) for name, _ in rows)
    return "\n".join(f"{name:{width}}  {value}" for name, value in rows)


def route_lines(routes: Iterable[Sequence[Hashable]], deliveries: Deliveries | None = None) -> str:
    """A line for each route. With split deliveries each stop has its amount in brackets."""
    lines = []
    for number, route in enumerate(routes):
        stops = [as_word(name) for name in route]
        if deliveries is not None:
            amounts = deliveries[number]
            stops = [f"{it} ({show(amount)})" for it, amount in zip(stops, amounts, strict=True)]
        lines.append(f"Route #{number + 1}: {' '.join(stops)}")
    return "\n".join(lines)


def problem_rows(
    instance: Instance, options: ProblemOptions, interpretation: Interpretation | None = None
) -> list[tuple[str, str]]:
    """What was solved, and for a table what was understood."""
    parts = [counted(instance.num_customers, "customer"), f"capacity {show(instance.capacity)}"]
    if instance.splittable:
        parts.append("split deliveries")
    if instance.max_vehicles is not None:
        parts.append(f"at most {counted(instance.max_vehicles, 'vehicle')}")
    if instance.max_length is not None:
        parts.append(f"routes no longer than {show(instance.max_length)}")
    understood = [] if interpretation is None else _interpretation_rows(instance, interpretation)
    return [instance_row(instance, *parts), *understood, distances_row(instance, options)]


def _interpretation_rows(instance: Instance, table: Interpretation) -> list[tuple[str, str]]:
    used = (f"{role}={quote(header)}" for role, header in table.columns.items())
    rows = [
        ("Depot", f"{quote(str(instance.ids[0]))}: {table.depot_reason}"),
        ("Columns", ", ".join(used)),
        ("Passed over", ", ".join(table.passed_over)),
    ]
    return [(name, value) for name, value in rows if value]


def instance_row(instance: Instance, *parts: str) -> tuple[str, str]:
    """An instance's name, and what is to be said about it."""
    return "Instance", (f"{as_cell(instance.name)}: " if instance.name else "") + ", ".join(parts)


def distances_row(instance: Instance, options: ProblemOptions) -> tuple[str, str]:
    """How distances are measured and rounded."""
    distances = instance.distances
    if isinstance(distances, PointDistances):
        return "Distances", f"{_NORMS[distances.norm]}, {_ROUNDINGS[distances.rounding]}"
    return "Distances", f"from the matrix, {_ROUNDINGS[options.rounding or 'exact']}"


def proof_rows(cost: float, lower_bound: float) -> list[tuple[str, str]]:
    """Cost, bound and gap."""
    gap = wording.percent(relative_gap(cost, lower_bound))
    if is_optimal(cost, lower_bound):
        gap = "0 %: the plan is optimal"
    elif lower_bound > 0:
        gap += ": the cost is at most this far above the optimum"
    return [
        ("Cost", rounded(cost)),
        ("Lower bound", wording.shown_bound(cost, lower_bound)),
        ("Gap", gap),
    ]


def guarantee_row(guarantee: float | None, reason: str) -> tuple[str, str]:
    """The worst-case ratio with its reason."""
    return "Guarantee", f"{'none' if guarantee is None else wording.ratio(guarantee)}: {reason}"
