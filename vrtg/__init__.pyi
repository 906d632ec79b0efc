"""The public names. `__init__.py` reads them here, and so do type checkers."""

from . import bounds as bounds
from . import generate as generate
from . import graphs as graphs
from . import plot as plot
from . import rules as rules
from . import testing as testing
from . import toolkit as toolkit
from .algorithms.flow import Flow as Flow
from .algorithms.flow import FlowEngine as FlowEngine
from .algorithms.flow import FlowNetwork as FlowNetwork
from .algorithms.flow import OrToolsFlow as OrToolsFlow
from .algorithms.flow import ShortestPathFlow as ShortestPathFlow
from .algorithms.matching import ExactMatching as ExactMatching
from .algorithms.matching import MatchingEngine as MatchingEngine
from .io.plans.read import read_plan as read_plan
from .io.read import read as read
from .model.change import Change as Change
from .model.errors import InfeasibleError as InfeasibleError
from .model.errors import InputError as InputError
from .model.errors import InvalidPlanError as InvalidPlanError
from .model.errors import MissingExtraError as MissingExtraError
from .model.errors import NoPlanFoundError as NoPlanFoundError
from .model.errors import TooLargeError as TooLargeError
from .model.errors import UnsupportedError as UnsupportedError
from .model.errors import VrtgError as VrtgError
from .model.instance import Instance as Instance
from .model.parts import Break as Break
from .model.parts import Depot as Depot
from .model.parts import Rest as Rest
from .model.parts import Shipment as Shipment
from .model.parts import Stop as Stop
from .model.parts import Vehicle as Vehicle
from .model.plan import Plan as Plan
from .model.schedule import RouteSchedule as RouteSchedule
from .model.schedule import Visit as Visit
from .paper.approximate import Approximation as Approximation
from .paper.approximate import approximate as approximate
from .paper.backends.combinatorial import CombinatorialBackend as CombinatorialBackend
from .paper.backends.combinatorial import WalkSolution as WalkSolution
from .paper.backends.combinatorial import (
    cheapest_forward_walks as cheapest_forward_walks,
)
from .paper.backends.exact import ExactBackend as ExactBackend
from .paper.backends.lp_rounding import LPBackend as LPBackend
from .paper.backends.protocol import Backend as Backend
from .paper.backends.protocol import Theorem as Theorem
from .paper.graphs.pairing import QuickMatching as QuickMatching
from .paper.reduction.clustering import find_target_groups as find_target_groups
from .paper.reduction.fractional import fractional_solution as fractional_solution
from .paper.regret.solve import RegretPlan as RegretPlan
from .paper.regret.solve import solve_regret as solve_regret
from .paper.solutions import TargetGroupSolution as TargetGroupSolution
from .paper.solutions import WeakFractionalSolution as WeakFractionalSolution
from .paper.target_groups import TargetGroup as TargetGroup
from .paper.target_groups import TargetGroupInstance as TargetGroupInstance
from .paper.tsp import Christofides as Christofides
from .paper.tsp import DoubleTree as DoubleTree
from .paper.tsp import GivenTour as GivenTour
from .paper.tsp import TspSolver as TspSolver
from .reports.write import write as write
from .result import Progress as Progress
from .result import Result as Result
from .roads.travel import Travel as Travel
from .search.protocol import Improver as Improver
from .search.protocol import Run as Run
from .search.pyvrp import PyVRPImprover as PyVRPImprover
from .search.search import Search as Search
from .solver.batch import solve_many as solve_many
from .solver.rating import bound as bound
from .solver.replanning.replan import replan as replan
from .solver.run import solve as solve
from .verification.check import Verdict as Verdict
from .verification.check import check as check

__version__: str
