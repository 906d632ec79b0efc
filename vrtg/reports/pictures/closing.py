"""The chart of cost and bound closing in over time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from vrtg.model.arrays import Floats
from vrtg.reports.display import rounded, shown_bound
from vrtg.reports.layout import COLOURS, FAINT, GREY
from vrtg.reports.pictures.canvas import set_titles
from vrtg.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_closing(axes: Axes, result: Result) -> None:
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
    set_titles(axes, "Cost and lower bound", "the optimum lies between the two lines")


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
