"""Where required orders may be left out, a plan first serves the highest sum of priorities."""

from vrtg.model.instance import Instance
from vrtg.rules.primitives import Primitives
from vrtg.rules.rule import Rule


class Priorities(Rule):
    """It changes which plan is the best, and neither which are valid nor what they cost."""

    fields = "Stop.priority", "Shipment.priority"
    relax = Rule.keep

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        """The orders hold their priorities."""
