"""Each solver from a file to routes as the referee takes them, or to None if it finds no plan.

Each reads the file and builds its model on the clock, and searches for the time that is left.
They import their packages themselves, so that a process holds only the solver that it runs.
"""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from pathlib import Path

from sets import (
    CVRP,
    EXACT,
    LARGEST_ARC,
    SHIPMENTS,
    SHIPMENTS_FIXED_COST,
    UNITS,
    WINDOWS,
    pyvrp_data,
    type_of,
    units_of,
)

#: VROOM's exploration levels. It shares its time equally among 4 to 32 searches, by level. So a
#: level that does not finish is the last to be tried: the next would cut each search shorter.
VROOM_LEVELS = "0", "1", "2", "3", "4", "5"

#: OR-Tools' first solutions, but for those that need optional stops, or more than the model.
_FIRST_SOLUTIONS = (
    "SAVINGS PARALLEL_SAVINGS CHRISTOFIDES PATH_CHEAPEST_ARC PATH_MOST_CONSTRAINED_ARC "
    "PARALLEL_CHEAPEST_INSERTION SEQUENTIAL_CHEAPEST_INSERTION LOCAL_CHEAPEST_INSERTION "
    "LOCAL_CHEAPEST_COST_INSERTION GLOBAL_CHEAPEST_ARC LOCAL_CHEAPEST_ARC FIRST_UNBOUND_MIN_VALUE"
)
#: Its metaheuristics. Each begins with a greedy descent, so that needs no run of its own.
_METAHEURISTICS = "GUIDED_LOCAL_SEARCH", "TABU_SEARCH", "SIMULATED_ANNEALING"
ORTOOLS_SETTINGS = [f"{a}+{b}" for a in _FIRST_SOLUTIONS.split() for b in _METAHEURISTICS]
#: All 36 take too long. These come from short trials of each first solution on three instances of
#: each type, and of each metaheuristic on three in all. `compare.py --settings '*'` runs them all.
ORTOOLS_SHORTLIST = {
    CVRP: [
        "PARALLEL_SAVINGS+GUIDED_LOCAL_SEARCH",
        "SAVINGS+GUIDED_LOCAL_SEARCH",
        "CHRISTOFIDES+GUIDED_LOCAL_SEARCH",
        "SEQUENTIAL_CHEAPEST_INSERTION+GUIDED_LOCAL_SEARCH",
    ],
    WINDOWS: [
        "PARALLEL_SAVINGS+GUIDED_LOCAL_SEARCH",
        "PARALLEL_SAVINGS+TABU_SEARCH",
        "SAVINGS+TABU_SEARCH",
        "LOCAL_CHEAPEST_INSERTION+TABU_SEARCH",
        "PARALLEL_CHEAPEST_INSERTION+GUIDED_LOCAL_SEARCH",
    ],
}


@dataclass(frozen=True)
class Task:
    path: Path
    seconds: float
    seed: int
    workers: int = 1
    #: One of its solver's `settings`.
    setting: str = ""


def _left(deadline: float) -> float:
    """Never 0, which to HGS means no limit."""
    return max(0.001, deadline - time.perf_counter())


def _by_vehicle(routes: Iterable[tuple[Hashable, list[int]]], kinds: Sequence[Hashable]):
    """Put each route in the row of a free vehicle of its kind. `kinds` has each row's."""
    waiting = defaultdict(list)
    for kind, route in routes:
        waiting[kind].append(route)
    rows = [waiting[kind].pop() if waiting[kind] else [] for kind in kinds]
    return rows + [route for rest in waiting.values() for route in rest]


def _vrtg_instance(path: Path):
    import vrtg

    if type_of(path) == SHIPMENTS:
        return vrtg.read(path, fixed_cost=SHIPMENTS_FIXED_COST)
    if type_of(path) == CVRP and units_of(path) is EXACT:
        return vrtg.read(path, rounding="exact")
    return vrtg.read(path)


def compile_vrtg(task: Task) -> None:
    """Compile the form of the kernels that the file needs."""
    run_vrtg(replace(task, workers=1), time.perf_counter() + 0.1)


def run_vrtg(task: Task, deadline: float):
    import vrtg

    instance = _vrtg_instance(task.path)
    options = {"seed": task.seed, "workers": task.workers, "bound": False}
    try:
        result = vrtg.solve(instance, time_limit=_left(deadline), **options)
    except vrtg.NoPlanFoundError:
        return None
    if type_of(task.path) == CVRP:
        return result.routes
    model = getattr(instance, "day", instance)  # So that --release may be 0.2.0.
    routes = [(route.vehicle, [visit.id for visit in route.visits]) for route in result.schedule]
    return _by_vehicle(routes, [model.fleet[number].name for number in model.vehicle_rows])


def run_pyvrp(task: Task, deadline: float):
    import numpy as np
    import pyvrp

    data = pyvrp_data(task.path)
    if type_of(task.path) == "SDVRPTW":
        capped = [np.minimum(matrix, LARGEST_ARC) for matrix in data.distance_matrices()]
        data = data.replace(distance_matrices=capped, duration_matrices=capped)
    best = pyvrp.solve(
        data, lambda _: time.perf_counter() >= deadline, task.seed, collect_stats=False
    ).best
    if not best.is_feasible():
        return None

    def node(visit) -> int:
        if visit.is_shipment():
            shipment = data.shipment(visit.idx)
            return (shipment.pickup if visit.is_pickup() else shipment.delivery).location
        return (data.client if visit.is_client() else data.depot)(visit.idx).location

    routes = [(route.vehicle_type(), list(map(node, route))[1:-1]) for route in best.routes()]
    kinds = enumerate(data.vehicle_types())  # A type's name lists its rows.
    rows = {int(row): kind for kind, value in kinds for row in value.name.split(",")}
    return _by_vehicle(routes, [rows[row] for row in sorted(rows)])


