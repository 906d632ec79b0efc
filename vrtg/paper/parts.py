"""The swappable parts of the paper's algorithm, checked once, and what each of them states."""

from __future__ import annotations

from dataclasses import dataclass

from vrtg.algorithms.matching import MatchingEngine, checked_engine, is_exact
from vrtg.model.arrays import real_number, show
from vrtg.model.errors import InputError
from vrtg.paper.backends.combinatorial.backend import CombinatorialBackend
from vrtg.paper.backends.protocol import Backend, Theorem
from vrtg.paper.reduction.clustered_tour import constants_of
from vrtg.paper.tsp.protocol import TspSolver
from vrtg.paper.tsp.solvers import Christofides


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
    if isinstance(tsp, type) or not callable(getattr(tsp, "tour", None)):
        raise InputError(f"a TSP solver is an object with a method tour(instance), not {tsp!r}")
    if (stated := getattr(tsp, "alpha", None)) is None:
        return None
    if (alpha := real_number(stated, "the TSP solver's alpha")) < 1:
        raise InputError(f"the TSP solver's alpha must be at least 1, not {show(alpha)}")
    return alpha
