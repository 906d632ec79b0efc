"""Capacitated vehicle routing, with a proof of how good the routes are."""

from vrtg import plot
from vrtg.io.plans.check import Verdict, check
from vrtg.io.plans.read import read_plan
from vrtg.io.plans.write import write
from vrtg.io.read import read
from vrtg.model.instance import Instance
from vrtg.model.plan import Plan

__all__ = ["Instance", "Plan", "Verdict", "check", "plot", "read", "read_plan", "write"]
