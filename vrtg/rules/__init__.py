"""The rules of routing, one module each.

Most are set by fields of `Stop`, `Depot`, `Vehicle` and `Shipment`. Those about several stops are
classes, which go into `Instance.build(…, rules=[…])`, as do the functions of a user's own.
"""

from vrtg.rules.apart import Apart, DifferentRoutes
from vrtg.rules.backhauls import Backhauls
from vrtg.rules.balance import Balance, LongestRoute
from vrtg.rules.breaks import Breaks
from vrtg.rules.capacity import Capacity
from vrtg.rules.costs import VehicleCosts
from vrtg.rules.distance import Distance
from vrtg.rules.driving import Driving
from vrtg.rules.duration import Duration
from vrtg.rules.finishing import Finishing
from vrtg.rules.first_stops import FirstStops
from vrtg.rules.fleet import Fleet
from vrtg.rules.groups import Groups
from vrtg.rules.in_order import InOrder, Precedence
from vrtg.rules.named_vehicles import NamedVehicles
from vrtg.rules.one_visit import InARow, OneVisit
from vrtg.rules.overtime import Overtime
from vrtg.rules.priorities import Priorities
from vrtg.rules.prizes import Prizes
from vrtg.rules.profiles import Profiles
from vrtg.rules.releases import Releases
from vrtg.rules.reloads import Reloads
from vrtg.rules.rests import Rests
from vrtg.rules.rides import Rides
from vrtg.rules.rule import Rule
from vrtg.rules.service import Service
from vrtg.rules.service_by import ServiceBy
from vrtg.rules.service_costs import ServiceCosts
from vrtg.rules.setups import Setups
from vrtg.rules.shifts import Shifts
from vrtg.rules.shipments import Shipments
from vrtg.rules.skills import Skills
from vrtg.rules.soft_times import SoftTimes
from vrtg.rules.stop_limit import StopLimit
from vrtg.rules.time_gaps import TimeGap, TimeGaps
from vrtg.rules.together import SameRoute, Together
from vrtg.rules.traffic import Traffic
from vrtg.rules.user import UserRules, constraint, cost
from vrtg.rules.visit_costs import VisitCosts
from vrtg.rules.visits import Visits
from vrtg.rules.windows import Windows

__all__ = ["Apart", "Balance", "InOrder", "OneVisit", "TimeGap", "Together", "constraint", "cost"]

#: The registry. Violations and the terms of a cost are listed in its order, and a rule that
#: changes travel, services or windows comes before those that read them.
RULES: list[Rule] = [
    Visits(),
    Groups(),
    Prizes(),
    Priorities(),
    Fleet(),
    Profiles(),
    Traffic(),
    SameRoute(),
    DifferentRoutes(),
    Precedence(),
    InARow(),
    Reloads(),
    Skills(),
    NamedVehicles(),
    FirstStops(),
    StopLimit(),
    Shipments(),
    Backhauls(),
    Distance(),
    Capacity(),
    Service(),
    ServiceBy(),
    Setups(),
    Windows(),
    Finishing(),
    Shifts(),
    Releases(),
    Breaks(),
    Rests(),
    Duration(),
    Driving(),
    Rides(),
    TimeGaps(),
    VehicleCosts(),
    Overtime(),
    ServiceCosts(),
    VisitCosts(),
    SoftTimes(),
    LongestRoute(),
    UserRules(),
]
