"""Compile the kernels, or load them from numba's cache, before a run's clock starts."""

import functools
from collections.abc import Callable

import numpy as np

from vrtg.backends.exact import ExactBackend
from vrtg.backends.lp.backend import LPBackend
from vrtg.bounds.instant import instant_bound
from vrtg.bounds.point_tree import point_tree_edges
from vrtg.bounds.prover import warm_up as warm_up_prover
from vrtg.engines.lp_cuts import warm_up as warm_up_cuts
from vrtg.model.distances import PointDistances
from vrtg.model.instance import Instance
from vrtg.search.limits import Limits
from vrtg.search.search import warm_up as warm_up_search
from vrtg.solve.approximate import warm_up as warm_up_paper


def warm_up(
    *,
    search: bool = True,
    bound: bool = True,
    instance: Instance | None = None,
    backend: object = None,
) -> None:
    """Make the kernels of a run ready.

    An `instance` with routes of many hundred stops needs a second form of the search.
    """
    _once(warm_up_paper)
    _once(_warm_up_instant_bounds)
    if search:
        _once(warm_up_search, stored=instance is None or Limits.of(instance).stored)
    if isinstance(backend, LPBackend | ExactBackend):
        _once(warm_up_cuts)
    if bound:
        _once(warm_up_prover)


def _warm_up_instant_bounds() -> None:
    instant_bound(Instance.from_coordinates([(0, 0), (1, 0), (1, 1)], [0, 1, 1], capacity=2))
    point_tree_edges(PointDistances.of(np.eye(3)))


@functools.cache
def _once(action: Callable[..., None], **arguments: bool) -> None:
    action(**arguments)
