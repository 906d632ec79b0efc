"""The rules of routing, one module each.

Most are set by fields of `Stop`, `Depot`, `Vehicle` and `Shipment`. Those about several stops are
classes, which go into `Instance.build(…, rules=[…])`, as do the functions of a user's own.
"""

from vrtg.rules.backhauls import Backhauls
from vrtg.rules.breaks import Breaks
from vrtg.rules.capacity import Capacity
from vrtg.rules.costs import VehicleCosts
from vrtg.rules.distance import Distance
from vrtg.rules.duration import Duration
from vrtg.rules.fleet import Fleet
from vrtg.rules.groups import Groups
from vrtg.rules.overtime import Overtime
from vrtg.rules.prizes import Prizes
from vrtg.rules.releases import Releases
from vrtg.rules.reloads import Reloads
from vrtg.rules.rule import Rule
from vrtg.rules.service import Service
from vrtg.rules.shifts import Shifts
from vrtg.rules.shipments import Shipments
from vrtg.rules.skills import Skills
from vrtg.rules.together import SameRoute, Together
from vrtg.rules.user import UserRules, constraint, cost
from vrtg.rules.visits import Visits
from vrtg.rules.windows import Windows

__all__ = ["Together", "constraint", "cost"]

#: The registry. Violations and the terms of a cost are listed in its order.
RULES: list[Rule] = [
    Visits(),
    Groups(),
    Prizes(),
    Fleet(),
    SameRoute(),
    Reloads(),
    Skills(),
    Shipments(),
    Backhauls(),
    Distance(),
    Capacity(),
    Service(),
    Windows(),
    Shifts(),
    Releases(),
    Breaks(),
    Duration(),
    VehicleCosts(),
    Overtime(),
    UserRules(),
]
