"""The three theorems that give a ratio, and what each needs of the problem and of the plug-ins."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from vrtg.algorithms.matching import MatchingEngine, checked_engine, is_exact
from vrtg.model.arrays import real_number, require_plug_in, show
from vrtg.model.distances import Distances
from vrtg.model.errors import InputError
from vrtg.model.features import SPLIT, beyond
from vrtg.model.instance import Instance
from vrtg.paper.backends.combinatorial import CombinatorialBackend
from vrtg.paper.backends.protocol import Backend, Theorem
from vrtg.paper.graphs.costs import is_metric
from vrtg.paper.reduction.clustered_tour import constants_of
from vrtg.paper.reduction.clustering import has_unit_demands
from vrtg.paper.tsp import Christofides, TspSolver


@dataclass(frozen=True, kw_only=True)
class PaperParts:
    """The parts of one run. Without `matching`, the size of each matching decides."""

    backend: Backend
    tsp: TspSolver
    matching: MatchingEngine | None
    tau: float
    rho: float
    theorem: Theorem | None
    alpha: float | None

    @classmethod
    def checked(
        cls, backend: Backend | None, tsp: TspSolver | None, matching: MatchingEngine | None
    ) -> PaperParts:
        """From the user's arguments, with our own part for each that is None."""
        backend = CombinatorialBackend() if backend is None else backend
        tsp = Christofides() if tsp is None else tsp
        if matching is not None:
            checked_engine(matching)
            if hasattr(type(tsp), "with_matching"):
                tsp = tsp.with_matching(matching)  # type: ignore[attr-defined]
        tau, rho = constants_of(backend)
        return cls(
            backend=backend,
            tsp=tsp,
            matching=matching,
            tau=tau,
            rho=rho,
            theorem=_theorem_of(backend),
            alpha=_alpha_of(tsp),
        )

    @property
    def silent_backend(self) -> str | None:
        """In words, that the backend promises nothing; None if it does promise."""
        name = type(self.backend).__name__
        return None if self.theorem else f"the backend {name} states no theorem"

    @property
    def silent_matching(self) -> str | None:
        """The same for the matching engine."""
        if self.matching is None or is_exact(self.matching):
            return None
        return f"the matching engine {type(self.matching).__name__} does not state that it is exact"

    @property
    def silent_tsp(self) -> str | None:
        """The same for the TSP solver."""
        return None if self.alpha else f"the TSP solver {type(self.tsp).__name__} states no α"


def _theorem_of(backend: Backend) -> Theorem | None:
    if (stated := getattr(backend, "theorem", None)) is None:
        return None
    if not isinstance(stated, tuple | list) or len(stated) != len(Theorem._fields):
        raise InputError(f"a backend's theorem must be three numbers (a, b, c), not {stated!r}")
    names = (f"{name} in the backend's theorem" for name in Theorem._fields)
    return Theorem(
        *(real_number(x, name, zero=True) for x, name in zip(stated, names, strict=True))
    )


def _alpha_of(tsp: TspSolver) -> float | None:
    require_plug_in(tsp, "a TSP solver", "tour(instance)")
    if (stated := getattr(tsp, "alpha", None)) is None:
        return None
    if (alpha := real_number(stated, "the TSP solver's alpha")) < 1:
        raise InputError(f"the TSP solver's alpha must be at least 1, not {show(alpha)}")
    return alpha


def zeta(tau: float, rho: float, epsilon: float) -> float:
    """ζ: a difficult instance has a weak fractional solution of cost below (1 + ζ)·OPT."""
    near = (3 * rho + tau - 4 * tau * rho) / (1 - rho)
    return near + epsilon / (tau * rho) * (1 - tau * rho - near)


def tour_ratio(theorem: Theorem, tau: float, rho: float, epsilon: float) -> float:
    """On a difficult instance the clustered tour costs at most this many times OPT."""
    paths = theorem.a * (1 + zeta(tau, rho, epsilon)) + theorem.b + theorem.c * epsilon
    return paths + 3 * rho / ((1 - rho) * (1 - tau))


def largest_epsilon(alpha: float, theorem: Theorem, tau: float, rho: float) -> float:
    """The largest ε ≤ 1 whose tour ratio is at most α − 2ε, or 0. That ratio is linear in ε."""
    base = tour_ratio(theorem, tau, rho, 0.0)
    slope = tour_ratio(theorem, tau, rho, 1.0) - base
    return min(1.0, max(0.0, (alpha - base) / (slope + 2)))


def approximation_ratio(alpha: float, epsilon: float, *, unit: bool) -> float:
    """α + 2·(1 − ε) in general, and α + 1 − ε for unit or splittable demands."""
    return alpha + (1 if unit else 2) * (1 - epsilon)


def third_plan_ratio(alpha: float) -> float:
    """α + 7/4, for the cheaper of the classical and the third plan."""
    return alpha + 1.75


#: The theorems, by the words that a reason has for them.
PAPER, THIRD, CLASSICAL = "the paper's theorem", "the third plan's theorem", "the classical theorem"


class Ratio(NamedTuple):
    """The ratio that one theorem gives."""

    theorem: str
    #: inf if a part does not state what the theorem needs.
    value: float
    #: Why the theorem does not apply, or None if it does.
    obstacle: str | None

    def unless(self, obstacle: str | None) -> Ratio:
        """The same with one more obstacle, if that is not None. The first one counts."""
        return self._replace(obstacle=self.obstacle or obstacle)


def paper_ratio(instance: Instance, parts: PaperParts) -> Ratio:
    """Blauth, Traub and Vygen: for the cheaper of the classical and the clustered plan."""
    return _ratio(
        PAPER,
        approximation_ratio(parts.alpha or math.inf, epsilon_of(parts), unit=_is_unit(instance)),
        silent=parts.silent_backend or parts.silent_matching or parts.silent_tsp,
        unsupported=beyond(instance.features, supported={SPLIT}),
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
        unsupported=beyond(instance.features, supported={SPLIT}),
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