def _whole_data(path: Path) -> dict:
    """A CVRP or one with windows, with costs and times as lists of whole numbers."""
    import vrplib

    data, units = vrplib.read_instance(path), units_of(path)
    timed = {"edge_weight", "time_window", "service_time"} & data.keys()
    return data | {key: units(data[key]).tolist() for key in timed}


def run_hgs(task: Task, deadline: float):
    import hygese
    import vrplib

    data = vrplib.read_instance(task.path, compute_edge_weights=False)
    model = {"demands": data["demand"], "vehicle_capacity": data["capacity"]}
    if "edge_weight" in data:
        model["distance_matrix"] = data["edge_weight"]
    if "node_coord" in data:  # Without coordinates HGS does without its SWAP* move.
        points = data["node_coord"] - data["node_coord"].min(axis=0)
        model["x_coordinates"], model["y_coordinates"] = points.T
    parameters = hygese.AlgorithmParameters(timeLimit=_left(deadline), seed=task.seed)
    return hygese.Solver(parameters, verbose=False).solve_cvrp(model).routes or None


def run_ortools(task: Task, deadline: float):
    """Its setting is a first solution and a metaheuristic."""
    from ortools.constraint_solver import pywrapcp
    from ortools.constraint_solver import routing_enums_pb2 as enums

    data = _whole_data(task.path)
    demands, capacity = data["demand"].tolist(), data["capacity"]
    vehicles = math.ceil(1.3 * sum(demands) / capacity) + 3  # The fleet that HGS gives itself.
    vehicles = data.get("vehicles", vehicles)
    manager = pywrapcp.RoutingIndexManager(len(demands), vehicles, 0)
    model = pywrapcp.RoutingModel(manager)
    costs = model.RegisterTransitMatrix(data["edge_weight"])
    model.SetArcCostEvaluatorOfAllVehicles(costs)
    model.AddDimension(model.RegisterUnaryTransitVector(demands), 0, capacity, True, "load")
    if "time_window" in data:
        _add_ortools_windows(model, manager, data)

    first_solution, metaheuristic = task.setting.split("+")
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = getattr(enums.FirstSolutionStrategy, first_solution)
    search.local_search_metaheuristic = getattr(enums.LocalSearchMetaheuristic, metaheuristic)
    search.time_limit.FromMilliseconds(math.ceil(1000 * _left(deadline)))
    if (solution := model.SolveWithParameters(search)) is None:
        return None

    def customers(index: int):
        while not model.IsEnd(index := solution.Value(model.NextVar(index))):
            yield manager.IndexToNode(index)

    routes = [list(customers(model.Start(vehicle))) for vehicle in range(vehicles)]
    return [route for route in routes if route]


def _add_ortools_windows(model, manager, data: dict) -> None:
    (_, closes), *windows = data["time_window"]
    times = [
        [arc + data["service_time"] * bool(tail) for arc in row]
        for tail, row in enumerate(data["edge_weight"])
    ]
    model.AddDimension(model.RegisterTransitMatrix(times), closes, closes, False, "time")
    clock = model.GetDimensionOrDie("time")
    for node, window in enumerate(windows, start=1):
        clock.CumulVar(manager.NodeToIndex(node)).SetRange(*window)


def run_vroom(task: Task, deadline: float):
    """On one thread. Its setting is a level, and it may end before the time is up."""
    import vroom

    data, problem = _whole_data(task.path), vroom.Input()
    problem.set_durations_matrix("car", data["edge_weight"])
    shift, *windows = [vroom.TimeWindow(*window) for window in data["time_window"]]
    for number in range(data["vehicles"]):
        limits = {"capacity": [data["capacity"]], "time_window": shift}
        problem.add_vehicle(vroom.Vehicle(number, start=0, end=0, **limits))
    for node, window in enumerate(windows, start=1):
        needs = {"delivery": [int(data["demand"][node])], "time_windows": [window]}
        problem.add_job(vroom.Job(node, node, default_service=data["service_time"], **needs))
    timeout = timedelta(seconds=_left(deadline))
    solution = problem.solve(int(task.setting), nb_threads=1, timeout=timeout)
    if solution.unassigned:
        return None
    jobs = solution.routes.query("type == 'job'")
    return [route.tolist() for _, route in jobs.groupby("vehicle_id")["location_index"]]


@dataclass(frozen=True)
class Solver:
    run: Callable[[Task, float], list[list[int]] | None]
    #: The types of file that it is run on.
    types: Collection[str]
    #: What it does before each run, off the clock.
    prepare: Callable[[Task], None] = lambda _: None
    #: All that it can be run with, and by type of file those that are worth a run.
    settings: Sequence[str] = ("",)
    shortlist: Mapping[str, Sequence[str]] = field(default_factory=dict)
    #: Whether each setting does more work than the one before.
    has_rising_effort: bool = False
    takes_seed: bool = True


SOLVERS = {
    "vrtg": Solver(run_vrtg, UNITS.keys(), compile_vrtg),
    "release": Solver(run_vrtg, UNITS.keys(), compile_vrtg),
    "pyvrp": Solver(run_pyvrp, UNITS.keys()),
    "hgs": Solver(run_hgs, {CVRP}),
    "ortools": Solver(
        run_ortools,
        {CVRP, WINDOWS},
        settings=ORTOOLS_SETTINGS,
        shortlist=ORTOOLS_SHORTLIST,
        takes_seed=False,
    ),
    "vroom": Solver(
        run_vroom, {WINDOWS}, settings=VROOM_LEVELS, has_rising_effort=True, takes_seed=False
    ),
}
