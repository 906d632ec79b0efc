"""The picture of `vrtg explain`: a panel for each stage of the paper's algorithm."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

from vrtg.io.text import FilePath
from vrtg.paper.explain import Explanation, TourStage
from vrtg.paper.reduction.cover import big_customers
from vrtg.reports.layout import COLOURS, FAINT, GREY, INK, layout
from vrtg.reports.pictures.canvas import colour_cycle, finished, new_figure, set_titles
from vrtg.reports.pictures.captions import captions
from vrtg.reports.pictures.maps import Map

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_stages(stages: Explanation, path: FilePath | None = None) -> Figure:
    """Twelve maps, stored as PNG or SVG if `path` is given."""
    figure, places = new_figure(14, 19.3), layout(stages.instance)
    panels = [Map(axes, stages.instance, places) for axes in figure.subplots(4, 3).flat]
    for panel, (title, caption) in zip(panels, captions(stages).titled(), strict=True):
        set_titles(panel.axes, title, caption)
        panel.dots(range(1, len(places.points)), GREY, size=0.5)
    _radial_sum(panels[0])
    _sets(panels[1], stages.peak_clusters.values(), size=1.3)
    _sets(panels[2], [group.targets for group in stages.groups], size=2)
    panels[3].lines(stages.paths, colour_cycle(len(stages.paths)), width=0.7)
    _matching(panels[4], stages)
    _tour_and_plan(panels[5], panels[6], stages.clustered)
    _tour_and_plan(panels[7], panels[8], stages.classical)
    _third_plan(panels[9], panels[10], panels[11], stages)
    panels[-1].credit()
    return finished(figure, path)


def _radial_sum(panel: Map) -> None:
    """Each customer's direct trip, the stronger the more of a vehicle its demand fills."""
    demands = panel.instance.demands
    weights = demands[1:] / (demands.max() or 1)
    trips = [[0, node] for node in range(1, len(demands))]
    if trips:
        panel.lines(trips, COLOURS[0], width=0.6, alpha=0.6 * panel.scale * weights)


def _sets(panel: Map, sets: Collection[Sequence[int]], size: float) -> None:
    colours = zip(sets, colour_cycle(len(sets)), strict=True)
    dots = {node: colour for nodes, colour in colours for node in nodes}
    if dots:
        panel.dots(list(dots), list(dots.values()), size=size)
    else:
        middle: dict[str, Any] = {"transform": panel.axes.transAxes, "ha": "center", "va": "center"}
        box = {"facecolor": "white", "edgecolor": FAINT, "pad": 6}
        panel.axes.text(0.5, 0.25, "none in this instance", color=INK, bbox=box, zorder=7, **middle)


def _matching(panel: Map, stages: Explanation) -> None:
    panel.lines(stages.paths, FAINT, width=0.7)
    panel.lines(stages.matching, COLOURS[3], width=1.5)
    panel.dots([node for edge in stages.matching for node in edge], COLOURS[3])


def _tour_and_plan(tour: Map, plan: Map, stage: TourStage) -> None:
    tour.lines([[0, *stage.tour, 0]], COLOURS[0], width=0.8)
    plan.routes(stage.plan.routes if stage.plan else [])


def _third_plan(big: Map, cover: Map, plan: Map, stages: Explanation) -> None:
    _sets(big, [big_customers(stages.instance).nonzero()[0].tolist()], size=1.3)
    cover.routes(stages.cover or [])
    plan.routes(stages.third.routes if stages.third else [])
