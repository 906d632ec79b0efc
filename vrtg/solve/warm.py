"""Compile the kernels, or load them from numba's cache, before a run's clock starts."""

import functools
import logging
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import event

from vrtg.bounds import prover
from vrtg.bounds.instant import instant_bound
from vrtg.bounds.point_tree import point_tree_edges
from vrtg.model.distances import PointDistances
from vrtg.model.instance import Instance
from vrtg.search import search as searching
from vrtg.search.limits import Limits
from vrtg.solve.approximate import warm_up as warm_up_paper


class _FirstCompilation(event.Listener):
    """Calls `announce` when numba first compiles rather than loads."""

    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce: Callable[[], None] | None = announce

    def on_start(self, _: Any) -> None:
        announce, self._announce = self._announce, None
        if announce is not None:
            announce()

    def on_end(self, _: Any) -> None:
        pass


def warm_up(
    announce: Callable[[], None] | None = None,
    *,
    search: bool = True,
    bound: bool = True,
    instance: Instance | None = None,
) -> None:
    """Make the kernels of a run ready. `announce` is called once if any must be compiled.

    An `instance` with routes of many hundred stops needs a second form of the search.
    """
    with event.install_listener("numba:compile", _FirstCompilation(announce or _log)):
        _once(warm_up_paper)
        _once(_warm_up_instant_bounds)
        if search:
            _once(searching.warm_up, stored=instance is None or Limits.of(instance).stored)
        if bound:
            _once(prover.warm_up)


def _warm_up_instant_bounds() -> None:
    instance = Instance.from_coordinates([(0, 0), (1, 0), (1, 1)], [0, 1, 1], capacity=2)
    instant_bound(instance)
    point_tree_edges(PointDistances.of(np.eye(3)))


@functools.cache
def _once(action: Callable[..., None], **arguments: bool) -> None:
    action(**arguments)


def _log() -> None:
    logging.getLogger("vrtg").info("compiling the kernels; this happens once")
