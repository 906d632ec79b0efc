"""The pictures of a problem of target groups and of its tours."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from vrtg.io.text import FilePath
from vrtg.model.arrays import Floats
from vrtg.model.errors import InputError
from vrtg.paper.solutions import TargetGroupSolution, checked_tours
from vrtg.paper.target_groups import TargetGroupInstance, require_problem
from vrtg.reports.display import counted, rounded
from vrtg.reports.layout import COLOURS, GREY, INK, layout_of_distances
from vrtg.reports.pictures.canvas import (
    colour_cycle,
    finished,
    own_or_given,
    room,
    set_titles,
    tint,
)
from vrtg.reports.pictures.maps import Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ARROWS = 24
#: The typographic points that a letter takes in the key, with its share of marks and spaces.
_LETTER = 5.5
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def target_groups(
    problem: TargetGroupInstance, path: FilePath | None = None, *, axes: Axes | None = None
) -> Figure:
    """A map of the depot, the customers and the groups, stored as PNG or SVG if `path` is given.

    The group `problem.groups[0]` is called T₀. With `axes` it draws there, in a figure of your own.
    Returns the matplotlib figure. Raises as `routes` does, and InputError for another `problem`.

    >>> import vrtg
    >>> vrtg.plot.target_groups(vrtg.generate.crescents(2)).axes[0].get_title("left")
    '128 customers, 2 target groups'
    """
    require_problem(problem, "plot.target_groups")
    figure, axes = own_or_given(axes)
    panel = _draw_problem(axes, problem)
    panel.dots(range(1, 1 + problem.num_customers), INK)
    panel.key(int(room(axes)[0] / _LETTER))
    paths = sum(group.paths for group in problem.groups)
    targets = sum(len(group.targets) for group in problem.groups)
    set_titles(
        axes,
        f"{counted(problem.num_customers, 'customer')}, "
        f"{counted(len(problem.groups), 'target group')}",
        f"{counted(paths, 'path')} must end in {counted(targets, 'target')}",
    )
    return finished(figure, path)


def tours(
    problem: TargetGroupInstance,
    solution: TargetGroupSolution,
    path: FilePath | None = None,
    *,
    axes: Axes | None = None,
) -> Figure:
    """The map of `target_groups` with a solution: each tour has the colour of the group it ends in.

    Tours that return to the depot are grey. Raises InvalidPlanError if `solution` does not solve
    `problem`, and otherwise as `target_groups` does.

    >>> import vrtg
    >>> problem = vrtg.TargetGroupInstance.from_coordinates([(0, 0), (3, 4)], 0, [1], [])
    >>> solution = vrtg.TargetGroupSolution.checked(problem, [[0, 1, 0]])
    >>> vrtg.plot.tours(problem, solution).axes[0].get_title("left")
    '1 customer on 1 tour'
    """
    require_problem(problem, "plot.tours")
    if not isinstance(solution, TargetGroupSolution):
        raise InputError(f"plot.tours needs a TargetGroupSolution, not {type(solution).__name__}")
    solution = TargetGroupSolution.checked(problem, solution.tours)  # For its true cost.
    by_node, colour_at = checked_tours(problem, solution.tours), target_colours(problem) | {0: GREY}
    figure, axes = own_or_given(axes)
    panel = _draw_problem(axes, problem)
    panel.lines(by_node, [colour_at[tour[-1]] for tour in by_node])
    stops = {node: colour_at[tour[-1]] for tour in by_node for node in tour[1:-1]}
    panel.dots(list(stops), list(stops.values()))
    for tour in by_node if len(by_node) <= _MOST_ARROWS else ():
        panel.arrow(panel.points[tour], colour_at[tour[-1]])
    if back := sum(tour[-1] == 0 for tour in by_node):
        axes.plot([], [], color=GREY, label=f"{back} back to the depot")
    panel.key(int(room(axes)[0] / _LETTER))
    title = f"{counted(problem.num_customers, 'customer')} on {counted(len(by_node), 'tour')}"
    set_titles(axes, title, f"cost {rounded(solution.cost)}")
    return finished(figure, path)


def target_colours(problem: TargetGroupInstance) -> dict[int, str]:
    """By node, the colour of each target's group."""
    groups = zip(problem.group_nodes, colour_cycle(len(problem.groups)), strict=True)
    return {node: colour for nodes, colour in groups for node in nodes}


def group_name(index: int) -> str:
    """T₀ for the first group."""
    return f"T{index}".translate(_SUBSCRIPTS)


def _draw_problem(axes: Axes, problem: TargetGroupInstance) -> Panel:
    """All but the customers' dots. A target is hollow, so that it shows a customer under it."""
    from matplotlib.collections import PolyCollection

    panel = Panel(axes, layout_of_distances(problem.distances))
    panel.depots([0])
    axes.margins(0.09)
    colours, size = colour_cycle(len(problem.groups)), 4 + 7 * panel.scale
    outlines = [_around(panel.points[nodes]) for nodes in problem.group_nodes]
    tints = list(map(tint, colours))
    axes.add_collection(
        PolyCollection(outlines, color=tints, linewidths=2.4 * size, joinstyle="round", zorder=1)
    )
    if targets := target_colours(problem):
        x, y = panel.points[list(targets)].T
        edges = list(targets.values())
        # A group at one place has no outline.
        axes.scatter(x, y, (2.4 * size) ** 2, list(map(tint, edges)), linewidths=0, zorder=1)
        axes.scatter(x, y, size**2, "none", marker="D", edgecolors=edges, linewidths=1.6, zorder=4)
    for index, group in enumerate(problem.groups if len(colours) <= len(COLOURS) else ()):
        name = f"{group_name(index)}: {counted(group.paths, 'path')}"
        panel.marks([problem.group_nodes[index][0]], name, "D", colours[index], size)
    panel.labels(problem.ids)
    return panel


def _around(points: Floats) -> Floats:
    """The points by their bearing from their mean, which makes them the corners of a polygon."""
    east, north = (points - points.mean(axis=0)).T
    return points[np.arctan2(north, east).argsort()]
