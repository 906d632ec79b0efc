"""The pictures of a result: its map, its cost and bound over time, and what a notebook shows."""

from __future__ import annotations

import base64
import io
import textwrap
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.io.text import FilePath
from vrtg.model.arrays import Floats
from vrtg.model.errors import InputError, MissingExtraError
from vrtg.model.instance import Instance
from vrtg.paper.solutions import TargetGroupSolution
from vrtg.paper.target_groups import TargetGroupInstance
from vrtg.reports.display import rounded, shown_bound
from vrtg.reports.layout import (
    COLOURS,
    FAINT,
    GREY,
    INK,
    RED,
    drawn_paths,
    layout,
    near_depot,
    route_lines,
)
from vrtg.reports.outcome import cost_and_gap, outcome_rows, title
from vrtg.reports.pictures.canvas import finished, legible, new_figure, set_titles
from vrtg.reports.pictures.maps import Map
from vrtg.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: Of the text above a map, in letters.
_LONGEST_LINE = 85
_LEFT = 'style="text-align:left"'


def routes(result: Result, path: FilePath | None = None) -> Figure:
    """A map of the routes, stored as PNG or SVG if `path` is given.

    An instance without coordinates gets positions that imitate its distances. Letters that no
    installed font has are drawn as boxes, with one warning.

    Returns the matplotlib figure. Raises MissingExtraError without the extra "plot", and InputError
    if `result` is no `Result`, or if `path` has another suffix or cannot be written. If a file is
    there and cannot be replaced, the picture is first stored beside it, and the error says where.

    >>> import vrtg
    >>> result = vrtg.solve(vrtg.Instance.from_coordinates([(0, 0), (3, 4)], [0, 1], capacity=1))
    >>> vrtg.plot.routes(result).axes[0].get_title("left")
    '1 customer on 1 route'
    """
    _require_result(result)
    figure = new_figure(7.5, 7.5)
    _draw_routes(figure.subplots(), result)
    return finished(figure, path)


def progress(result: Result, path: FilePath | None = None) -> Figure:
    """Cost and lower bound closing in over time, stored as PNG or SVG if `path` is given.

    Returns the matplotlib figure. Raises MissingExtraError without the extra "plot", and InputError
    if `result` is no `Result`, or if `path` has another suffix or cannot be written. See `routes`
    for a file that cannot be replaced.

    >>> import vrtg
    >>> result = vrtg.solve(vrtg.Instance.from_coordinates([(0, 0), (3, 4)], [0, 1], capacity=1))
    >>> cost, bound = vrtg.plot.progress(result).axes[0].lines
    >>> cost.get_label(), round(float(bound.get_ydata()[-1]), 6)
    ('cost 10', 10.0)
    """
    _require_result(result)
    figure = new_figure(7.5, 4.5)
    _draw_progress(figure.subplots(), result)
    return finished(figure, path)


def overview(result: Result, path: FilePath | None = None) -> Figure:
    """The routes beside the progress, stored as PNG or SVG if `path` is given, as by `--plot`.

    Returns the matplotlib figure. Raises MissingExtraError without the extra "plot", and InputError
    if `result` is no `Result`, or if `path` has another suffix or cannot be written. See `routes`
    for missing fonts and for a file that cannot be replaced.

    >>> import vrtg
    >>> result = vrtg.solve(vrtg.Instance.from_coordinates([(0, 0), (3, 4)], [0, 1], capacity=1))
    >>> [axes.get_title("left") for axes in vrtg.plot.overview(result).axes]
    ['1 customer on 1 route', 'Cost and lower bound']
    """
    _require_result(result)
    figure = new_figure(12, 6.6)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2], gridspec_kw={"wspace": 0.04})
    _draw_routes(left, result)
    _draw_progress(right, result)
    return finished(figure, path)


def _require_result(result: object) -> None:
    if isinstance(result, TargetGroupInstance | TargetGroupSolution):
        raise InputError("target groups are drawn by plot.target_groups and plot.tours")
    if not isinstance(result, Result):
        raise InputError(
            f"a picture needs the Result of vrtg.solve or vrtg.bound, not a value of type "
            f"{type(result).__name__}; vrtg.bound(instance, plan=routes) gives one for any routes"
        )


def _draw_routes(axes: Axes, result: Result) -> None:
    """The map, with its titles and its key."""
    instance = result.instance
    panel, plan = Map(axes, instance, layout(instance)), result._evaluated()
    panel.paths(drawn_paths(plan), _names(result), _streets(instance, plan))
    _draw_marks(panel, instance, plan)
    panel.labels(instance.ids)
    panel.credit()
    panel.key()
    set_titles(axes, title(result), textwrap.fill(cost_and_gap(result), _LONGEST_LINE))


