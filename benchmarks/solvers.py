"""Each solver from a file to routes of customers 1 … n, or to None if it finds no plan.

Each reads the file and builds its model on the clock, and searches for the time that is left.
They import their packages themselves, so that a process holds only the solver that it runs.
"""

import math
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Task:
    path: Path
    seconds: float
    seed: int
    workers: int = 1


def _left(deadline: float) -> float:
    """Never 0, which to HGS means no limit."""
    return max(0.001, deadline - time.perf_counter())


def run_vrtg(task: Task, deadline: float):
    import vrtg

    instance = vrtg.read(task.path)
    options = {"seed": task.seed, "workers": task.workers, "bound": False}
    try:
        return vrtg.solve(instance, time_limit=_left(deadline), **options).routes
    except vrtg.NoPlanFoundError:
        return None


def run_pyvrp(task: Task, deadline: float):
    import pyvrp

    data = pyvrp.read(task.path, round_func="round")
    best = pyvrp.solve(
        data, lambda _: time.perf_counter() >= deadline, task.seed, collect_stats=False
    ).best
    if not best.is_feasible():
        return None
    return [[stop.idx + 1 for stop in route if stop.is_client()] for route in best.routes()]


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
    """Savings, then guided local search. It takes no seed."""
    import vrplib
    from ortools.constraint_solver import pywrapcp
    from ortools.constraint_solver import routing_enums_pb2 as enums

    data = vrplib.read_instance(task.path)
    demands, capacity = data["demand"].tolist(), data["capacity"]
    vehicles = math.ceil(1.3 * sum(demands) / capacity) + 3  # The fleet that HGS gives itself.
    manager = pywrapcp.RoutingIndexManager(len(demands), vehicles, 0)
    model = pywrapcp.RoutingModel(manager)
    costs = model.RegisterTransitMatrix((data["edge_weight"] + 0.5).astype(int).tolist())
    model.SetArcCostEvaluatorOfAllVehicles(costs)
    model.AddDimension(model.RegisterUnaryTransitVector(demands), 0, capacity, True, "load")

    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = enums.FirstSolutionStrategy.SAVINGS
    search.local_search_metaheuristic = enums.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    search.time_limit.FromMilliseconds(math.ceil(1000 * _left(deadline)))
    if (solution := model.SolveWithParameters(search)) is None:
        return None

    def customers(index: int):
        while not model.IsEnd(index := solution.Value(model.NextVar(index))):
            yield manager.IndexToNode(index)

    routes = [list(customers(model.Start(vehicle))) for vehicle in range(vehicles)]
    return [route for route in routes if route]


SOLVERS = {"vrtg": run_vrtg, "pyvrp": run_pyvrp, "hgs": run_hgs, "ortools": run_ortools}
