"""What a run reports while it goes on, and what it returns."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from vrtg.certificates.certificate import Certificate
from vrtg.certificates.omissions import left_out_of_bound
from vrtg.certificates.optimality import gap_rounded_up, is_optimal, relative_gap
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.evaluation.remarks import remarks_on
from vrtg.evaluation.stated import as_timed
from vrtg.model.change import Change
from vrtg.model.extras import require
from vrtg.model.instance import Instance, allowing_unserved
from vrtg.model.past import Past
from vrtg.model.plan import Plan
from vrtg.model.schedule import PAUSES, RouteSchedule
from vrtg.model.wording import abridged, listed

if TYPE_CHECKING:
    from pandas import DataFrame

#: Why a run ended. "done" means that it did all the work that was planned.
Stopped: TypeAlias = Literal["done", "time limit", "target gap", "optimal", "interrupted"]


@dataclass(frozen=True)
class Progress:
    """The state of a run after `seconds`. The cost is inf until there is a feasible plan.

    `solve` and `bound` pass it to `progress`, and keep in `Result.history` those that moved.

    >>> Progress(seconds=1.0, share=0.1, cost=103.0, lower_bound=100.0).gap
    0.03
    >>> import vrtg
    >>> line, seen = Instance.from_coordinates([(0, 0), (1, 0), (-2, 0)], [0, 1, 1], 1), []
    >>> sorted(vrtg.solve(line, progress=seen.append).routes)
    [[1], [2]]
    >>> seen[-1].share, seen[-1].cost
    (1.0, 6.0)
    """

    seconds: float
    #: How much of the run's time or work is used, from 0 to 1.
    share: float
    cost: float
    lower_bound: float
    #: How many required orders the plan leaves out. The bound is for plans that serve as many.
    missing: int = 0

    @property
    def gap(self) -> float:
        """(cost − lower_bound) / lower_bound."""
        return relative_gap(self.cost, self.lower_bound)


@dataclass(frozen=True, repr=False, kw_only=True)
class Result(Plan):
    """A validated plan, with the proof of how good it is. `solve` and `bound` return it.

    Attributes:
        routes, cost, deliveries: As in `Plan`: by id, and without the depot.
        unserved: For each stop that is left out, by id, the reason. The other stops of a served
            group are not among them.
        missing, least_missing: How many required orders are left out, and how many provably
            must be. An order is a stop, a group or a shipment.
        lower_bound, certificate: No plan for `instance` that serves as many required orders
            costs less, and the proof of that.
        guarantee, guarantee_reason: The worst-case ratio that holds here or None, and why.
        cost_to_serve: Each customer's share of the cost, by id. The shares add up to the cost.
        paths: For an instance from a graph, each route's nodes in it, from depot to depot.
        stopped: "done", "time limit", "target gap", "optimal" or "interrupted".
        seconds, history: How long the run took, and a `Progress` for each move of cost or bound.
        now, changes: The time from which `replan` has planned anew, or None; and each `Change` from
            the plan before. With `now`, the bound and the gap refer to the plans with this past.

    >>> import vrtg
    >>> instance = Instance.from_coordinates([(0, 0), (3, 4)], [0, 1], 1, ids=["depot", "mill"])
    >>> (result := vrtg.solve(instance))
    Result(1 route, cost 10, optimal)
    >>> result.routes, result.cost_to_serve, result.stopped
    ([['mill']], {'mill': 10.0}, 'optimal')
    """

    instance: Instance = field(compare=False)
    lower_bound: float
    certificate: Certificate = field(compare=False)
    guarantee: float | None
    guarantee_reason: str
    cost_to_serve: dict[Any, float]
    paths: list[list[Any]] | None
    stopped: Stopped
    seconds: float = field(compare=False)
    history: tuple[Progress, ...] = field(compare=False)
    unserved: dict[Any, str] = field(default_factory=dict)
    missing: int = 0
    least_missing: int = 0
    now: float | None = None
    changes: tuple[Change, ...] = ()
    #: How much more priority it leaves out than any plan provably must.
    _excess_priority: int = 0
    #: Its schedule, unless it is of a CVRP. It holds the vehicles and reloads, unlike `routes`.
    _schedule: list[RouteSchedule] | None = None
    #: Of a replanned day: the instance as its user states it, and the past that makes `instance` of
    #: it. The certificate is for what was left of that day, and passes over these rules.
    _stated: Instance | None = field(default=None, compare=False)
    _past: Past | None = None
    _bound_leaves_out: tuple[str, ...] = ()

    @property
    def _stated_instance(self) -> Instance:
        return self._stated or self.instance

    @cached_property
    def schedule(self) -> list[RouteSchedule]:
        """For each of `routes`, its vehicle, times and loads."""
        if (known := self._known_schedule()) is not None:
            return known
        return self._evaluated().schedule

    def to_frame(self) -> DataFrame:
        """The visits of `schedule` as a pandas DataFrame, a row each. It needs pandas.

        The columns are `route` and `order`, both from 1, `vehicle`, `id`, `kind`, `arrival`,
        `start`, `departure` and `on_board`, or `on_board_1` and so on for several load dimensions.
        Split deliveries add `delivered`. Where rules have any, `remarks` and `route_remarks` say
        such things as "12 min late". Times are timestamps if a table gave dates, and else the
        numbers of the schedule.
        """
        pandas, notes = require("pandas", "pandas"), self.instance.notes
        times, loads = ["arrival", "start", "departure"], ["on_board"]
        if (dimensions := self.instance.dimensions) > 1:
            loads = [f"on_board_{number}" for number in range(1, dimensions + 1)]
        rows = [
            (number, order, route.vehicle, visit.id, visit.kind)
            + (visit.arrival, visit.start, visit.departure)
            + (visit.load if isinstance(visit.load, tuple) else (visit.load,))
            for number, route in enumerate(self.schedule, start=1)
            for order, visit in enumerate(route.visits, start=1)
        ]
        columns = ["route", "order", "vehicle", "id", "kind", *times, *loads]
        frame = pandas.DataFrame(rows, columns=columns).astype(dict.fromkeys(times + loads, float))
        if frame["id"].dtype.kind == "f":  # The None of a break would make floats of whole ids.
            frame["id"] = pandas.Series([row[3] for row in rows], dtype=object)
        if self.deliveries is not None:
            frame["delivered"] = [amount for amounts in self.deliveries for amount in amounts]
        remarks = [remarks_on(self._evaluated(), *route) for route in enumerate(self.schedule)]
        on_visits = [words for route in remarks for words in route.visits]
        on_routes = [route.route for route in remarks for _ in route.visits]
        for name, column in ("remarks", on_visits), ("route_remarks", on_routes):
            if any(column):
                frame[name] = column
        for time in times if notes.date else ():
            since = pandas.to_timedelta(frame[time], unit="min").dt.round("ms")
            frame[time] = pandas.Timestamp(notes.date, tz=notes.zone) + since
        return frame

    def _evaluated(self) -> EvaluatedPlan:
        """The one evaluation that all reports share. Routes edited in place get a new one."""
        routes, plan = vars(self).get("_evaluation", (None, None))
        if routes != self.routes:
            plan = EvaluatedPlan.of(self.instance, self)
            if self._past and (schedule := self._known_schedule()):  # Its past fixes its times.
                plan = as_timed(plan, schedule)
            vars(self)["_evaluation"] = [*map(list, self.routes)], plan
        return plan

    def __getstate__(self) -> dict[str, Any]:
        """The evaluation is not sent to other processes."""
        return {name: value for name, value in vars(self).items() if name != "_evaluation"}

    def _known_schedule(self) -> list[RouteSchedule] | None:
        """None also once the routes have been changed, as by `dataclasses.replace`."""
        stops = [_ids(route, but=(*PAUSES, "reload")) for route in self._schedule or ()]
        return self._schedule if stops == self.routes else None

    def _known_past(self) -> Past | None:
        return self._past

    def _driven(self, instance: Instance) -> tuple[list[list[Any]], list[Hashable] | None]:
        if (known := self._known_schedule()) is None:
            return super()._driven(instance)
        vehicles = [route.vehicle for route in known]
        return [_ids(route, but=PAUSES) for route in known], vehicles

    @property
    def gap(self) -> float:
        """(cost − lower_bound) / lower_bound: the cost is at most this far above the optimum."""
        return relative_gap(self.cost, self.lower_bound)

    @property
    def optimal(self) -> bool:
        """Whether the bound proves the plan optimal, and no plan serves more orders or priority."""
        is_fullest = self.missing <= self.least_missing and not self._excess_priority
        return is_fullest and is_optimal(self.cost, self.lower_bound)

    @property
    def bound_leaves_out(self) -> tuple[str, ...]:
        """The rules that the lower bound passes over, in words. The gap includes what they cost."""
        if self._past:
            return self._bound_leaves_out
        return left_out_of_bound(self.instance, self.certificate)

    def _repr_html_(self) -> str:
        """The summary and the map, which a notebook shows."""
        from vrtg.reports.pictures.results import as_html

        return as_html(self)

    def __repr__(self) -> str:
        proof = "optimal" if self.optimal else f"gap {gap_rounded_up(self.gap):.2%}"
        if self.missing:
            orders = f"{self.missing} required order{'' if self.missing == 1 else 's'} left out"
            proof = f"{orders}, {proof}{'' if self.optimal else ' among plans that serve as many'}"
        if self.bound_leaves_out and not self.optimal:
            proof += f" by a bound that leaves out {listed(abridged(self.bound_leaves_out, 3))}"
        return f"Result({self._summary()}, {proof})"


def _ids(route: RouteSchedule, *, but: tuple[str, ...]) -> list[Any]:
    return [visit.id for visit in route.visits if visit.kind not in but]


def instance_for(plan: object, instance: Instance, *, allow_unserved: bool) -> Instance:
    """The instance to judge `plan` by. A result's own stands for the one that its run was given."""
    if isinstance(plan, Result) and instance is plan.instance:
        instance = plan._stated_instance
    return allowing_unserved(instance) if allow_unserved else instance
