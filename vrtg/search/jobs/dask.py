"""What a Dask cluster can tell and do beyond any executor. Nothing here imports Dask."""

from __future__ import annotations

import pkgutil
import time
from concurrent.futures import Executor
from typing import Any

#: So long a cluster may be without workers, as when they start, or leave a question unanswered.
TIMEOUT = 10.0
#: Seconds between two questions about the workers.
ASK_EVERY = 0.5
#: A name that only a vrtg with our jobs can resolve.
_NEEDED = "vrtg.search.jobs.job:__name__"


class Cluster:
    """The cluster behind a Dask client."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._name = f"the Dask cluster at {getattr(client.scheduler, 'address', 'its address')}"
        self._asked = self._staffed = time.monotonic()

    @classmethod
    def behind(cls, executor: Executor) -> Cluster | None:
        """The cluster of `client.get_executor()`. Dask has no public way back to the client."""
        client = getattr(executor, "_client", None)
        return cls(client) if hasattr(client, "run_on_scheduler") else None

    @property
    def connected(self) -> bool:
        """Whether the client still has its scheduler."""
        return bool(self._client.status == "running")

    def fault(self) -> str:
        """Why the cluster cannot run our jobs, or "". It waits a while for a first worker."""
        self._staffed = time.monotonic()
        while not (loss := self._loss()) and self._staffed < self._asked:
            time.sleep(ASK_EVERY / 10)
        if loss:
            return loss
        for role, run in ("scheduler", self._client.run_on_scheduler), ("worker", self._client.run):
            try:
                run(pkgutil.resolve_name, _NEEDED)
            except ImportError as error:
                return (
                    f"{'the' if role == 'scheduler' else 'a'} {role} of {self._name} lacks this "
                    f"version of vrtg ({error}); install it on the scheduler and all workers"
                )
            except OSError:  # A worker has just left. If it was the scheduler, `loss` will tell.
                continue
        return ""

    def loss(self) -> str:
        """Why jobs that are out will never end, or "". It is cheap enough to ask often."""
        if self.connected and time.monotonic() < self._asked + ASK_EVERY:
            return ""
        return self._loss()

    def _loss(self) -> str:
        if not self.connected:
            return f"the connection to {self._name} is lost"
        try:
            workers = self._workers()
        except (OSError, RuntimeError):
            return f"{self._name} does not answer"
        self._asked = time.monotonic()
        # An adaptive cluster starts its workers only once it has jobs.
        if workers or getattr(self._client.cluster, "_adaptive", None):
            self._staffed = self._asked
        if self._asked > self._staffed + TIMEOUT:
            return f"{self._name} has no workers; start some with 'dask worker'"
        return ""

    def executors(self) -> list[Executor]:
        """One executor for each worker. Another worker stands in if that one leaves."""
        return [
            self._client.get_executor(workers=[worker], allow_other_workers=True, pure=False)
            for worker in self._workers()
        ]

    def _workers(self) -> list[str]:
        return list(self._client.nthreads(callback_timeout=TIMEOUT))
