"""Where the violations of a plan belong: at a route, and at the stops that they name."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from vrtg.evaluation.evaluation import Evaluation
from vrtg.model.instance import Instance
from vrtg.result import Result

_ROUTE = re.compile(r"(?:no vehicle fits; with .*?, )?route (\d+) ")


def violations_of(result: Result | Evaluation) -> list[str]:
    """A result has none."""
    return result.violations if isinstance(result, Evaluation) else []


@dataclass(frozen=True)
class Violations:
    """Routes go by their numbers from 1. Those about no single route have the number 0."""

    #: By route and node.
    at_stop: dict[tuple[int, int], list[str]]
    #: By route, those that name none of its stops.
    on_route: dict[int, list[str]]

    @classmethod
    def of(cls, result: Result | Evaluation) -> Violations:
        found = cls(defaultdict(list), defaultdict(list))
        if not (violations := violations_of(result)):
            return found
        labels, routes = _Labels(result.instance), [(), *result._evaluated().routes]
        stops = [{*route} for route in routes]
        for words in violations:
            number = int(about[1]) if (about := _ROUTE.match(words)) else 0
            # A route with nothing but unknown ids has no number of its own.
            number = number if number < len(routes) else 0
            nodes = [node for node in labels.named_in(words) if not number or node in stops[number]]
            for node in dict.fromkeys(nodes):
                found.at_stop[number, node].append(words)
            if not nodes:
                found.on_route[number].append(words)
        return found

    def at(self, route: int, node: int) -> list[str]:
        """Those that name the stop `node`, and are about `route` or about the whole plan."""
        return [*self.at_stop.get((route, node), ()), *self.at_stop.get((0, node), ())]


class _Labels:
    """Every rule names stops and orders by their labels, so no report needs to know a rule."""

    def __init__(self, instance: Instance) -> None:
        stops = range(1, instance.num_customers + 1)
        self.nodes = {instance.order_label(order): order.nodes for order in instance.orders}
        self.nodes |= {instance.label(node): (node,) for node in stops}
        self.lengths = sorted({*map(len, self.nodes)})
        firsts = sorted({label.partition(" ")[0] for label in self.nodes})
        self.begins = re.compile(rf"\b({'|'.join(firsts)}) ")

    def named_in(self, words: str) -> Iterator[int]:
        for begin in (found.start() for found in self.begins.finditer(words)):
            for end in (begin + length for length in self.lengths):
                if not words[end : end + 1].isalnum():
                    yield from self.nodes.get(words[begin:end], ())
