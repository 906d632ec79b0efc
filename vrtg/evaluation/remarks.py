"""What the rules remark on a route and on its visits, for all reports."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count, groupby
from typing import NamedTuple

from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.model.schedule import PAUSES, RouteSchedule
from vrtg.rules.lowering import rules_of


class Remarks(NamedTuple):
    """Each is empty where no rule has anything to say."""

    route: str
    #: For each visit of the route's schedule.
    visits: list[str]


def remarks_on(plan: EvaluatedPlan, index: int, schedule: RouteSchedule) -> Remarks:
    """Those on one route of a valid plan."""
    if plan.instance.is_cvrp:
        return Remarks("", [""] * len(schedule.visits))
    route, found, positions = plan.driven[index], defaultdict(list), count(1)
    for rule in reversed(rules_of(plan.instance)):  # Those about times come first.
        for at, words in rule.remarks(route, plan):
            found[at].append(words)
    events = route.times.events
    on_road = {*_on_the_road(schedule, events[0].departure, events[-1].arrival)}
    visits = [
        "on the road" * (k in on_road) if visit.kind in PAUSES else _joined(found[next(positions)])
        for k, visit in enumerate(schedule.visits)
    ]
    return Remarks(_joined(found[None]), visits)


def _joined(remarks: list[str]) -> str:
    return "; ".join(dict.fromkeys(remarks))


def _on_the_road(schedule: RouteSchedule, leaves: float, returns: float) -> Iterator[int]:
    """The indices of the pauses that have a part of their drive on either side."""
    visits = schedule.visits
    departures = [leaves, *(visit.departure for visit in visits)]
    arrivals = [*(visit.arrival for visit in visits), returns]
    drives = [to - since > 1e-9 * to for since, to in zip(departures, arrivals, strict=True)]
    for are_pauses, run in groupby(range(len(visits)), lambda k: visits[k].kind in PAUSES):
        pauses = [*run] if are_pauses else []
        for k in pauses:
            if any(drives[pauses[0] : k + 1]) and any(drives[k + 1 : pauses[-1] + 2]):
                yield k
