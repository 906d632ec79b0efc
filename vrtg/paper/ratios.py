"""The three theorems that give a ratio, and what each needs of the parts and of the problem."""

import math
from typing import NamedTuple

from vrtg.model.distances import Distances
from vrtg.model.features import Feature, beyond
from vrtg.model.instance import Instance
from vrtg.paper.graphs.metric import is_metric
from vrtg.paper.parts import PaperParts
from vrtg.paper.reduction.clustering import has_unit_demands
from vrtg.paper.reduction.ratio import approximation_ratio, largest_epsilon, third_plan_ratio

#: The theorems, by the words that a reason has for them.
PAPER, THIRD, CLASSICAL = "the paper's theorem", "the third plan's theorem", "the classical theorem"


class Ratio(NamedTuple):
    """The ratio that one theorem gives."""

    theorem: str
    #: inf if a part does not state what the theorem needs.
    value: float
    #: Why the theorem does not apply, or None if it does.
    obstacle: str | None

    def unless(self, obstacle: str | None) -> "Ratio":
        """The same with one more obstacle, if that is not None. The first one counts."""
        return self._replace(obstacle=self.obstacle or obstacle)


def paper_ratio(instance: Instance, parts: PaperParts) -> Ratio:
    """Blauth, Traub and Vygen: for the cheaper of the classical and the clustered plan."""
    return _ratio(
        PAPER,
        approximation_ratio(parts.alpha or math.inf, epsilon_of(parts), unit=_is_unit(instance)),
        silent=parts.silent_backend or parts.silent_matching or parts.silent_tsp,
        unsupported=beyond(instance.features, supported={Feature.SPLIT}),
    )


def third_ratio(instance: Instance, parts: PaperParts) -> Ratio:
    """Friggstad et al.: for the cheaper of the classical and the third plan, with any backend."""
    return _ratio(
        THIRD,
        third_plan_ratio(parts.alpha or math.inf),
        silent=parts.silent_matching or parts.silent_tsp,
        unsupported=beyond(instance.features, supported=frozenset()),
    )


def classical_ratio(instance: Instance, parts: PaperParts) -> Ratio:
    """Altinkemer and Gavish, and Haimovich and Rinnooy Kan: for the classical plan alone."""
    return _ratio(
        CLASSICAL,
        approximation_ratio(parts.alpha or math.inf, epsilon=0.0, unit=_is_unit(instance)),
        silent=parts.silent_tsp,
        unsupported=beyond(instance.features, supported={Feature.SPLIT}),
    )


def epsilon_of(parts: PaperParts) -> float:
    """The ε of the paper's theorem, or 0 if the backend or the TSP solver states nothing."""
    if parts.theorem is None or parts.alpha is None:
        return 0.0
    return largest_epsilon(parts.alpha, parts.theorem, parts.tau, parts.rho)


def off_metric(distances: Distances, most_nodes: float) -> str | None:
    """Why the costs do not count as a metric, which all three theorems need; None if they do."""
    metric = is_metric(distances, most_nodes)
    if metric is None:
        return "the instance is too large to test that its costs are a metric"
    if metric:
        return None
    if not distances.complete:
        return "the costs are not a metric (some arcs are forbidden)"
    if not distances.symmetric:
        return "the costs are not a metric (they are asymmetric)"
    return "the costs are not a metric (they break the triangle inequality)"


def _ratio(theorem: str, value: float, *, silent: str | None, unsupported: str) -> Ratio:
    if silent:
        return Ratio(theorem, math.inf, silent)
    return Ratio(theorem, value, f"the problem has {unsupported}" if unsupported else None)


def _is_unit(instance: Instance) -> bool:
    return instance.splittable or has_unit_demands(instance)
