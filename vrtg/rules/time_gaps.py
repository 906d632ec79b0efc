"""One service starts a certain time after another, on whatever routes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from vrtg.algorithms.timetable import Link
from vrtg.model.arrays import TOLERANCE, show
from vrtg.model.errors import InputError
from vrtg.model.fields import DURATION, SCHEDULED_LIMIT, checked
from vrtg.model.instance import Instance, per_instance
from vrtg.model.parts import Relation
from vrtg.model.tolerances import time_slack
from vrtg.model.wording import listed
from vrtg.rules.obstacles import Conflict, SharedRoutes, count_able, named
from vrtg.rules.primitives import Gap, Primitives
from vrtg.rules.remarks import Remark, lasting, time_of_day
from vrtg.rules.route import Route, Timing, is_kept
from vrtg.rules.rule import Links, NodePlan, Rule


@dataclass(frozen=True, repr=False)
class TimeGap(Relation):
    """If both `stops` are served, the second starts from `least` to `most` after the first starts.

    With 0 and 0 they start together. Raises InputError unless `stops` are two ids and `least` is
    at most `most`. `Instance.build` raises it if several of these rules contradict each other.

    >>> import vrtg
    >>> stops = [vrtg.Stop(name, (x, 0)) for name, x in zip("abc", (4, 5, 6))]
    >>> parts = stops, [vrtg.Depot("yard", (0, 0))], [vrtg.Vehicle("van")]
    >>> result = vrtg.solve(vrtg.Instance.build(*parts, rules=[TimeGap(["a", "c"], 0, 0)]))
    >>> starts = {visit.id: visit.start for route in result.schedule for visit in route.visits}
    >>> len(result.routes), starts["a"] == starts["c"]
    (2, True)
    """

    rule, feature = "time_gap", "gaps in time"

    least: float = checked(DURATION, 0, feature=None)
    most: float | None = checked(SCHEDULED_LIMIT, None, feature=None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.stops) != 2:
            raise InputError(f"{self._label} needs exactly two stops")
        if self.most is not None and self.most < self.least:
            raise InputError(
                f"{self._label}: most is {show(self.most)}, below least, {show(self.least)}"
            )

    @classmethod
    def _check_all(cls, rules: Sequence[Any]) -> None:
        """They contradict each other if, around a circle, a stop must start after itself."""
        import rustworkx

        graph: Any = rustworkx.PyDiGraph()
        ids = [*dict.fromkeys(stop for rule in rules for stop in rule.stops)]
        index = dict(zip(ids, graph.add_nodes_from(ids), strict=True))
        for rule in rules:
            first, second = (index[stop] for stop in rule.stops)
            graph.add_edge(first, second, -rule.least * (1 - TOLERANCE))
            if rule.most is not None:
                graph.add_edge(second, first, rule.most)
        if rustworkx.negative_edge_cycle(graph, float):
            circle = dict.fromkeys(rustworkx.find_negative_cycle(graph, float))
            stops = listed([repr(ids[node]) for node in circle if node < len(ids)])
            raise InputError(f"the rules {cls.rule!r} of {stops} contradict each other")


class TimeGaps(Rule):
    given_as = TimeGap
    relax = Rule.ignore

    def constrain(self, route: Route, timing: Timing) -> None:
        linked = _linked(route.instance)
        timing.watched.update(at for node, at in route.positions.items() if node in linked)

    def link(self, plan: NodePlan, links: Links) -> None:
        links.gaps += [
            Link(plan.places[first], plan.places[second], least, most)
            for first, second, least, most in _gaps(plan.instance)
            if first in plan.places and second in plan.places
        ]

    def check_plan(self, plan: NodePlan) -> Iterator[str]:
        self.link(plan, links := Links())
        for link in links.gaps:
            if not is_kept(link, plan.driven):
                instance, ends = plan.instance, (link.first, link.second)
                first, second = (instance.label(plan.driven[k].path[at]) for k, at in ends)
                times = instance.compared(
                    "{} and {}", *(plan.driven[k].starts[at] for k, at in ends)
                )
                yield f"{first} and {second} start at {times}, but {_asked(instance, link)}"

    def remarks(self, route: Route, plan: NodePlan) -> Iterator[Remark]:
        instance = route.instance
        for gap in _gaps(instance):
            for own, other, side in (gap[0], gap[1], "before"), (gap[1], gap[0], "after"):
                if own not in route.positions or other not in plan.places:
                    continue
                at, (index, there) = route.positions[own], plan.places[other]
                start, partner = route.starts[at], plan.driven[index]
                who = (
                    str(partner.vehicle.name)
                    if partner.vehicle.count == 1
                    else f"route {index + 1}"
                )
                if gap.most == 0 and partner is not route:
                    yield at, f"with {who} at {time_of_day(instance, start)}"
                else:
                    apart = lasting(instance, abs(partner.starts[there] - start))
                    by = "" if partner is route else f" ({who})"
                    yield at, f"{apart} {side} {instance.ids[other]}{by}"

    def conflicts(self, instance: Instance, primitives: Primitives) -> Iterator[Conflict]:
        shared = SharedRoutes(primitives)
        travels = [travel for own in primitives.profiles for _, travel in own.periods]
        nodes, horizon = (
            np.arange(len(instance.ids)),
            max(map(primitives.horizon, primitives.vehicle_types)),
        )

        def least_to_next(node: int) -> float:
            drives = (np.delete(own.travel_times(node, nodes), node).min() for own in travels)
            return float(primitives.service[node] + min(drives))

        for first, second, least, most in _gaps(instance):
            pair, slack = (
                (first, second),
                20 * time_slack(horizon + least + primitives.service.sum()),
            )
            stops = f"{named(instance, pair)} have a TimeGap"
            stops += f": {_asked(instance, Link((0, 0), (0, 0), least, most))}"
            ones, others = (primitives.windows[node] for node in pair)
            if not any(
                one[0] + least - slack <= other[1] and other[0] <= one[1] + most + slack
                for one, other in product(ones, others)
            ):
                words = "their windows let them start from {} to {} and from {} to {}"
                hulls = ones[0][0], ones[-1][1], others[0][0], others[-1][1]
                if max(hulls) == math.inf:
                    yield Conflict(pair, f"{stops}, and their windows do not allow that")
                else:
                    yield Conflict(pair, f"{stops}, but {instance.compared(words, *hulls)}")
                continue
            tie = next(shared.ties(pair), None)
            is_one_route = tie or count_able(primitives, pair) < 2
            if not is_one_route or least + least_to_next(second) <= slack:
                continue
            if most + slack < least_to_next(first):
                cause = f"{tie.words} puts them on one route" if tie else "only one may serve them"
                yield Conflict(
                    tie.nodes if tie else pair, f"{stops}, which takes two vehicles, but {cause}"
                )
            elif any(
                {*pair} <= {*own} and own.index(second) < own.index(first)
                for own in primitives.in_order
            ):
                yield Conflict(pair, f"{stops}, but the rule InOrder puts the second first")

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        primitives.gaps += _gaps(instance)


def _asked(instance: Instance, link: Link) -> str:
    if not link.most:
        return "they must start together"
    if link.most == math.inf:
        return instance.compared(
            "the second must start at least {} later", link.least, durations=True
        )
    words = "the second must start {} to {} later"
    return instance.compared(words, link.least, link.most, durations=True)


@per_instance
def _gaps(instance: Instance) -> list[Gap]:
    nodes = instance.node_of
    return [
        Gap(
            nodes[own.stops[0]],
            nodes[own.stops[1]],
            own.least,
            math.inf if own.most is None else own.most,
        )
        for own in instance.rules
        if isinstance(own, TimeGap)
    ]


@per_instance
def _linked(instance: Instance) -> set[int]:
    return {node for gap in _gaps(instance) for node in gap[:2]}
