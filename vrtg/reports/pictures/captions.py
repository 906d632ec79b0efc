"""The figures of each stage of the paper's algorithm, for its picture and for `vrtg explain`."""

from typing import NamedTuple

from vrtg.paper.explain import Explanation, TourStage
from vrtg.paper.reduction.cover import big_customers
from vrtg.reports.display import counted, rounded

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
        return [(name.replace("_", " ").capitalize(), it) for name, it in self._asdict().items()]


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
