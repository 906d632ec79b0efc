"""The stages of the paper's algorithm for `vrtg explain`: a caption and a panel for each."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from vrtg.io.text import FilePath
from vrtg.paper.explain import Explanation, TourStage
from vrtg.paper.reduction.cover import big_customers
from vrtg.reports.display import counted, rounded
from vrtg.reports.layout import COLOURS, FAINT, GREY, INK, layout
from vrtg.reports.pictures.canvas import colour_cycle, finished, new_figure, set_titles
from vrtg.reports.pictures.maps import Map

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NO_PARTITION = "none: no partition of the tour keeps the limits"


class Captions(NamedTuple):
    """A line for each stage, in the order in which they are shown."""

    difficulty: str
    peak_clusters: str
    target_groups: str
    paths: str
    matching: str
    clustered_tour: str
    clustered_plan: str
    classical_tour: str
    classical_plan: str
    big_customers: str
    cover: str
    third_plan: str

    def titled(self) -> list[tuple[str, str]]:
        """Each line with the name of its stage."""
        return [
            (name.replace("_", " ").capitalize(), line) for name, line in self._asdict().items()
        ]


def captions(stages: Explanation) -> Captions:
    """What each stage has found."""
    clustered = sum(map(len, stages.peak_clusters.values()))
    to_targets = sum(group.paths for group in stages.groups)
    targets = sum(len(group.targets) for group in stages.groups)
    return Captions(
        difficulty=_difficulty(stages),
        peak_clusters=(
            f"{len(stages.peak_clusters)}, with {clustered} "
            f"of {counted(stages.instance.num_customers, 'customer')}"
        ),
        target_groups=(
            f"{len(stages.groups)}, with {counted(targets, 'target')}, "
            f"asking for {counted(to_targets, 'path')}"
        ),
        paths=(
            f"{to_targets} to targets and {len(stages.paths) - to_targets} back to the depot, "
            f"cost {rounded(stages.paths_cost)}"
        ),
        matching=f"{counted(len(stages.matching), 'edge')}, cost {rounded(stages.matching_cost)}",
        clustered_tour=f"cost {rounded(stages.clustered.cost)}",
        clustered_plan=_plan(stages.clustered),
        classical_tour=f"cost {rounded(stages.classical.cost)}",
        classical_plan=_plan(stages.classical),
        big_customers=(
            f"{big_customers(stages.instance).sum()}, with a demand above a third of the capacity"
        ),
        cover=_cover(stages),
        third_plan=_third_plan(stages),
    )


def _difficulty(stages: Explanation) -> str:
    radial = f"radial sum {rounded(stages.radial_sum)}"
    if stages.difficulty is None:
        return radial
    return f"{radial}, which is {100 * stages.difficulty:.3f} % of the best plan"


def _plan(stage: TourStage) -> str:
    if stage.plan is None:
        return _NO_PARTITION
    routes, shifted = counted(len(stage.plan.routes), "route"), rounded(stage.shifted_cost)
    return f"{routes}, cost {rounded(stage.plan.cost)} (shifted partition: {shifted})"


def _cover(stages: Explanation) -> str:
    if stages.cover is None:
        return _left_out(stages)
    pairs = sum(len(route) == 2 for route in stages.cover)
    singles = len(stages.cover) - pairs
    return f"{counted(pairs, 'pair')} and {singles} alone, cost {rounded(stages.cover_cost)}"


def _third_plan(stages: Explanation) -> str:
    if stages.third is None:
        return _left_out(stages) if stages.cover is None else _NO_PARTITION
    return f"{counted(len(stages.third.routes), 'route')}, cost {rounded(stages.third.cost)}"


def _left_out(stages: Explanation) -> str:
    why = "deliveries may be split" if stages.instance.splittable else "the instance is too large"
    return f"none: {why}"


def draw_stages(stages: Explanation, path: FilePath | None = None) -> Figure:
    """Twelve maps, stored as PNG or SVG if `path` is given."""
    figure, plane = new_figure(14, 19.3), layout(stages.instance)
    panels = [Map(axes, stages.instance, plane) for axes in figure.subplots(4, 3).flat]
    for panel, (title, caption) in zip(panels, captions(stages).titled(), strict=True):
        set_titles(panel.axes, title, caption)
        panel.dots(range(1, len(plane.points)), GREY, size=0.5)
    _radial_sum(panels[0])
    _sets(panels[1], stages.peak_clusters.values(), size=1.3)
    _sets(panels[2], [group.targets for group in stages.groups], size=2)
    panels[3].lines(stages.paths, colour_cycle(len(stages.paths)), width=0.7)
    _matching(panels[4], stages)
    _tour_and_plan(panels[5], panels[6], stages.clustered)
    _tour_and_plan(panels[7], panels[8], stages.classical)
    _cover_and_plan(panels[9], panels[10], panels[11], stages)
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


def _cover_and_plan(big: Map, cover: Map, plan: Map, stages: Explanation) -> None:
    _sets(big, [big_customers(stages.instance).nonzero()[0].tolist()], size=1.3)
    cover.routes(stages.cover or [])
    plan.routes(stages.third.routes if stages.third else [])
