"""Build paths by insertion, then take one path away after another."""

import time

import numpy as np

from vrtg.model.instance import Instance
from vrtg.paper.regret import kernels as moves
from vrtg.paper.regret.kernels import ABSENT, ABSENTEES, PATHS, WORK, Paths, Rules
from vrtg.paper.regret.problem import RegretProblem, Routes

_NEIGHBOURS = 60
#: Work counts the stops that the kernels look at. They return to Python after this much.
_SLICE = 1_000_000
#: The work that loading one path in Python is worth.
_WORK_PER_LOADED_PATH = 200


class PathSearch:
    """The state of one run of the search."""

    def __init__(self, problem: RegretProblem, seed: int) -> None:
        distances, nodes = problem.instance.distances, len(problem.direct)
        self._rules = Rules(
            arcs=distances.arcs(),
            direct=problem.direct,
            ride_limits=problem.planned_rides,
            demands=problem.instance.demands.copy(),
            load_limit=problem.planned_load,
            straight=problem.has_coordinates and nodes > _NEIGHBOURS,
        )
        self._memory = moves.Memory(
            near=np.column_stack([np.arange(nodes), distances.nearest(_NEIGHBOURS)]).copy("C"),
            absences=np.zeros(nodes),
            touched=np.zeros(nodes, dtype=bool),
            keys=np.zeros(nodes),
            waiting=np.zeros(nodes, dtype=np.int64),
            random=np.random.default_rng(seed).integers(1, 2**31 - 1, size=1),
        )
        self._trial, self._accepted = Paths.empty(nodes), Paths.empty(nodes)

    def build(self, deadline: float) -> Routes:
        """Insert the stops, farthest first. Those left at `deadline` get a path each."""
        left = (1 + np.argsort(-self._rules.direct[1:], kind="stable")).tolist()
        batch = max(1, _SLICE // len(self._rules.direct))
        self._load([], [])
        while left and time.monotonic() < deadline:
            stops, left = left[:batch], left[batch:]
            used = int(np.count_nonzero(self._trial.first))
            self._trial.counts[PATHS] = min(used + len(stops), len(self._trial.first))
            self._memory.waiting[: len(stops)] = stops
            moves.insert(self._rules, self._trial, self._memory, len(stops))
        left += self._trial.absent[: self._trial.counts[ABSENTEES]].tolist()
        return self._routes() + [[stop] for stop in left]

    def reduce(
        self, routes: Routes, target: int, *, work: float, work_per_path: int, deadline: float
    ) -> Routes:
        """The fewest paths that the search finds, starting from `routes`.

        It stops at `target` paths, at `deadline`, after `work` in all, or after `work_per_path`
        on one number of paths.
        """
        counts = self._trial.counts
        counts[WORK] = 0
        while len(routes) > target and counts[WORK] < work and time.monotonic() < deadline:
            easiest = min(routes, key=lambda route: (self._memory.absences[route] + 1).sum())
            self._load([route for route in routes if route is not easiest], easiest)
            give_up = min(work, counts[WORK] + work_per_path)
            while counts[ABSENTEES] and counts[WORK] < give_up and time.monotonic() < deadline:
                until = int(min(give_up, counts[WORK] + _SLICE))
                moves.iterate(self._rules, self._trial, self._accepted, self._memory, until)
            if counts[ABSENTEES]:
                break
            routes = self._routes()
        return routes

    def _load(self, routes: Routes, absent: list[int]) -> None:
        paths = self._trial
        paths.first[:], self._memory.touched[:] = 0, False
        for number, route in enumerate(routes):
            paths.first[number], paths.following[route] = route[0], [*route[1:], 0]
            paths.path[route] = number
        paths.path[absent], paths.absent[: len(absent)] = ABSENT, absent
        paths.counts[[PATHS, ABSENTEES]] = len(routes), len(absent)
        paths.counts[WORK] += _WORK_PER_LOADED_PATH * len(routes)
        moves.restart(self._rules, paths, self._accepted)

    def _routes(self) -> Routes:
        following, routes = self._trial.following.tolist(), []
        for first in self._trial.first[self._trial.first > 0].tolist():
            routes.append(route := [first])
            while following[route[-1]]:
                route.append(following[route[-1]])
        return routes


def warm_up() -> None:
    """Compile or load the kernels."""
    instance = Instance.from_coordinates([(0, 0), (1, 0), (2, 0)], [0, 0, 0], capacity=1)
    search = PathSearch(RegretProblem(instance, max_regret=0.0, seats=None), seed=0)
    search.reduce([[1], [2]], 1, work=np.inf, work_per_path=1000, deadline=np.inf)
    search.build(np.inf)
