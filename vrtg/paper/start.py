"""The paper's part in a run of `solve`: the plan to start from, in a share of the run's time."""

import dataclasses
import math
import time
from collections.abc import Callable
from typing import Any

from vrtg.backends.exact import ExactBackend
from vrtg.backends.lp.backend import LPBackend
from vrtg.engines.lp_cuts import warm_up as warm_up_cuts
from vrtg.model.errors import NoPlanFoundError
from vrtg.model.instance import Instance
from vrtg.paper.approximate import PaperPlan, paper_plan, warm_up
from vrtg.tsp.protocol import TspSolver

#: The most of a time limit that goes to the backend.
BACKEND_SHARE = 0.6


def starting_plan(
    instance: Instance, backend: Any, tsp: TspSolver | None, *, effort: float, seconds: float
) -> PaperPlan:
    """The paper's plan. A backend that can watch the clock must leave time for the search."""
    timed = dataclasses.is_dataclass(backend) and getattr(backend, "time_limit", 0) is None
    if seconds == math.inf or not timed:
        return paper_plan(instance, backend, tsp, effort=effort)
    deadline = time.monotonic() + seconds
    hurried = dataclasses.replace(backend, time_limit=BACKEND_SHARE * seconds)
    try:
        return paper_plan(instance, hurried, tsp, effort=effort)
    except NoPlanFoundError:
        late = f"{type(backend).__name__} ran out of time and the default backend stood in"
        paper = paper_plan(instance, None, tsp, effort=max(0.0, deadline - time.monotonic()))
        return dataclasses.replace(paper, obstacle=late)


def warm_ups(backend: object) -> list[Callable[[], None]]:
    """What compiles or loads the kernels that `starting_plan` needs with this backend."""
    return [warm_up, warm_up_cuts] if isinstance(backend, LPBackend | ExactBackend) else [warm_up]
