"""The picture of G(J), G′ or D, with a flow in it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import rustworkx as rx

from vrtg.io.text import FilePath
from vrtg.model.arrays import Floats, Ints
from vrtg.model.errors import InputError
from vrtg.paper.graphs.flows import EditedGraph, ids_of
from vrtg.paper.graphs.solutions import NodeNumbers, checked_amounts
from vrtg.reports.display import counted, rounded
from vrtg.reports.layout import COLOURS, FAINT, GREY, INK, Layout, layout_of_distances
from vrtg.reports.pictures.canvas import (
    AS_TYPED,
    finished,
    legible,
    own_or_given,
    room,
    set_titles,
    tint,
)
from vrtg.reports.pictures.maps import Panel
from vrtg.reports.pictures.target_groups import group_name, target_colours

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: In typographic points: a named node's diameter, and the least distance between two of them.
_DISC, _GAP = 23, 46
#: More arcs are drawn without heads, and still more would be a grey blot.
_MOST_ARROWS, _MOST_ARCS = 150, 5_000
#: A longer name stands below its node.
_LETTERS_IN_DISC = 4
#: By so many gaps a node is moved away from the depot: v⁻ lies before v⁺, a group behind all.
_OUTWARD = {"in": -0.5, "out": 0.5, "target": 0.1, "group": 1.5}


def graph(
    graph: rx.PyDiGraph[Any, Any],
    path: FilePath | None = None,
    *,
    flow: Mapping[int, int] | None = None,
    axes: Axes | None = None,
) -> Figure:
    """G(J), G′ or D as it is now, stored as PNG or SVG if `path` is given.

    `flow`, {edge index: amount}, is drawn over the other arcs. With `axes` it draws there, in a
    figure of your own. Where there is room, nodes have their names and are moved apart; otherwise
    they are dots. Past 5,000 arcs only the flow is drawn, and the caption says so.

    Returns the matplotlib figure. Raises as `routes` does, and InputError for another kind of graph
    or a flow on arcs that it lacks.

    >>> import vrtg
    >>> problem = vrtg.TargetGroupInstance.from_coordinates([(0, 0), (3, 4)], 0, [1], [])
    >>> vrtg.plot.graph(vrtg.graphs.flow_graph(problem)).axes[0].get_title("left")
    'G′'
    """
    if isinstance(path, Mapping):
        raise InputError("the second argument is the path of the picture; give a flow as flow=")
    edited = EditedGraph.checked(graph, "plot.graph")
    used, amounts = checked_amounts(edited, {} if flow is None else flow)
    members, plane = _members(edited), layout_of_distances(edited.problem.distances)
    figure, axes = own_or_given(axes)
    drawing = _Drawing(axes, edited, members, plane)
    drawing.ties()

    caption = f"{counted(len(edited.nodes), 'node')}, {counted(len(edited.arcs), 'arc')}"
    if len(edited.arcs) <= _MOST_ARCS:
        drawing.other_arcs(np.setdiff1d(np.arange(len(edited.arcs)), used), faint=flow is not None)
    else:
        caption += " (too many to draw)"
    if flow is not None:
        drawing.flow(used, amounts)
        caption += f"; the flow costs {rounded(float(edited.arc_values('cost')[used] @ amounts))}"
    drawing.nodes()
    set_titles(axes, edited.kind.name, caption)
    return finished(figure, path)


def _members(graph: EditedGraph) -> list[list[int]]:
    """For each node in turn, the nodes of the problem that it stands for."""
    numbers, groups = NodeNumbers(graph.problem), graph.problem.group_nodes
    for index, node in graph.nodes.items():
        if node.kind == "group" and node.id not in range(len(groups)):
            raise InputError(f"{graph.node_label(index)} is no group of the problem")
    return [
        list(groups[node.id])
        if node.kind == "group"
        else [numbers.of(node.kind, name) for name in ids_of(node)]
        for node in graph.nodes.values()
    ]


class _Drawing(Panel):
    """A graph whose nodes are numbered without holes. Each lies at the mean of its members."""

    def __init__(
        self, axes: Axes, graph: EditedGraph, members: list[list[int]], plane: Layout
    ) -> None:
        self._payloads, self._members = list(graph.nodes.values()), members
        self._ends = np.searchsorted(list(graph.nodes), np.column_stack([graph.tails, graph.heads]))
        self._places = (plane.points - plane.points[0]) * (1, plane.aspect)
        colour_at = target_colours(graph.problem) | {0: INK}
        self._colours = [colour_at.get(nodes[0], GREY) for nodes in members]

        self._named = 2 * len(members) * _GAP**2 <= room(axes).prod()
        # The length of a typographic point among the places, which fill about 0.8 of the axes.
        unit = float((np.ptp(self._places, axis=0) / room(axes)).max() / 0.8) or 1.0
        self._gap = gap = unit * (_GAP if self._named else 6)
        points = np.array([self._places[nodes].mean(axis=0) for nodes in members])
        bearings = np.arctan2(points[:, 1], points[:, 0])
        outward = np.column_stack([np.cos(bearings), np.sin(bearings)])
        points += gap * outward * [[_OUTWARD.get(node.kind, 0)] for node in self._payloads]
        if self._named:  # v⁻ and v⁺ move as one.
            pairs = zip(self._payloads, members, strict=True)
            keys = [(node.kind == "group", *nodes) for node, nodes in pairs]
            points = _apart(points, np.array(list(map(keys.index, keys))), gap)
        super().__init__(axes, replace(plane, points=points, aspect=1))
        axes.margins(0.12 if self._named else 0.06)

    def other_arcs(self, positions: Ints, *, faint: bool) -> None:
        """The arcs without flow, the paler the more they are."""
        if self._named and len(positions) <= _MOST_ARROWS:
            self._arrows(positions, FAINT if faint else GREY, 0.8)
        elif len(positions):
            alpha = min(0.6, (2 if faint else 6) / np.sqrt(len(positions)))
            self.lines(self._ends[positions].tolist(), GREY, width=0.4, alpha=alpha)

    def flow(self, positions: Ints, amounts: Ints) -> None:
        """The arcs in use. One that is used more than once shows its amount, or is wider."""
        if not self._named:
            for width, chosen in (0.8, amounts == 1), (1.6, amounts > 1):
                self.lines(self._ends[positions[chosen]].tolist(), COLOURS[3], width=width)
            return
        arrows = self._arrows(positions, COLOURS[3], 1.8)
        box = {"boxstyle": "circle,pad=0.1", "facecolor": "white", "linewidth": 0}
        for middle, amount in zip(arrows, amounts.tolist(), strict=True):
            if amount > 1:
                self._text(str(amount), middle, COLOURS[3], bbox=box, weight="bold")

    def _arrows(self, positions: Ints, colour: str, width: float) -> list[Floats]:
        """Draw them, and give their middles."""
        from matplotlib.patches import FancyArrowPatch

        arcs, middles = set(map(tuple, self._ends.tolist())), []
        for tail, head in self._ends[positions].tolist():
            start, end = self.points[tail], self.points[head]
            bend = self._bend(tail, head, has_opposite=(head, tail) in arcs)
            arrow = FancyArrowPatch(
                tuple(start),
                tuple(end),
                arrowstyle="-|>",
                connectionstyle=f"arc3,rad={bend}",
                mutation_scale=7 + 3 * width,
                shrinkA=_DISC / 2,
                shrinkB=_DISC / 2,
                color=colour,
                linewidth=width,
                zorder=2,
                in_layout=False,
            )
            self.axes.add_artist(arrow)
            middles.append((start + end) / 2 + bend / 2 * (end - start)[::-1] * (1, -1))
        return middles

    def _bend(self, tail: int, head: int, *, has_opposite: bool) -> float:
        """The least bend to the right that misses the opposite arc and, if it can, other nodes."""
        places, along = self.points @ [1, 1j], np.linspace(0, 1, 30)[:, None]
        others, step = np.delete(places, [tail, head]), places[head] - places[tail]
        bends = (0.12, 0.24, 0.36) if has_opposite else (0, 0.12, -0.12, 0.24, -0.24, 0.4, -0.4)
        for bend in bends:
            curve = places[tail] + step * along * (1 - 2j * bend * (1 - along))
            if (np.abs(curve - others) > 0.35 * self._gap).all():
                return bend
        return bends[0]

    def ties(self) -> None:
        """A component of several customers is tied to each of them."""
        ties = [
            np.array([self.points[node], place])
            for node, members in enumerate(self._members)
            if self._payloads[node].kind == "component" and members[1:]
            for place in self._places[members]
        ]
        if ties:
            self._curves(ties, tint(INK), 3, 1)
            x, y = np.array(ties)[:, 1].T
            self.axes.scatter(x, y, (4 * self.scale) ** 2, GREY, linewidths=0, zorder=2.5)

    def nodes(self) -> None:
        """The depot is a square, and targets have the colour of their group."""
        depots = [node for node, payload in enumerate(self._payloads) if payload.kind == "depot"]
        if not self._named:
            self.dots(range(len(self.points)), self._colours)
            self.depots(depots)
            return
        for node, (point, colour) in enumerate(zip(self.points, self._colours, strict=True)):
            marker, face = ("s", INK) if node in depots else ("o", tint(colour))
            self.axes.plot(*point, marker, color=colour, mfc=face, markersize=_DISC, zorder=4)
            if len(name := _name(self._payloads[node])) <= _LETTERS_IN_DISC:
                self._text(name, point, "white" if node in depots else INK)
            else:
                box = {"boxstyle": "round,pad=0.1", "facecolor": "white", "linewidth": 0}
                self._text(name, point, INK, below=_DISC / 2 + 8, bbox=box)

    def _text(self, text: str, point: Floats, colour: str, below: float = 0, **style: Any) -> None:
        style |= {"ha": "center", "va": "center_baseline", "size": 9, "zorder": 6, **AS_TYPED}
        self.axes.annotate(
            text, tuple(point), (0, -below), textcoords="offset points", color=colour, **style
        )


def _name(node: Any) -> str:
    if node.kind == "group":
        return group_name(node.id)
    first, *others = (legible(name, 14) for name in ids_of(node))
    name = f"{first} and {len(others)} more" if others[2:] else ", ".join([first, *others])
    return name + {"in": "⁻", "out": "⁺"}.get(node.kind, "")


def _apart(points: Floats, bodies: Ints, gap: float) -> Floats:
    """Push points away from each other until they are `gap` apart. Those of one body move alike."""
    together = bodies[:, None] == bodies
    # A small twist lets points part that lie at one place or on one line.
    places = points @ [1, 1j] + 0.02 * gap * np.exp(2.4j * bodies)
    for _ in range(300):
        offsets = places[:, None] - places
        overlaps = np.maximum(0, gap - np.abs(offsets)) * ~together
        places += 0.2 * together @ (overlaps * np.exp(1j * np.angle(offsets))).sum(axis=1)
    return np.column_stack([places.real, places.imag])
