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
    from vrtg.backends.combinatorial.backend import CombinatorialBackend
    from vrtg.backends.combinatorial.forward_walks import WalkSolution, cheapest_forward_walks
    from vrtg.backends.exact import ExactBackend
    from vrtg.backends.lp.backend import LPBackend
    from vrtg.backends.protocol import Backend, Theorem
    from vrtg.engines.flow import Flow, FlowEngine, FlowNetwork
    from vrtg.engines.flow_ortools import OrToolsFlow
    from vrtg.engines.flow_paths import ShortestPathFlow
    from vrtg.engines.matching import ExactMatching, MatchingEngine
    from vrtg.graphs.pairing import QuickMatching
    from vrtg.io.plans.check import Verdict, check
    from vrtg.io.plans.read import read_plan
    from vrtg.io.plans.write import write
    from vrtg.io.read import read
    from vrtg.model.day.parts import Break, Depot, Shipment, Stop, Vehicle
    from vrtg.model.day.schedule import RouteSchedule, Visit
    from vrtg.model.day.travel import Travel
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
    from vrtg.model.plan import Plan
    from vrtg.model.target_groups import TargetGroup, TargetGroupInstance
    from vrtg.model.target_groups_solutions import TargetGroupSolution, WeakFractionalSolution
    from vrtg.paper.approximate import Approximation, approximate
    from vrtg.reduction.clustering import find_target_groups
    from vrtg.reduction.fractional import fractional_solution
    from vrtg.search.protocol import Improver, Run
    from vrtg.search.pyvrp import PyVRPImprover
    from vrtg.search.search import Search
    from vrtg.solver.batch import solve_many
    from vrtg.solver.rating import bound
    from vrtg.solver.result import Progress, Result
    from vrtg.solver.run import solve
    from vrtg.tsp.protocol import TspSolver
    from vrtg.tsp.solvers import Christofides, DoubleTree, GivenTour
    from vrtg.variants.regret.solve import RegretPlan, solve_regret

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
    "backends.combinatorial.backend": "CombinatorialBackend",
    "backends.combinatorial.forward_walks": "WalkSolution cheapest_forward_walks",
    "backends.exact": "ExactBackend",
    "backends.lp.backend": "LPBackend",
    "backends.protocol": "Backend Theorem",
    "engines.flow": "Flow FlowEngine FlowNetwork",
    "engines.flow_ortools": "OrToolsFlow",
    "engines.flow_paths": "ShortestPathFlow",
    "engines.matching": "ExactMatching MatchingEngine",
    "graphs.pairing": "QuickMatching",
    "io.plans.check": "Verdict check",
    "io.plans.read": "read_plan",
    "io.plans.write": "write",
    "io.read": "read",
    "model.day.parts": "Break Depot Shipment Stop Vehicle",
    "model.day.schedule": "RouteSchedule Visit",
    "model.day.travel": "Travel",
    "model.errors": "InfeasibleError InputError InvalidPlanError MissingExtraError "
    "NoPlanFoundError TooLargeError UnsupportedError VrtgError",
    "model.instance": "Instance",
    "model.plan": "Plan",
    "model.target_groups": "TargetGroup TargetGroupInstance",
    "model.target_groups_solutions": "TargetGroupSolution WeakFractionalSolution",
    "paper.approximate": "Approximation approximate",
    "reduction.clustering": "find_target_groups",
    "reduction.fractional": "fractional_solution",
    "search.protocol": "Improver Run",
    "search.pyvrp": "PyVRPImprover",
    "search.search": "Search",
    "solver.batch": "solve_many",
    "solver.rating": "bound",
    "solver.result": "Progress Result",
    "solver.run": "solve",
    "tsp.protocol": "TspSolver",
    "tsp.solvers": "Christofides DoubleTree GivenTour",
    "variants.regret.solve": "RegretPlan solve_regret",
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
