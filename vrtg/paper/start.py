"""The paper's part in a run of `solve`: the plan to start from, in a share of the run's time."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from vrtg.algorithms.matching import MatchingEngine
from vrtg.model.errors import NoPlanFoundError
from vrtg.model.instance import Instance
from vrtg.paper.approximate import PaperPlan, paper_plan, warm_up
from vrtg.paper.backends.protocol import Backend
from vrtg.paper.parts import PaperParts
from vrtg.paper.tsp.protocol import TspSolver

#: The most of a time limit that goes to the backend.
BACKEND_SHARE = 0.6


def starting_plan(
    instance: Instance,
    backend: Backend | None,
    tsp: TspSolver | None,
    *,
    nominal_seconds: float,
    seconds: float,
    matching: MatchingEngine | None = None,
) -> PaperPlan:
    """All three plans, for a run of `nominal_seconds` that has `seconds` left on the clock.

    A backend that takes a time limit must leave time for the search, or the default stands in.
    """
    parts, deadline = PaperParts.checked(backend, tsp, matching), time.monotonic() + seconds
    hurried = parts.backend
    if seconds < math.inf and hasattr(hurried, "with_time_limit"):
        hurried = hurried.with_time_limit(BACKEND_SHARE * seconds)
    try:
        timed = PaperParts.checked(hurried, tsp, matching)
        return paper_plan(instance, timed, third_plan=True, nominal_seconds=nominal_seconds)
    except NoPlanFoundError:
        if hurried is parts.backend:  # The limit that it ran into is its user's own.
            raise
    stand_in, left = PaperParts.checked(None, tsp, matching), max(0.0, deadline - time.monotonic())
    paper = paper_plan(instance, stand_in, third_plan=True, nominal_seconds=left)
    late = f"{type(backend).__name__} ran out of time and the default backend stood in"
    return replace(paper, remark=late)


def warm_ups(backend: object) -> list[Callable[[], None]]:
    """What compiles or loads the kernels that `starting_plan` needs with this backend."""
    own = None if isinstance(backend, type) else getattr(backend, "warm_up", None)
    return [warm_up, own] if callable(own) else [warm_up]
