"""The marks of a map: stops, depots, routes and edges."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from vrtg.model.arrays import Floats
from vrtg.model.instance import Instance
from vrtg.model.network import Streets
from vrtg.reports.layout import COLOURS, FAINT, GREY, INK, Layout, route_colours
from vrtg.reports.pictures.canvas import AS_TYPED, legible

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 40
#: With more routes, their legs from and to the depot would hide everything else.
_MOST_FULL_ROUTES = 12
#: In letters.
_KEY_WIDTH = 84


class Panel:
    """Marks on the points of a layout. They shrink as the points become more."""

    def __init__(self, axes: Axes, layout: Layout) -> None:
        self.axes, self.points = axes, layout.points
        self.scale = min(1.0, max(0.08, (60 / len(self.points)) ** 0.3))
        axes.set_aspect(layout.aspect, adjustable="datalim")
        axes.margins(0.06)
        axes.set(xticks=[], yticks=[])
        for spine in axes.spines.values():
            spine.set_color(FAINT)
        if layout.estimated:
            axes.set_xlabel("positions estimated from the distances", size=8.5, color=GREY)

    def depots(self, nodes: Sequence[int]) -> None:
        """A square on each of `nodes`."""
        x, y = self.points[list(nodes)].T
        self.axes.plot(x, y, "s", color=INK, markeredgecolor="white", markersize=10, zorder=5)

    def dots(self, nodes: Sequence[int], colours: str | Sequence[str], size: float = 1) -> None:
        """A dot on each of `nodes`."""
        x, y = self.points[list(nodes)].T
        area = (6 * size * self.scale) ** 2
        self.axes.scatter(x, y, s=area, c=colours, linewidths=0, zorder=3)

    def lines(
        self,
        paths: Sequence[Sequence[int]],
        colours: str | Sequence[str],
        *,
        width: float = 1,
        alpha: float | Floats = 1,
    ) -> None:
        """A line through the nodes of each path."""
        self._curves([self.points[list(path)] for path in paths], colours, width, alpha)

    def _curves(
        self, lines: list[Floats], colours: str | Sequence[str], width: float, alpha: float | Floats
    ) -> None:
        from matplotlib.collections import LineCollection

        width *= 1.7 * self.scale
        self.axes.add_collection(
            LineCollection(lines, colors=colours, linewidths=width, alpha=alpha, joinstyle="round")
        )

    def arrow(self, line: Floats, colour: str) -> None:
        """An arrowhead on the longest step of a line's first third."""
        steps = np.diff(line[: len(line) // 3 + 2], axis=0)
        at = np.hypot(*steps.T).argmax()
        arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": 0, "shrinkB": 0}
        tail, head = (line[at] + share * steps[at] for share in (0.3, 0.6))
        self.axes.annotate("", head, tail, arrowprops=arrow)

    def marks(
        self, nodes: Sequence[int], label: str, marker: str, colour: str, size: float
    ) -> None:
        """A hollow mark on each of `nodes`, with its line in the key."""
        if nodes:
            style = {"color": colour, "markerfacecolor": "none", "markersize": size, "zorder": 4}
            self.axes.plot(*self.points[list(nodes)].T, marker, label=label, **style)  # type: ignore[arg-type]

    def key(self, width: int = _KEY_WIDTH) -> None:
        """Below the map, the names of the routes and marks, in lines of `width` letters."""
        if names := self.axes.get_legend_handles_labels()[1]:
            below = (0.5, -0.03 if self.axes.get_xlabel() else 0)
            columns = max(1, min(6, width // (max(map(len, names)) + 4)))
            key = self.axes.legend(
                loc="upper center",
                bbox_to_anchor=below,
                ncols=columns,
                frameon=False,
                fontsize=9,
                markerscale=0.65,
            )
            for text in key.get_texts():
                text.set(**AS_TYPED)

    def labels(self, ids: Sequence[Hashable]) -> None:
        """The ids of the first nodes beside them, if they are few enough to read."""
        from matplotlib.patheffects import withStroke

        if len(ids) > 1 + _MOST_LABELS:
            return
        middle = (self.points[:, 0].min() + self.points[:, 0].max()) / 2
        above: Counter[tuple[float, float]] = Counter()  # Ids at one point get a line each.
        for name, (x, y) in zip(ids, self.points.tolist(), strict=False):
            above[x, y] += 1
            inward = 1 if x <= middle else -1
            self.axes.annotate(
                legible(name, 18),
                (x, y),
                (5 * inward, 10 * above[x, y] - 5),
                textcoords="offset points",
                horizontalalignment="left" if inward > 0 else "right",
                size=8,
                color=INK,
                zorder=6,
                path_effects=[withStroke(linewidth=2, foreground="white")],
                **AS_TYPED,
            )


class Map(Panel):
    """A panel that shows an instance."""

    def __init__(self, axes: Axes, instance: Instance, layout: Layout) -> None:
        super().__init__(axes, layout)
        self.instance = instance
        self.depots([*instance.depot_nodes.values()])

    def routes(self, routes: Sequence[Sequence[int]]) -> None:
        """Routes from the first depot and back."""
        self.paths([[0, *route, 0] for route in routes])

    def paths(
        self,
        paths: Sequence[Sequence[int]],
        names: Sequence[str] = (),
        streets: Sequence[Floats] | None = None,
    ) -> None:
        """Routes with their depots, each in a colour that its neighbours do not have.

        If they are few, `names` go into the key. `streets` replace straight lines.
        """
        if not paths:
            return
        colours = route_colours(self.points, paths)
        if streets is None:
            self._straight(paths, colours)
        else:
            self._curves(list(streets), colours, 0.9, 0.85)
        stops = [[node for node in path if not self.instance.is_depot(node)] for path in paths]
        self.dots(*_coloured(stops, colours))
        if names and len(paths) <= len(COLOURS):
            lines = streets or [self.points[list(path[:2])] for path in paths]
            for name, line, colour in zip(names, lines, colours, strict=True):
                self._name(name, line, colour)

    def _straight(self, paths: Sequence[Sequence[int]], colours: Sequence[str]) -> None:
        legs = [
            [leg for leg in pairwise(path) if any(map(self.instance.is_depot, leg))]
            for path in paths
        ]
        if len(paths) <= _MOST_FULL_ROUTES:
            self.lines(*_coloured(legs, colours), width=0.7, alpha=0.6)
        else:
            alpha = max(0.05, 1.5 / math.sqrt(len(paths)))
            self.lines(*_coloured(legs, colours), width=0.5, alpha=alpha)
        runs = (groupby(path, self.instance.is_depot) for path in paths)
        trips = [[list(nodes) for is_depot, nodes in path if not is_depot] for path in runs]
        self.lines(*_coloured(trips, colours))

    def _name(self, name: str, line: Floats, colour: str) -> None:
        """A route's line in the key, and its arrow."""
        self.axes.plot([], [], color=colour, linewidth=2, label=name)
        self.arrow(line, colour)

    def credit(self) -> None:
        """Below the map, whose data the roads are. In SVG it is a link."""
        if self.instance._streets:
            url = Streets.licence_url
            self.axes.set_xlabel(Streets.credit, size=8.5, color=GREY, loc="right", url=url)


def _coloured(
    groups: Sequence[Sequence[Any]], colours: Sequence[str]
) -> tuple[list[Any], list[str]]:
    """The members of all groups, and for each the colour of its group."""
    return (
        [member for group in groups for member in group],
        [colour for colour, group in zip(colours, groups, strict=True) for _ in group],
    )
