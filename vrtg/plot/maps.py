"""The marks of a map: stops, the depot, routes and edges."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from vrtg.model.arrays import Floats
from vrtg.model.instance import Instance
from vrtg.plot.canvas import AS_TYPED, COLOURS, FAINT, GREY, INK, legible
from vrtg.plot.layout import Layout

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 40
#: With more routes, their legs from and to the depot would hide everything else.
_MOST_FULL_ROUTES = 12


class Map:
    """One panel that shows an instance. Marks shrink as it grows."""

    def __init__(self, axes: Axes, instance: Instance, layout: Layout) -> None:
        self.axes, self.instance, self.points = axes, instance, layout.points
        self.scale = min(1.0, max(0.08, (60 / len(self.points)) ** 0.3))
        axes.set_aspect(layout.aspect, adjustable="datalim")
        axes.margins(0.06)
        axes.set(xticks=[], yticks=[])
        for spine in axes.spines.values():
            spine.set_color(FAINT)
        if layout.estimated:
            axes.set_xlabel("positions estimated from the distances", size=8.5, color=GREY)
        axes.plot(*self.points[0], "s", color=INK, markeredgecolor="white", markersize=10, zorder=5)

    def dots(self, nodes: Sequence[int], colours: str | Sequence[str], size: float = 1) -> None:
        """A dot on each of `nodes`."""
        x, y = self.points[list(nodes)].T
        area = (6 * size * self.scale) ** 2
        self.axes.scatter(x, y, s=area, c=colours, linewidths=0, zorder=3)

    def lines(
        self,
        walks: Sequence[Sequence[int]],
        colours: str | Sequence[str],
        *,
        width: float = 1,
        alpha: float | Floats = 1,
    ) -> None:
        """A line through the nodes of each walk."""
        from matplotlib.collections import LineCollection

        lines = [self.points[list(walk)] for walk in walks]
        width *= 1.7 * self.scale
        self.axes.add_collection(
            LineCollection(lines, colors=colours, linewidths=width, alpha=alpha, joinstyle="round")
        )

    def routes(self, routes: Sequence[Sequence[int]], *, keyed: bool = False) -> None:
        """Each route in a colour that its neighbours do not have; if `keyed`, with its number."""
        if not routes:
            return
        ranks = np.argsort(np.argsort([self._bearing(route) for route in routes]))
        colours = [COLOURS[rank % len(COLOURS)] for rank in ranks]
        legs = [[route[0], 0, route[-1]] for route in routes]
        if len(routes) <= _MOST_FULL_ROUTES:
            self.lines(legs, colours, width=0.7, alpha=0.6)
        else:
            self.lines(legs, colours, width=0.5, alpha=max(0.05, 1.5 / math.sqrt(len(routes))))
        self.lines(routes, colours)
        self.dots(
            [node for route in routes for node in route],
            [colour for colour, route in zip(colours, routes, strict=True) for _ in route],
        )
        if keyed and len(routes) <= len(COLOURS):
            self._key(routes, colours)

    def _key(self, routes: Sequence[Sequence[int]], colours: Sequence[str]) -> None:
        """A legend of the routes' numbers, and an arrow where each leaves the depot."""
        for number, (route, colour) in enumerate(zip(routes, colours, strict=True), start=1):
            self.axes.plot([], [], color=colour, linewidth=2, label=f"route {number}")
            depot, leg = self.points[0], self.points[route[0]] - self.points[0]
            arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": 0, "shrinkB": 0}
            self.axes.annotate("", depot + 0.6 * leg, depot + 0.3 * leg, arrowprops=arrow)
        below = (0.5, -0.03 if self.axes.get_xlabel() else 0)
        self.axes.legend(
            loc="upper center", bbox_to_anchor=below, ncols=6, frameon=False, fontsize=9
        )

    def labels(self) -> None:
        """The ids beside their nodes, if they are few enough to read."""
        from matplotlib.patheffects import withStroke

        if self.instance.num_customers > _MOST_LABELS:
            return
        middle = (self.points[:, 0].min() + self.points[:, 0].max()) / 2
        for name, (x, y) in zip(self.instance.ids, self.points.tolist(), strict=True):
            inward = 1 if x <= middle else -1
            self.axes.annotate(
                legible(name, 18),
                (x, y),
                (5 * inward, 5),
                textcoords="offset points",
                horizontalalignment="left" if inward > 0 else "right",
                size=8,
                color=INK,
                zorder=6,
                path_effects=[withStroke(linewidth=2, foreground="white")],
                **AS_TYPED,
            )

    def _bearing(self, route: Sequence[int]) -> float:
        east, north = np.mean(self.points[list(route)], axis=0) - self.points[0]
        return math.atan2(north, east)
