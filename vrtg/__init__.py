"""Capacitated vehicle routing, with a proof of how good the routes are."""

from vrtg import bounds, graphs, plot
from vrtg.backends.exact import ExactBackend
from vrtg.backends.lp.backend import LPBackend
from vrtg.io.plans.check import Verdict, check
from vrtg.io.plans.read import read_plan
from vrtg.io.plans.write import write
from vrtg.io.read import read
from vrtg.model.instance import Instance
from vrtg.model.plan import Plan
from vrtg.variants.regret.solve import RegretPlan, solve_regret

__all__ = [
    "ExactBackend",
    "Instance",
    "LPBackend",
    "Plan",
    "RegretPlan",
    "Verdict",
    "bounds",
    "check",
    "graphs",
    "plot",
    "read",
    "read_plan",
    "solve_regret",
    "write",
]
