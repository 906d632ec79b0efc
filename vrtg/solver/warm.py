"""Which kernels a run needs. They are loaded or compiled before its clock starts."""

import functools
import importlib
from collections.abc import Callable, Iterator

import numpy as np

from vrtg._jit.compiled import uncompiled
from vrtg._jit.parallel import Task, make_ready
from vrtg.algorithms.point_tree import point_tree_edges
from vrtg.certificates import exhaustive
from vrtg.certificates.instant import instant_bound, scans_all_arcs
from vrtg.lower_bound import prover
from vrtg.lower_bound.whole_routes import generation as whole_routes
from vrtg.model.distances import PointDistances, needs_k_d_tree
from vrtg.model.features import CVRP
from vrtg.model.instance import Instance
from vrtg.model.wording import abridged, listed
from vrtg.paper import approximate
from vrtg.search.search import problem_of
from vrtg.search.tours import stages as long
from vrtg.solver.feasibility import cvrp_within

#: So many backends are remembered as warm, which keeps them alive.
REMEMBERED = 8


def warm_up(
    *,
    search: bool = True,
    bound: bool = True,
    instance: Instance | None = None,
    backend: object = None,
    even_if_tiny: bool = False,
) -> None:
    """Make the kernels of a run ready; without an `instance`, those of a CVRP of any size."""
    instance = instance and (cvrp_within(instance) or instance)
    is_cvrp = instance is None or instance.is_cvrp
    _, *of_backend = approximate.warm_ups(backend if is_cvrp else None)
    if instance and exhaustive.needs_no_kernels(instance) and not even_if_tiny:
        with uncompiled():
            for action in of_backend:
                action()
        return
    if (search or bound) and (instance is None or needs_k_d_tree(instance.distances)):
        importlib.import_module("scipy.spatial")  # It takes longer than loading all kernels.
    make_ready([*(_search(instance) if search else ()), *_others(instance, bound=bound)])
    for action in of_backend:
        _once(action)


def _search(instance: Instance | None) -> Iterator[Task]:
    if instance is None:
        yield from (Task("the search", action) for action in problem_of(_pair()).warm_ups())
        return
    features = abridged(sorted(instance.features - CVRP, key=lambda words: (len(words), words)), 4)
    words = f"the search for {listed(features)}" if features else "the search"
    yield from (Task(words, action) for action in problem_of(instance).warm_ups())
    yield from (Task("the search in long routes", action) for action in long.warm_ups(instance))


def _others(instance: Instance | None, *, bound: bool) -> Iterator[Task]:
    if bound and (instance is None or exhaustive.is_tiny_cvrp(instance)):
        yield EXHAUSTIVE
    if bound and not (instance and (exhaustive.is_tiny_cvrp(instance) or instance.splittable)):
        yield DUAL_BOUND
    if bound and instance and not instance.is_cvrp and _may_suit_days(instance):
        yield DAY_BOUND
    if bound and instance and whole_routes.suits_whole_routes(instance):
        yield WHOLE_ROUTES
    yield INSTANT_BOUNDS
    if instance is None or (instance.is_cvrp and not scans_all_arcs(instance)):
        yield POINT_TREE
    if instance is None or instance.is_cvrp:
        yield PAPER


def _may_suit_days(instance: Instance) -> bool:
    from vrtg.lower_bound.days.choice import may_suit_days

    return may_suit_days(instance)


def _day_bound() -> None:
    from vrtg.lower_bound.days import tree

    tree.warm_up()


@functools.cache
def _dual_bound() -> None:
    prover.warm_up()


@functools.cache
def _whole_routes() -> None:
    whole_routes.warm_up()


@functools.cache
def _instant_bounds() -> None:
    instant_bound(_pair())


@functools.cache
def _point_tree() -> None:
    point_tree_edges(PointDistances.of(np.eye(3)))


@functools.cache
def _exhaustive() -> None:
    exhaustive.optimum(Instance.from_coordinates(np.eye(9, 2), np.arange(9), capacity=9))


@functools.cache
def _paper() -> None:
    approximate.warm_up()


DUAL_BOUND, INSTANT_BOUNDS, POINT_TREE, EXHAUSTIVE = (
    Task("the lower bound", action)
    for action in (_dual_bound, _instant_bounds, _point_tree, _exhaustive)
)
DAY_BOUND = Task("the lower bound", _day_bound)
WHOLE_ROUTES = Task("the lower bound", _whole_routes)
PAPER = Task("the paper's algorithm", _paper)


def _pair() -> Instance:
    return Instance.from_coordinates([(0, 0), (1, 0), (1, 1)], [0, 1, 1], capacity=2)


@functools.lru_cache(maxsize=REMEMBERED)
def _once(action: Callable[[], None]) -> None:
    with uncompiled(False):
        action()
