"""Compile the kernels, or load them from numba's cache, before a run's clock starts."""

import functools
import importlib
from collections.abc import Callable

import numpy as np

from vrtg.algorithms.point_tree import point_tree_edges
from vrtg.certificates import exhaustive
from vrtg.certificates.instant import instant_bound, scans_all_arcs
from vrtg.lower_bound.prover import warm_up as warm_up_prover
from vrtg.model.distances import PointDistances, needs_k_d_tree
from vrtg.model.instance import Instance
from vrtg.paper.approximate import warm_ups as paper_warm_ups
from vrtg.search.cvrp.limits import Limits
from vrtg.search.cvrp.problem import warm_up as warm_up_search
from vrtg.search.search import Search
from vrtg.solver.feasibility import cvrp_within

#: So many warm-ups are remembered as done. Each backend brings its own, which keeps it alive.
REMEMBERED = 8


def warm_up(
    *,
    search: bool = True,
    bound: bool = True,
    instance: Instance | None = None,
    backend: object = None,
) -> None:
    """Make the kernels of a run ready.

    An `instance` with routes of many hundred stops needs a second form of the search. A general
    problem needs its own search, and nothing of the paper. A tiny one needs no column generation.
    """
    instance = instance and (cvrp_within(instance) or instance)
    if (search or bound) and (instance is None or needs_k_d_tree(instance.distances)):
        importlib.import_module("scipy.spatial")  # It takes longer than loading all kernels.
    if instance is not None and not instance.is_cvrp:
        if search:
            Search().warm_up(instance)
        if bound:
            _once(warm_up_prover)
        return
    for action in paper_warm_ups(backend):
        _once(action)
    _once(_warm_up_instant_bounds)
    if instance is None or not scans_all_arcs(instance):
        _once(_warm_up_point_tree)
    if search:
        warm_up_search(stored=instance is None or Limits.of(instance).stored)
    if bound:
        _once(
            _warm_up_exhaustive
            if instance and exhaustive.is_tiny_cvrp(instance)
            else warm_up_prover
        )


def _warm_up_instant_bounds() -> None:
    instant_bound(_pair())


def _warm_up_point_tree() -> None:
    point_tree_edges(PointDistances.of(np.eye(3)))


def _warm_up_exhaustive() -> None:
    exhaustive.optimum(_pair())


def _pair() -> Instance:
    return Instance.from_coordinates([(0, 0), (1, 0), (1, 1)], [0, 1, 1], capacity=2)


@functools.lru_cache(maxsize=REMEMBERED)
def _once(action: Callable[[], None]) -> None:
    action()
