"""A stop is served by a vehicle that has all the skills it asks for."""

from collections.abc import Iterator, Sequence

from vrtg.model.instance import Instance
from vrtg.model.wording import listed
from vrtg.rules.primitives import Primitives
from vrtg.rules.route import Route
from vrtg.rules.rule import Rule


class Skills(Rule):
    fields = "Stop.skills", "Vehicle.skills"
    relax = Rule.keep

    def check_route(self, route: Route) -> Iterator[str]:
        instance, vehicle = route.instance, route.vehicle
        for node in (node for node in route.nodes if not instance.is_depot(node)):
            for skill in instance.stops[node - 1].skills:
                if skill not in vehicle.skills:
                    yield (
                        f"visits {instance.label(node)}, but vehicle {vehicle.name!r} "
                        f"lacks the skill {skill!r}"
                    )

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        asked = instance.stops.column("skills")
        able = {skills: [{*skills} <= {*v.skills} for v in instance.fleet] for skills in {*asked}}
        for node, skills in enumerate(asked, start=1):
            primitives.allowed[node] &= able[skills]

    def rules_out(self, instance: Instance, stops: Sequence[int]) -> str:
        asked = {skill for node in stops for skill in instance.stops[node - 1].skills}
        offered = [{*vehicle.skills} for vehicle in instance.fleet if vehicle.count != 0]
        if any(asked <= skills for skills in offered):
            return ""
        lacking = sorted(map(repr, asked.difference(*offered) or asked))
        return f"no vehicle has the skill{'s' if lacking[1:] else ''} {listed(lacking)}"
