"""The map of a result: its routes, and for a day its reloads, open ends and what is left out."""

from __future__ import annotations

from typing import TYPE_CHECKING

from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.model.arrays import Floats
from vrtg.model.instance import Instance
from vrtg.model.network import Streets
from vrtg.reports.display import proof, rounded
from vrtg.reports.layout import GREY, INK, RED, layout, near_depot
from vrtg.reports.lines import route_lines
from vrtg.reports.outcome import title
from vrtg.reports.pictures.canvas import legible, set_titles
from vrtg.reports.pictures.maps import Map
from vrtg.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_routes(axes: Axes, result: Result) -> None:
    """The map, with its titles and its key."""
    instance = result.instance
    panel, plan = Map(axes, instance, layout(instance)), EvaluatedPlan.of(instance, result)
    panel.ways(plan.node_paths, _names(result), _streets(instance, plan))
    if not instance.is_cvrp:
        _draw_marks(panel, instance, plan)
    panel.labels()
    panel.credit()
    panel.key()
    claim = proof(result.cost, result.lower_bound, missing=result.missing)
    set_titles(axes, title(result), f"cost {rounded(result.cost)}, {claim}")


def _names(result: Result) -> list[str]:
    if len(result.instance.fleet) == 1:
        return [f"route {number}" for number in range(1, len(result.routes) + 1)]
    vehicles = (legible(route.vehicle, 16) for route in result.schedule)
    return [f"route {number}: {name}" for number, name in enumerate(vehicles, start=1)]


def _streets(instance: Instance, plan: EvaluatedPlan) -> list[Floats] | None:
    """The routes along the streets, if these are known."""
    if not isinstance(instance.network, Streets) or instance.coordinates is None:
        return None
    if (lines := route_lines(instance, plan)).credit is None:
        return None
    return [near_depot(instance, line) for line in lines.routes]


def _draw_marks(panel: Map, instance: Instance, plan: EvaluatedPlan) -> None:
    visited = {node for route in plan.routes for node in route}
    ends = [way[-1] for way in plan.node_paths if not instance.is_depot(way[-1])]
    required = [node for order in plan.left_out if order.prize is None for node in order.nodes]
    others = set(range(1, len(instance.stops) + 1)).difference(visited, required)
    panel.marks(sorted(filter(instance.is_depot, visited)), "reload", "D", INK, 14)
    panel.marks(ends, "open end", "o", INK, 11 * panel.scale)
    panel.marks(sorted(others), "not visited", "o", GREY, 5 * panel.scale)
    panel.marks(required, "required, left out", "x", RED, 8)
