"""A service, with its setup, may also have to end within its window."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from vrtg.model.fields import Window
from vrtg.model.instance import Instance
from vrtg.model.parts import Stop
from vrtg.model.tolerances import time_slack
from vrtg.rules.obstacles import Limit, Trial
from vrtg.rules.primitives import Primitives
from vrtg.rules.remarks import Remark, time_of_day
from vrtg.rules.route import Route, Timing
from vrtg.rules.rule import NodePlan, Rule


class Finishing(Rule):
    fields = ("Stop.finish_within_window",)
    relax = Rule.keep

    def constrain(self, route: Route, timing: Timing) -> None:
        for at, stop in route.stops():
            if stop.finish_within_window:
                timing.windows[at] = _for_starts(timing.windows[at], timing.service[at])

    def remarks(self, route: Route, plan: NodePlan) -> Iterator[Remark]:
        for at, stop in route.stops():
            closings = [closes for opens, closes in stop.windows if opens <= route.starts[at]]
            if stop.finish_within_window and (closes := max(closings, default=math.inf)) < math.inf:
                yield at, f"finish by {time_of_day(route.instance, closes)}"

    def limits(self, trial: Trial) -> Iterator[Limit]:
        onward = np.where(trial.first != trial.last, trial.service[trial.first] + trial.on, 0)
        for nodes, arrival in (trial.first, trial.arrival), (trial.last, trial.arrival + onward):
            stops = trial.stops(nodes)
            must = np.array([stop.finish_within_window for stop in stops], bool)
            words = "it must finish within its window, but its service takes {} and that lasts {}"
            longest = np.array([*map(_longest_window, stops)])
            yield trial.duration(words, trial.service[nodes] * must, longest)
            words = "it must finish within its window, but ends at {} at the earliest, after {}"
            end = np.where(must & (arrival < math.inf), arrival + trial.service[nodes], 0)
            yield Limit(words, end, trial.hours(nodes)[1], is_time=True)

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        for node, stop in enumerate(instance.stops, start=1):
            if stop.finish_within_window:
                windows = _for_starts(primitives.windows[node], primitives.service[node])
                if windows[0][0] > primitives.deadline(windows[0][1]):
                    primitives.allowed[node] = False
                else:
                    primitives.windows[node] = [
                        (opens, max(opens, closes)) for opens, closes in windows
                    ]
                    primitives.finishing.add(node)

    def rules_out(self, instance: Instance, stops: Sequence[int]) -> str:
        for stop in (instance.stops[node - 1] for node in stops):
            longest = _longest_window(stop)
            service = min(stop.service_by.get(own.name, stop.service) for own in instance.fleet)
            if stop.finish_within_window and service > longest:
                words = "it must finish within its window of {}, and its service takes {}"
                return instance.compared(words, longest, service, durations=True)
        return ""


def _longest_window(stop: Stop) -> float:
    return max((closes - opens for opens, closes in stop.windows), default=math.inf)


def _for_starts(windows: Sequence[Window], service: float) -> list[Window]:
    """Those that have room for the service; or else the last, which then closes before it opens."""
    shorter = [(opens, closes - service) for opens, closes in windows]
    return [own for own in shorter if own[0] <= own[1] + time_slack(own[0])] or shorter[-1:]
