"""What a worker holds, and how it turns a job into a reply."""

import gc
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from threading import Event
from typing import Any, TypeAlias

from vrtg._jit.parallel import Task, make_ready
from vrtg.model.travel import Travel
from vrtg.server.errors import reply_to
from vrtg.server.replies import Reply
from vrtg.server.roads import Roads

TravelOf: TypeAlias = Callable[[str], Travel]
#: A request that is within the limits. It gives its answer, from the roads and an event to stop on.
Job: TypeAlias = Callable[[TravelOf | None, Event], dict[str, Any]]

_STOPPED = (
    "the server stopped the run, at its limit of time or to shut down; a better plan may exist"
)


@dataclass(frozen=True)
class Handler:
    """It is made once, and sent to each worker."""

    kernels: Sequence[Task]
    roads: Roads | None
    #: They run before any request, so that none waits for an import.
    trials: Sequence[Job]

    def warm_up(self) -> None:
        make_ready(self.kernels)
        for job in self.trials:
            job(None, Event())
        gc.freeze()  # A full collection among numba's objects would delay a request by 0.1 s.

    def reply(self, job: Job, stop: Event) -> Reply:
        """Warnings go into the answer. That needs a process which runs one job at a time."""
        roads = None if self.roads is None else partial(self.roads.travel, stop=stop)
        try:
            with warnings.catch_warnings(record=True) as caught:
                answer = job(roads, stop)
            said = [*(str(warning.message) for warning in caught), *[_STOPPED] * stop.is_set()]
            if said:
                answer["warnings"] = [*dict.fromkeys([*answer.get("warnings", ()), *said])]
            return Reply.of(answer)
        except Exception as error:
            return reply_to(error)
