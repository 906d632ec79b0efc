"""A stop may name the only vehicle types that may serve it."""

from collections.abc import Iterator, Sequence

from vrtg.model.instance import Instance
from vrtg.model.parts import Stop
from vrtg.rules.primitives import Primitives
from vrtg.rules.remarks import Remark, some
from vrtg.rules.route import Route
from vrtg.rules.rule import NodePlan, Rule


class NamedVehicles(Rule):
    fields = ("Stop.vehicles",)
    relax = Rule.keep

    def check_route(self, route: Route) -> Iterator[str]:
        for _, stop in route.stops():
            if stop.vehicles and route.vehicle.name not in stop.vehicles:
                name = route.vehicle.name
                yield f"visits stop {stop.id!r} with vehicle {name!r}, but {_only(stop)}"

    def remarks(self, route: Route, plan: NodePlan) -> Iterator[Remark]:
        for at, stop in route.stops():
            if stop.vehicles:
                yield at, f"only by {some(stop.vehicles)}"

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        for node, names in enumerate(instance.stops.column("vehicles"), start=1):
            if names:
                primitives.allowed[node] &= [vehicle.name in names for vehicle in instance.fleet]

    def rules_out(self, instance: Instance, stops: Sequence[int]) -> str:
        own = [instance.stops[node - 1] for node in stops]
        if not (tied := [stop for stop in own if stop.vehicles]):
            return ""
        skills = {skill for stop in own for skill in stop.skills}
        named = [v for v in instance.fleet if all(v.name in stop.vehicles for stop in tied)]
        if any(vehicle.count != 0 and skills <= {*vehicle.skills} for vehicle in named):
            return ""
        lack = (
            "lacks its skills"
            if any(vehicle.count != 0 for vehicle in named)
            else "is not to be had"
        )
        return f"{_only(tied[0])}, and that {lack}"


def _only(stop: Stop) -> str:
    return f"only {' or '.join(map(repr, stop.vehicles))} may serve it"
