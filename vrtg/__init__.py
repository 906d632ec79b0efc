"""Capacitated vehicle routing, with a proof of how good the routes are."""

from vrtg.model.instance import Instance
from vrtg.model.plan import Plan

__all__ = ["Instance", "Plan"]
