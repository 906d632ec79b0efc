"""PyVRP's iterated local search as an improver.

PyVRP computes with whole numbers. Demands and lengths are rounded up and their limits down, so
that what fits there fits here.
"""

import contextlib
import math
from collections.abc import Iterator
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrtg.model.arrays import Ints
from vrtg.model.errors import InvalidPlanError, TooLargeError
from vrtg.model.extras import require
from vrtg.model.features import UNSPLIT, refuse_others
from vrtg.model.instance import Instance
from vrtg.search.protocol import Run

#: PyVRP keeps matrices of costs and of durations, and cannot be stopped while it sets them up.
MAX_CUSTOMERS = 5_000
#: One of PyVRP's iterations counts as this many of the run's, since it takes about as long.
ITERATION_WEIGHT = 100

#: A limit has at least half of 2**this units: so many that rounding stays within the
#: evaluation's tolerance, and 3 × 0.1 still fits 0.3.
_LIMIT_BITS = 38
#: The units of a typical arc from the depot.
_ARC = 1e6
#: The highest cost that PyVRP takes. Forbidden arcs get it.
_DEAREST = 1 << 44
#: The range of penalties, in typical arcs, for passing a limit by as much again.
_PENALTIES = 0.01, 20_000


class PyVRPImprover:
    """PyVRP's search in the place of ours, started from the paper's plan. Needs the extra `pyvrp`.

    It keeps the limits on vehicles and length and avoids forbidden arcs. It refuses all other
    features and more than 5,000 customers. One of its iterations counts as 100 `iterations`.

    Raises:
        MissingExtraError: PyVRP is not installed.
        UnsupportedError, TooLargeError: From `improve`, for an instance that it refuses.

    >>> import vrtg
    >>> one_way = [[0, 1, 9, 9], [9, 0, 9, 1], [1, 9, 0, 9], [9, 9, 1, 0]]
    >>> instance = Instance.from_matrix(one_way, [0, 1, 1, 1], capacity=3)
    >>> result = vrtg.solve(instance, improver=PyVRPImprover(), iterations=1_000)
    >>> result.routes, result.cost
    ([[1, 3, 2]], 4.0)
    """

    features = UNSPLIT

    def __init__(self) -> None:
        require("pyvrp", "pyvrp")

    def __repr__(self) -> str:
        return "PyVRPImprover()"

    def improve(self, instance: Instance, run: Run) -> None:
        """Search until `run` says to stop, and offer it the best plans on the way."""
        _refuse_unsupported(instance)
        if not instance.num_customers:
            return
        pyvrp = require("pyvrp", "pyvrp")
        data, start = _problem(pyvrp, instance), None
        if (routes := run.routes) is not None:
            start = pyvrp.Solution(data, [[node - 1 for node in route] for route in routes])
        spent = _spent()
        pyvrp.solve(
            data,
            stop=lambda _: not run.proceed(next(spent)),
            seed=run.seed % 2**32,
            collect_stats=False,
            params=_parameters(pyvrp, run),
            initial_solution=start,
        )


def _refuse_unsupported(instance: Instance) -> None:
    refuse_others(instance.features, PyVRPImprover.features, "PyVRPImprover")
    if instance.num_customers > MAX_CUSTOMERS:
        raise TooLargeError(
            f"PyVRP needs a full matrix, so it takes at most {MAX_CUSTOMERS:,} customers, "
            f"not {instance.num_customers:,}; leave the improver out"
        )


def _spent() -> Iterator[int]:
    """PyVRP asks whether to stop before each iteration, also before its first."""
    yield 0
    while True:
        yield ITERATION_WEIGHT


def _problem(pyvrp: ModuleType, instance: Instance) -> Any:
    """Node v is PyVRP's location v and its client v − 1."""
    size, customers = len(instance.ids), instance.num_customers
    demands, capacity = _in_units(instance.demands, instance.load_limit)
    demands = np.minimum(demands, capacity)  # Each fits alone, also where rounding says no.
    durations, services, shift = np.zeros((size, size), np.int64), np.zeros(size, np.int64), 0
    if instance.max_length is not None:
        durations, shift = _in_units(instance.distances.dense(), instance.length_limit)
        services, _ = _in_units(instance.service_times, instance.length_limit)
    fleet = min(instance.max_vehicles or customers, customers)
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0)] * size,  # Its search looks at the matrices alone.
        clients=[
            pyvrp.Client(node, [int(demands[node])], service_duration=int(services[node]))
            for node in range(1, size)
        ],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(fleet, [capacity], shift_duration=shift)],
        distance_matrices=[_costs(instance)],
        duration_matrices=[durations],
    )


def _in_units(amounts: ArrayLike, limit: float) -> tuple[Ints, int]:
    """Amounts rounded up, and their limit rounded down. A power of 2 keeps whole numbers exact."""
    shift = _LIMIT_BITS - math.frexp(limit)[1]
    whole = math.floor(math.ldexp(limit, shift))
    with np.errstate(over="ignore"):
        units = np.ceil(np.ldexp(amounts, shift))
    return np.minimum(units, 2 << _LIMIT_BITS).astype(np.int64), whole


def _costs(instance: Instance) -> Ints:
    costs = instance.distances.dense()
    for sample in np.append(costs[0], costs[:, 0]), costs, np.ones(1):
        if (usual := sample[(sample > 0) & (sample < np.inf)]).size:
            break
    with np.errstate(over="ignore"):
        return np.minimum(np.rint(costs / np.median(usual) * _ARC), _DEAREST).astype(np.int64)


def _parameters(pyvrp: ModuleType, run: Run) -> Any:
    """PyVRP's defaults, with penalties in our units and each best plan handed to `run`."""

    class Offers(pyvrp.IteratedLocalSearchCallbacks):  # type: ignore[name-defined, misc]
        def on_start(self, search: Any) -> None:
            self.on_best(search.initial_solution)

        def on_best(self, best: Any) -> None:
            routes = [[stop.idx + 1 for stop in r if stop.is_client()] for r in best.routes()]
            # To PyVRP a forbidden arc is only dear, and its own start may break a limit.
            with contextlib.suppress(InvalidPlanError):
                run.offer(routes)

    least, most = (penalty * _ARC / 2**_LIMIT_BITS for penalty in _PENALTIES)
    return pyvrp.SolveParams(
        ils=pyvrp.IteratedLocalSearchParams(callbacks=Offers()),
        penalty=pyvrp.PenaltyParams(min_penalty=least, max_penalty=most),
    )