def _names(result: Result) -> list[str]:
    if len(result.instance.fleet) == 1:
        return [f"route {number}" for number in range(1, len(result.routes) + 1)]
    vehicles = (legible(route.vehicle, 16) for route in result.schedule)
    return [f"route {number}: {name}" for number, name in enumerate(vehicles, start=1)]


def _streets(instance: Instance, plan: EvaluatedPlan) -> list[Floats] | None:
    """The routes along the streets, if these are known."""
    if instance._streets is None or instance.coordinates is None:
        return None
    if (lines := route_lines(instance, plan)).credit is None:
        return None
    return [near_depot(instance, line) for line in lines.routes]


def _draw_marks(panel: Map, instance: Instance, plan: EvaluatedPlan) -> None:
    visited = {node for route in plan.routes for node in route}
    ends = [path[-1] for path in plan.node_paths if not instance.is_depot(path[-1])]
    required = [node for order in plan.left_out if order.prize is None for node in order.nodes]
    others = set(range(1, len(instance.stops) + 1)).difference(visited, required)
    panel.marks(sorted(filter(instance.is_depot, visited)), "reload", "D", INK, 14)
    panel.marks(ends, "open end", "o", INK, 11 * panel.scale)
    panel.marks(sorted(others), "not visited", "o", GREY, 5 * panel.scale)
    panel.marks(required, "required, left out", "x", RED, 8)


def _draw_progress(axes: Axes, result: Result) -> None:
    """Two staircases, with the optimum somewhere between them."""
    seconds, costs, bounds = _staircases(result)
    axes.fill_between(seconds, bounds, costs, step="post", color=COLOURS[0], alpha=0.1, linewidth=0)
    cost, bound = rounded(result.cost), shown_bound(result.cost, result.lower_bound)
    axes.step(seconds, costs, COLOURS[0], where="post", lw=2, label=f"cost {cost}")
    axes.step(seconds, bounds, COLOURS[1], where="post", lw=2, label=f"lower bound {bound}")
    axes.legend(loc="best", edgecolor="none", framealpha=0.9)
    axes.set(xlim=(0, seconds[-1]), ylim=_window(result, costs, bounds))
    axes.set_xlabel("seconds", color=GREY)
    axes.ticklabel_format(axis="y", useOffset=False, useMathText=False, scilimits=(-4, 10))
    axes.tick_params(colors=GREY, labelsize=9, length=0)
    axes.grid(axis="y", color=FAINT, linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color(GREY)
    optimum = "the optimum with this past" if result.now else "the optimum"
    set_titles(axes, "Cost and lower bound", f"{optimum} lies between the two lines")


def _staircases(result: Result) -> Floats:
    """Rows of times, costs and bounds. The cost is NaN while there is no plan."""
    states = [(state.seconds, state.cost, state.lower_bound) for state in result.history]
    states = states or [(0.0, result.cost, result.lower_bound)]
    end = 1.02 * max(result.seconds, states[-1][0], 1e-3)  # Room to see the last step.
    rows = np.array([*states, (end, result.cost, result.lower_bound)]).T
    return np.where(np.isfinite(rows), rows, np.nan)


def _window(result: Result, costs: Floats, bounds: Floats) -> tuple[float, float]:
    """A poor start is cut off, or it would flatten the part that matters."""
    reach = max(4 * (result.cost - result.lower_bound), 0.06 * result.cost)
    low = max(float(bounds.min()), result.lower_bound - reach)
    high = min(float(np.nanmax(costs)), result.cost + reach)
    margin = 0.08 * (max(high - low, 0.01 * result.cost) or 1.0)
    return low - margin, high + margin


def as_html(result: Result) -> str:
    """The summary above the map. It has no script, so it also shows in an untrusted notebook."""
    rows = "".join(
        f"<tr><th {_LEFT}>{escape(name)}</th><td {_LEFT}>{escape(value)}</td></tr>"
        for name, value in outcome_rows(result)
    )
    return f"<p><b>{escape(title(result))}</b></p><table>{rows}</table>{_picture(result)}"


def _picture(result: Result) -> str:
    data = io.BytesIO()
    try:
        routes(result).savefig(data, format="png", dpi=120)
    except MissingExtraError as error:
        return f"<p>No map, since {escape(str(error))}.</p>"
    source = f"data:image/png;base64,{base64.b64encode(data.getvalue()).decode()}"
    return f'<img alt="Map of the routes" width="600" src="{source}">'
