"""The checks that any backend must pass. Call them from your own tests.

They raise AssertionError, need no test framework, and use instances of at most 20 customers.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from vrtg.generate import difficult
from vrtg.model.errors import InvalidPlanError
from vrtg.paper.backends.protocol import Backend, Theorem
from vrtg.paper.reduction.clustered_tour import constants_of
from vrtg.paper.reduction.clustering import find_target_groups
from vrtg.paper.reduction.fractional import fractional_solution
from vrtg.paper.solutions import TargetGroupSolution, WeakFractionalSolution
from vrtg.paper.target_groups import TargetGroup, TargetGroupInstance

__all__ = ["check_backend", "check_solution"]

_SLACK = 1e-7

_Case = tuple[str, TargetGroupInstance, WeakFractionalSolution]


def check_backend(backend: Backend, *, cases: int = 20, seed: int = 0) -> None:
    """Hold `backend` to `check_solution` on degenerate, random and difficult problems.

    The random ones are `cases` small metrics with ties and zero distances. Returns nothing, and
    raises AssertionError with the name of the first problem on which the backend fails.

    >>> import vrtg
    >>> check_backend(vrtg.CombinatorialBackend(gamma=3), cases=5)
    >>> class Idle:
    ...     def solve(self, problem):
    ...         return TargetGroupSolution.checked(problem, [])
    >>> check_backend(Idle())
    Traceback (most recent call last):
    AssertionError: Idle fails on ...
    """
    for name, problem, x in _cases(*constants_of(backend), cases, seed):
        try:
            check_solution(problem, backend.solve(problem), getattr(backend, "theorem", None), x)
        except (AssertionError, InvalidPlanError) as error:
            raise AssertionError(f"{type(backend).__name__} fails on {name}: {error}") from error


def check_solution(
    problem: TargetGroupInstance,
    solution: TargetGroupSolution,
    theorem: Theorem | None = None,
    x: WeakFractionalSolution | None = None,
) -> None:
    """`solution` must be feasible, state its true cost, and keep `theorem` against `x` if given.

    Returns nothing, and raises AssertionError otherwise.

    >>> problem = TargetGroupInstance.from_coordinates([(0, 0), (3, 4)], 0, [1], groups=[])
    >>> check_solution(problem, TargetGroupSolution(tours=[[0, 1, 0]], cost=9))
    Traceback (most recent call last):
    AssertionError: the solution states a cost of 9, but its tours cost 10.0
    """
    try:
        cost = TargetGroupSolution.checked(problem, solution.tours).cost
    except InvalidPlanError as error:
        raise AssertionError(f"the solution is infeasible: {error}") from error
    if not abs(solution.cost - cost) <= _SLACK * cost:
        raise AssertionError(
            f"the solution states a cost of {solution.cost}, but its tours cost {cost}"
        )
    if theorem is None or x is None:
        return
    if cost > (bound := Theorem(*theorem).bound(x)) + _SLACK * cost:
        raise AssertionError(f"the solution costs {cost}, but the theorem allows only {bound}")


def _cases(tau: float, rho: float, count: int, seed: int) -> Iterator[_Case]:
    random = np.random.default_rng(seed)
    for name, customers, groups in ("nothing", 0, 0), ("no customer", 0, 2), ("no target", 3, 0):
        yield f"a problem with {name}", *_planted(random, customers, groups, tau, longest=9)
    yield "a problem with all at one location", *_planted(random, 3, 1, tau, longest=0)
    for number in range(1, count + 1):
        customers, groups = int(random.integers(1, 8)), int(random.integers(1, 4))
        yield f"random problem {number}", *_planted(random, customers, groups, tau, longest=9)
    for tips in 1, 2:
        instance = difficult(tips, seed=seed)
        routes = np.arange(1, 10 * tips + 1).reshape(tips, 10).tolist()
        x = fractional_solution(instance, routes, tau, rho)
        yield f"generate.difficult({tips}, seed={seed})", find_target_groups(instance, tau, rho), x


def _planted(
    random: np.random.Generator, customers: int, groups: int, tau: float, longest: int
) -> tuple[TargetGroupInstance, WeakFractionalSolution]:
    """A metric of shortest paths in which planted walks are short, and so have little detour."""
    members = (1 + random.permutation(customers)).tolist()
    first_targets = range(customers + 1, customers + 1 + 2 * groups, 2)
    target_groups = [TargetGroup([t, t + 1], int(random.integers(2, 4))) for t in first_targets]
    ends = list(first_targets) or [0]
    walks = [[0, *members[index :: len(ends)], end] for index, end in enumerate(ends)]
    size = customers + 1 + 2 * groups
    matrix = random.integers(longest // 2, 4 * longest + 1, (size, size))
    for walk in walks:
        for tail, head in pairwise(walk):
            matrix[tail, head] = random.integers(longest + 1)
    matrix = np.minimum(matrix, matrix.T)
    np.fill_diagonal(matrix, 0)
    for via in range(size):
        matrix = np.minimum(matrix, matrix[:, [via]] + matrix[[via]])
    problem = TargetGroupInstance.from_matrix(matrix, 0, members, target_groups)
    weights = [1.0] * len(walks) + [(1 - tau) * group.paths - 1 for group in target_groups]
    walks += [[0, target] for target in first_targets]
    return problem, WeakFractionalSolution.checked(problem, walks, weights, tau)
