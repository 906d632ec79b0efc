"""A user's function judges a whole route, so in the remainder each route gets its past back."""

from dataclasses import dataclass, replace

from vrtg.model.instance import Instance
from vrtg.model.past import Past
from vrtg.model.user_rules import RouteView, UserRule
from vrtg.rules.lowering import rules_of
from vrtg.rules.route import Route
from vrtg.rules.user import user_rules, value_of

#: The datum by which a route of the remainder tells its vehicle type.
_TYPE = "position_in_fleet"


def with_whole_routes(remainder: Instance, day: Instance, past: Past) -> Instance:
    """`remainder`, in which the rules of a user's own see the routes of the `day`."""
    begun = {own.name: own.driven for own in past.vehicles if own.driven}
    if not begun or not user_rules(day):
        return remainder
    nodes = [day.node_of.get(name) for name in remainder.ids]
    visits = (begun[own.name].visits if own.name in begun else () for own in day.fleet)
    done = [[(day.node_of[v.id], v.start) for v in own if v.id is not None] for own in visits]
    rules = (
        UserRule(own.name, own.kind, _OnWholeRoute(own, day, nodes, done))
        if isinstance(own, UserRule)
        else own
        for own in remainder.rules
    )
    fleet = (replace(own, data={_TYPE: number}) for number, own in enumerate(remainder.fleet))
    return replace(remainder, rules=tuple(rules), fleet=tuple(fleet))


@dataclass(frozen=True, eq=False)
class _OnWholeRoute:
    rule: UserRule
    day: Instance
    #: For each node of the remainder, that of the day. An anchor has none.
    nodes: list[int | None]
    #: By vehicle type, the nodes that it has visited, with their starts.
    done: list[list[tuple[int, float]]]

    def __call__(self, view: RouteView) -> float:
        number = int(getattr(view.vehicle, _TYPE))
        ahead = zip(view.nodes.tolist(), view.starts.tolist(), strict=True)
        visits = self.done[number] + [
            (node, start) for own, start in ahead if (node := self.nodes[own]) is not None
        ]
        if not visits:
            return 0.0
        nodes, starts = zip(*visits, strict=True)
        route = Route(self.day, rules_of(self.day), number, nodes, stated_starts=[0, *starts, 0])
        return value_of(self.rule, route)
