"""Travel times may depend on the time of day. A route then chooses when to leave."""

from collections.abc import Iterator
from itertools import pairwise

from vrtg.model.errors import UnsupportedError
from vrtg.model.instance import Instance
from vrtg.model.parts import Vehicle
from vrtg.model.wording import listed
from vrtg.rules.primitives import Primitives
from vrtg.rules.remarks import Remark, is_noticeable, lasting
from vrtg.rules.route import Route
from vrtg.rules.rule import NodePlan, Rule

#: With these, a vehicle might gain by waiting on its way, and the best times are hard to find.
_OF_VEHICLES = "max_driving", "driving_cost", "rest"
_OF_STOPS = {"Stop.early_cost": "preferred times", "Shipment.max_ride": "max_ride"}


class Traffic(Rule):
    """It is part of each profile, and `algorithms.traffic` has its scheduler."""

    def applies(self, instance: Instance) -> bool:
        return any(instance.travel_of(vehicle).traffic for vehicle in instance.fleet)

    def refuse(self, instance: Instance) -> None:
        others = [words for name, words in _OF_STOPS.items() if name in instance.fields_in_use]
        given = {rule.rule for rule in instance.rules}
        others += ["TimeGap"] * ("time_gap" in given)
        others += ["both Balance and due times"] * (
            "balance" in given and "Stop.due" in instance.fields_in_use
        )
        for vehicle in (own for own in instance.fleet if instance.travel_of(own).traffic):
            own = [
                name for name in _OF_VEHICLES if getattr(vehicle, name) != getattr(Vehicle, name)
            ]
            own += ["breaks on the road"] * any(pause.on_the_road for pause in vehicle.breaks)
            others += [f"the {name} of vehicle {vehicle.name!r}" for name in own]
        if others:
            raise UnsupportedError(
                f"traffic cannot be scheduled together with {listed(others[:3])}"
            )

    def remarks(self, route: Route, plan: NodePlan) -> Iterator[Remark]:
        drives = (
            after.arrival - before.departure for before, after in pairwise(route.times.events)
        )
        extra = sum(drives) - sum(step.travel for step in route.steps)
        if is_noticeable(route.instance, abs(extra)):
            verb = "traffic adds" if extra > 0 else "light traffic saves"
            yield None, f"{verb} {lasting(route.instance, abs(extra))}"

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        pass

    def relax(self, instance: Instance, primitives: Primitives) -> None:
        """Each drive has the lightest traffic of the day."""
        primitives.profiles = [profile.quickest() for profile in primitives.profiles]

    def left_out_of_bound(self, instance: Instance) -> Iterator[str]:
        yield "traffic"
