"""Vehicle routing, with a proof of how good the routes are.

Build an `Instance` or `read` one, and `solve` it. `approximate` runs the algorithm of Blauth, Traub
and Vygen alone, and `vrtg.graphs` has the graphs of their paper, as rustworkx graphs.

>>> import vrtg
>>> instance = vrtg.Instance.from_coordinates([(0, 0), (3, 4)], demands=[0, 1], capacity=1)
>>> result = vrtg.solve(instance)
>>> result.routes, result.cost, result.optimal
([[1]], 10.0, True)
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from vrtg import bounds, generate, graphs, plot, testing, toolkit
    from vrtg.algorithms.flow import Flow, FlowEngine, FlowNetwork
    from vrtg.algorithms.flow_ortools import OrToolsFlow
    from vrtg.algorithms.flow_paths import ShortestPathFlow
    from vrtg.algorithms.matching import ExactMatching, MatchingEngine
    from vrtg.io.plans.read import read_plan
    from vrtg.io.read import read
    from vrtg.model.errors import (
        InfeasibleError,
        InputError,
        InvalidPlanError,
        MissingExtraError,
        NoPlanFoundError,
        TooLargeError,
        UnsupportedError,
        VrtgError,
    )
    from vrtg.model.instance import Instance
    from vrtg.model.parts import Break, Depot, Shipment, Stop, Vehicle
    from vrtg.model.plan import Plan
    from vrtg.model.schedule import RouteSchedule, Visit
    from vrtg.model.travel import Travel
    from vrtg.paper.approximate import Approximation, approximate
    from vrtg.paper.backends.combinatorial.backend import CombinatorialBackend
    from vrtg.paper.backends.combinatorial.forward_walks import WalkSolution, cheapest_forward_walks
    from vrtg.paper.backends.exact import ExactBackend
    from vrtg.paper.backends.lp.backend import LPBackend
    from vrtg.paper.backends.protocol import Backend, Theorem
    from vrtg.paper.graphs.pairing import QuickMatching
    from vrtg.paper.reduction.clustering import find_target_groups
    from vrtg.paper.reduction.fractional import fractional_solution
    from vrtg.paper.regret.solve import RegretPlan, solve_regret
    from vrtg.paper.solutions import TargetGroupSolution, WeakFractionalSolution
    from vrtg.paper.target_groups import TargetGroup, TargetGroupInstance
    from vrtg.paper.tsp.protocol import TspSolver
    from vrtg.paper.tsp.solvers import Christofides, DoubleTree, GivenTour
    from vrtg.reports.write import write
    from vrtg.result import Progress, Result
    from vrtg.search.protocol import Improver, Run
    from vrtg.search.pyvrp import PyVRPImprover
    from vrtg.search.search import Search
    from vrtg.solver.batch import solve_many
    from vrtg.solver.rating import bound
    from vrtg.solver.run import solve
    from vrtg.verification.check import Verdict, check

__version__ = "0.3.0"

__all__ = [
    "Approximation",
    "Backend",
    "Break",
    "Christofides",
    "CombinatorialBackend",
    "Depot",
    "DoubleTree",
    "ExactBackend",
    "ExactMatching",
    "Flow",
    "FlowEngine",
    "FlowNetwork",
    "GivenTour",
    "Improver",
    "InfeasibleError",
    "InputError",
    "Instance",
    "InvalidPlanError",
    "LPBackend",
    "MatchingEngine",
    "MissingExtraError",
    "NoPlanFoundError",
    "OrToolsFlow",
    "Plan",
    "Progress",
    "PyVRPImprover",
    "QuickMatching",
    "RegretPlan",
    "Result",
    "RouteSchedule",
    "Run",
    "Search",
    "Shipment",
    "ShortestPathFlow",
    "Stop",
    "TargetGroup",
    "TargetGroupInstance",
    "TargetGroupSolution",
    "Theorem",
    "TooLargeError",
    "Travel",
    "TspSolver",
    "UnsupportedError",
    "Vehicle",
    "Verdict",
    "Visit",
    "VrtgError",
    "WalkSolution",
    "WeakFractionalSolution",
    "approximate",
    "bound",
    "bounds",
    "cheapest_forward_walks",
    "check",
    "find_target_groups",
    "fractional_solution",
    "generate",
    "graphs",
    "plot",
    "read",
    "read_plan",
    "solve",
    "solve_many",
    "solve_regret",
    "testing",
    "toolkit",
    "write",
]

#: The modules of the public names. Each is imported when it is first used, so that the command's
#: help need not wait for numba. The names that are not here are modules themselves.
_HOMES = {
    "paper.backends.combinatorial.backend": "CombinatorialBackend",
    "paper.backends.combinatorial.forward_walks": "WalkSolution cheapest_forward_walks",
    "paper.backends.exact": "ExactBackend",
    "paper.backends.lp.backend": "LPBackend",
    "paper.backends.protocol": "Backend Theorem",
    "algorithms.flow": "Flow FlowEngine FlowNetwork",
    "algorithms.flow_ortools": "OrToolsFlow",
    "algorithms.flow_paths": "ShortestPathFlow",
    "algorithms.matching": "ExactMatching MatchingEngine",
    "paper.graphs.pairing": "QuickMatching",
    "verification.check": "Verdict check",
    "io.plans.read": "read_plan",
    "reports.write": "write",
    "io.read": "read",
    "model.parts": "Break Depot Shipment Stop Vehicle",
    "model.schedule": "RouteSchedule Visit",
    "model.travel": "Travel",
    "model.errors": "InfeasibleError InputError InvalidPlanError MissingExtraError "
    "NoPlanFoundError TooLargeError UnsupportedError VrtgError",
    "model.instance": "Instance",
    "model.plan": "Plan",
    "paper.target_groups": "TargetGroup TargetGroupInstance",
    "paper.solutions": "TargetGroupSolution WeakFractionalSolution",
    "paper.approximate": "Approximation approximate",
    "paper.reduction.clustering": "find_target_groups",
    "paper.reduction.fractional": "fractional_solution",
    "search.protocol": "Improver Run",
    "search.pyvrp": "PyVRPImprover",
    "search.search": "Search",
    "solver.batch": "solve_many",
    "solver.rating": "bound",
    "result": "Progress Result",
    "solver.run": "solve",
    "paper.tsp.protocol": "TspSolver",
    "paper.tsp.solvers": "Christofides DoubleTree GivenTour",
    "paper.regret.solve": "RegretPlan solve_regret",
}

if not TYPE_CHECKING:  # A type checker would take any misspelt name for one of these.

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'vrtg' has no attribute {name!r}")
        home = next((it for it, names in _HOMES.items() if name in names.split()), None)
        module = import_module(f"vrtg.{home or name}")
        return globals().setdefault(name, getattr(module, name) if home else module)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
