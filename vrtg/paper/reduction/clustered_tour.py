"""From an instance over target groups and paths to one tour."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vrtg.model.arrays import Ints, require_plug_in
from vrtg.model.errors import InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.paper.backends.protocol import RHO, TAU, Backend
from vrtg.paper.graphs.pairing import Matcher, odd_nodes, shortcut
from vrtg.paper.reduction.clustering import Clustering, checked_constant
from vrtg.paper.solutions import checked_tours
from vrtg.paper.target_groups import TargetGroupInstance


@dataclass(frozen=True, eq=False)
class ClusteredTour:
    """Each stage by the nodes of the routing instance: a target is the customer it copies."""

    clustering: Clustering
    paths: list[list[int]]
    matching: Ints
    tour: list[int]
    #: Whether the matching is good enough for the paper's lemma.
    proved: bool


def constants_of(backend: Backend) -> tuple[float, float]:
    """The τ and ρ with which to cluster for `backend`."""
    require_plug_in(backend, "a backend", "solve(problem)")
    tau, rho = getattr(backend, "tau", TAU), getattr(backend, "rho", RHO)
    return checked_constant(tau, "tau"), checked_constant(rho, "rho")


def clustered_tour(
    instance: Instance, clustering: Clustering, backend: Backend, matcher: Matcher
) -> ClusteredTour:
    """Solve the target groups, match the targets where an odd number of paths end, and walk.

    On a metric the tour costs at most the paths plus 6ρ·Σ c(s, t) over the targets.
    """
    problem = clustering.problem(instance)
    targets = [target for group in clustering.groups for target in group.targets]
    copied = np.array([*range(len(instance.ids)), *targets])
    paths = _solved(problem, backend)
    edges = np.array([arc for path in paths for arc in pairwise(path)], np.int64).reshape(-1, 2)
    enough = 6 * constants_of(backend)[1] * problem.radii[len(instance.ids) :].sum()
    matching = matcher.match(problem.distances, odd_nodes(edges), enough=enough)
    tour = shortcut(_euler_walk(paths, matching.edges), instance.num_customers)
    by_customer = [copied[path].tolist() for path in paths]
    return ClusteredTour(clustering, by_customer, copied[matching.edges], tour, matching.proved)


def _euler_walk(paths: list[list[int]], matching: Ints) -> Iterator[int]:
    """Out along one path and home along another, over each path and matching edge once.

    Any Euler walk serves the proof. This one joins the fullest paths at each target, which keeps
    the customers of one peak together, and leaves the emptiest to the matching.
    """
    ending: defaultdict[int, list[list[int]]] = defaultdict(list)
    for path in sorted(paths, key=len, reverse=True):
        ending[path[-1]].append(path)
    for cycle in ending.pop(0, []):
        yield from cycle
    partners = dict(matching.tolist())
    for target, here in sorted(ending.items()):
        pairs = list(zip(here[::2], here[1::2], strict=False))
        if target in partners:
            pairs.append((here[-1], ending[partners[target]][-1]))
        for out, home in pairs:
            yield from out + home[::-1]


def _solved(problem: TargetGroupInstance, backend: Backend) -> list[list[int]]:
    """The backend's tours by node. No backend is trusted, ours included."""
    solution, name = backend.solve(problem), type(backend).__name__
    if not hasattr(solution, "tours"):
        raise InvalidPlanError(
            f"the backend {name} must return a TargetGroupSolution, not {type(solution).__name__}"
        )
    try:
        return checked_tours(problem, solution.tours)
    except InvalidPlanError as error:
        raise InvalidPlanError(
            f"the backend {name} returned an infeasible solution: {error}"
        ) from None
