"""A vehicle type may have distances and times of its own, and drive faster or more slowly."""

from collections import Counter
from collections.abc import Iterator

from vrtg.model.instance import Instance
from vrtg.rules.primitives import Primitives, Profile
from vrtg.rules.remarks import Remark
from vrtg.rules.route import Route, Timing
from vrtg.rules.rule import NodePlan, Rule


class Profiles(Rule):
    fields = "Vehicle.profile", "Vehicle.speed_factor"
    relax = Rule.keep

    def constrain(self, route: Route, timing: Timing) -> None:
        vehicle = route.vehicle
        timing.profile = Profile.of(route.instance.travel_of(vehicle), vehicle.speed_factor)

    def remarks(self, route: Route, plan: NodePlan) -> Iterator[Remark]:
        vehicle = route.vehicle
        if vehicle.profile not in (None, vehicle.name):
            yield None, str(vehicle.profile)
        if vehicle.speed_factor != 1:
            yield None, f"{100 * vehicle.speed_factor:.4g} % speed"

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        """The profile of most vehicles comes first, since it tells which stops are neighbours."""
        own = [Profile.of(instance.travel_of(v), v.speed_factor) for v in instance.fleet]
        counts = Counter[Profile]()
        for profile, vehicle in zip(own, instance.fleet, strict=True):
            counts[profile] += instance.num_customers if vehicle.count is None else vehicle.count
        primitives.profiles = sorted(counts, key=lambda p: (not p.distances.complete, -counts[p]))
        for profile, lowered in zip(own, primitives.vehicle_types, strict=True):
            lowered.profile = primitives.profiles.index(profile)

    def left_out_of_bound(self, instance: Instance) -> Iterator[str]:
        if len({(vehicle.profile, vehicle.speed_factor) for vehicle in instance.fleet}) > 1:
            yield "the differences in travel between vehicles"
