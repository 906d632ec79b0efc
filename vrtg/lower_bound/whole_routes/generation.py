"""Duals for the bound by whole routes, by column generation.

Beam searches find the columns, and only the checker's exact labelling proves anything. Where that
would take too long, the orders with the lowest duals keep no more than what their service costs.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import reduce
from typing import NamedTuple

import numpy as np

from vrtg.certificates.certificate import (
    MAX_DUAL,
    MAX_ROUTE_LEAVES,
    Bound,
    Certificate,
    RouteLeaf,
    RouteProof,
)
from vrtg.certificates.optimality import STATED_MARGIN
from vrtg.certificates.whole_routes.graph import MAX_RATE
from vrtg.certificates.whole_routes.labelling import MAX_REQUESTS, Found
from vrtg.certificates.whole_routes.value import (
    WholeRoutes,
    best_values,
    has_whole_routes,
    route_bound,
    safe_value,
)
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.lower_bound.budget import BoundBudget, Work, within
from vrtg.lower_bound.whole_routes.master import Case, Column, Master, Solution
from vrtg.model.arrays import Bools, Floats, Ints
from vrtg.model.errors import NoPlanFoundError
from vrtg.model.instance import Instance
from vrtg.model.parts import Depot, Shipment, Stop, Vehicle
from vrtg.rules.lowering import lowered

#: The width of each beam, and the share of the program's value within which its estimate ends it.
#: The last is one exact labelling.
_BEAMS = (1, 0.04), (4, 0.005), (16, 0.001), (0, 0.0)
#: A proof within this share of the program's value is good enough.
_TOLERANCE = 0.002
#: The share of the best duals so far in those that are tried (Wentges' smoothing).
_SMOOTHING = 0.7
#: A round adds at most so many columns of a type, and the program keeps so many for each order.
_NEW_COLUMNS, _COLUMNS_PER_ORDER = 40, 12
#: The most rounds for one exact labelling; and the most of these before a harder stage, and in all.
_MOST_ROUNDS, _FEW_PROOFS, _MOST_PROOFS = 2_000, 4, 20
#: An exact labelling should take the first share of the time that is left, and may take the second.
_EXACT_SHARE, _MOST_SHARE = 0.1, 0.6
#: So many orders are tried first. The work grows with about this power of their number.
_FIRST_ORDERS, _GROWTH = 20, 7
#: With time left, so many times more orders follow.
_MORE_ORDERS = 1.08
#: Better duals for a part of the orders, and a whole number of routes, may gain this factor.
_HOPE = 1.5
#: Without shipments: the most services that a route may have the time for, and the most stops.
_SHORT_ROUTE, _MOST_STOPS = 20, 80


def suits_whole_routes(instance: Instance) -> bool:
    """Whether shipments have most stops, or a small day has short routes that are paid by time."""
    pairs, stops = len(instance.shipments), instance.num_customers
    if stops - pairs > MAX_REQUESTS or not has_whole_routes(instance):
        return False
    if 4 * pairs >= stops:
        return True
    problem = lowered(instance)
    longest = _SHORT_ROUTE * problem.service[1 : stops + 1].mean()
    return stops <= _MOST_STOPS and all(
        own.time_cost
        and not own.reloads
        and min(own.max_duration or math.inf, own.shift[1] - own.shift[0]) <= longest
        for own in problem.vehicle_types
    )


class _Labelled(NamedTuple):
    leaf: RouteLeaf
    found: list[Found]
    #: For each number of routes.
    values: list[float]


class RouteBound:
    """Calls `report` with each bound on the plans that leave out no more than `plan` does."""

    def __init__(
        self, plan: EvaluatedPlan, budget: BoundBudget, report: Callable[[Bound], None]
    ) -> None:
        instance = self._instance = plan.instance
        self._plan, self._budget, self._report = plan, budget, report
        self._scales, orders = _scales(plan), instance.orders
        self._unit, self._routes = self._scales[0], WholeRoutes(instance, *self._scales)
        self._order_of = {v: number for number, own in enumerate(orders) for v in own.nodes}
        self._firsts = {stops[0] for stops in self._routes.requests}
        self._neighbours = [set[int]() for _ in range(instance.num_customers)]
        self._any_number = range(len(orders) + 1)
        #: The orders that are labelled, and the duals of the others.
        self._is_kept: Bools = np.ones(len(orders), bool)
        each = (graph.certain_costs(False) for graph in self._routes.graphs)
        certain = reduce(np.minimum, each, np.full(instance.num_customers + 1, MAX_DUAL))
        self._certain = np.array(
            [(min if own.kind == "group" else sum)(certain[[*own.nodes]]) for own in orders], float
        )
        #: The best duals so far, and whether durations count.
        self._centre: Floats = np.zeros(len(orders))
        self._duration = False
        self._columns: dict[Column, float] = {}
        #: The leaves that prove the most for some number of routes. The first has no duals.
        self._proved: list[_Labelled] = []

    def run(self, to_beat: float) -> Work[None]:
        """It gives up early where it has no hope `to_beat` the bound of another method."""
        with suppress(NoPlanFoundError):  # HiGHS has failed. What is proved still holds.
            yield from self._run(to_beat)

    def _run(self, to_beat: float) -> Work[None]:
        yield 4.0 * len(self._routes.graphs) * len(self._instance.ids) ** 3
        if (yield from self._label(self._centre)) is None:
            return
        if (yield from self._generate(Case(self._any_number), _BEAMS[:1])) is None:
            return
        ranks = np.argsort(np.argsort(self._certain - self._centre, kind="stable"))
        yield from self._choose_orders(ranks)
        while not self._is_kept.all():
            has_hope = _HOPE * self._least(self._any_number) * self._unit > to_beat
            if not has_hope or not (yield from self._settle(_FEW_PROOFS)):
                return
            self._is_kept = ranks <= _MORE_ORDERS * self._is_kept.sum()
        has_durations = any(
            own.time_cost or own.duration_costs or own.max_duration is not None
            for own in lowered(self._instance).vehicle_types
        )
        if (
            yield from self._settle(_FEW_PROOFS if has_durations else _MOST_PROOFS)
        ) and has_durations:
            self._duration, self._columns = True, {}
            yield from self._settle(_MOST_PROOFS)

    def _choose_orders(self, ranks: Ints) -> Work[None]:
        """Label ever more of the orders with the highest duals, while that is quick enough."""
        size, kept = _FIRST_ORDERS, 0
        while kept < len(ranks) and size > kept * 1.05:
            before, self._is_kept = self._budget.counted, ranks < size
            if (yield from self._label(self._centre)) is None:
                break
            room = _EXACT_SHARE * self._budget.left / max(self._budget.counted - before, 1e-9)
            kept, size = size, int(size * min(1.3, room ** (1 / _GROWTH)))
        self._is_kept = ranks < kept

    def _settle(self, proofs: int) -> Work[bool]:
        """Prove the weaker side of the program's number of routes, in turn. False if too slow."""
        case = Case(self._any_number)
        if (free := (yield from self._generate(case, _BEAMS[:2]))) is None:
            return False
        split = math.floor(free.routes + 1e-6) + 1
        excess, cases = free.routes + 1 - split, [case]
        if excess > 1e-6:
            cases = [case := Case(self._any_number[split:])]
        for _ in range(proofs):
            if (solution := (yield from self._generate(case, _BEAMS))) is None:
                return False
            if self._is_reached(self._any_number, solution):
                break
            if excess > 1e-6 and not cases[1:]:
                # Fewer routes need only prove as much. Higher duals would make more labels.
                rise = max(solution.value - free.value, 0.02 * free.value)
                cases.append(Case(self._any_number[:split], min(2 * rise / excess, MAX_DUAL)))
            case = min(cases, key=lambda own: self._least(own.numbers))
        return True

    def _generate(self, case: Case, beams: Sequence[tuple[int, float]]) -> Work[Solution | None]:
        """Solve the program with each of the beams in turn. None if a labelling takes too long."""
        master, best = self._master(case), -math.inf
        for _ in range(_MOST_ROUNDS):
            if len(master) > 2 * _COLUMNS_PER_ORDER * len(self._centre):
                master = self._master(case)
            solution = master.solve()
            yield 1e6 + 80.0 * len(self._centre) * len(master)
            if best >= self._goal(solution) * (1 - beams[0][1]):
                beams, best = beams[1:], -math.inf
            if not beams or self._is_reached(case.numbers, solution):
                return solution
            share = 1.0 if best == -math.inf else _SMOOTHING
            duals, width = share * self._centre + (1 - share) * solution.duals, beams[0][0]
            if (labelled := (yield from self._label(duals, width))) is None:
                return None
            master.add(new := self._new_columns(labelled, solution))
            if not width:
                return solution
            if (value := self._estimate(labelled, master, case.numbers)) >= best or not new:
                best, self._centre = value, duals
        return None

    def _goal(self, solution: Solution) -> float:
        return min(solution.value, self._plan.cost / self._unit)

    def _is_reached(self, numbers: range, solution: Solution) -> bool:
        return self._least(numbers) >= self._goal(solution) * (1 - _TOLERANCE)

    def _least(self, numbers: range) -> float:
        """What is proved for these numbers of routes, in units."""
        values = best_values(own.values for own in self._proved)
        return min((values[number] for number in numbers), default=math.inf)

    def _estimate(self, own: _Labelled, master: Master, numbers: range) -> float:
        """What a leaf would prove, if no route were cheaper than those that are known."""
        duals = [own.leaf.prices[order.nodes[0] - 1] for order in self._instance.orders]
        pairs = zip(own.found, master.least(np.array(duals, float)), strict=True)
        found = [one._replace(least=min(one.least, least)) for one, least in pairs]
        values = self._routes.values(own.leaf, found, self._plan.missing)
        return min(max(values[number], self._proved[0].values[number]) for number in numbers)

    def _label(self, duals: Floats, width: int = 0) -> Work[_Labelled | None]:
        """Label with these duals, and keep their leaf if that was exact."""
        duals = np.where(self._is_kept, duals, self._certain).clip(0, MAX_DUAL)
        stops = range(1, self._instance.num_customers + 1)
        prices = (int(duals[self._order_of[v]]) * (v in self._firsts) for v in stops)
        neighbours = tuple(tuple(sorted(own)) for own in self._neighbours)
        leaf = RouteLeaf(tuple(prices), neighbours, self._duration)
        labelling = self._routes.cheapest(leaf, width)
        if (found := (yield from within(labelling, _MOST_SHARE * self._budget.left))) is None:
            return None
        labelled = _Labelled(leaf, found, self._routes.values(leaf, found, self._plan.missing))
        if all(own.is_exact for own in found):
            self._keep(labelled)
        return labelled

    def _keep(self, labelled: _Labelled) -> None:
        """Report the bound, with as few leaves as prove it."""
        proved = [*self._proved, labelled]
        bests = np.array([own.values for own in proved], float).argmax(axis=0)
        needed = self._proved = [proved[at] for at in sorted({0, *bests.tolist()})]
        least = self._least(self._any_number)
        for entry in reversed(self._proved):
            others = [own for own in needed if own is not entry]
            if others and min(best_values(own.values for own in others)) >= least:
                needed = others
        if len(needed) <= MAX_ROUTE_LEAVES:
            proof = RouteProof(*self._scales, tuple(own.leaf for own in needed))
            certificate = Certificate("routes", missing=self._plan.missing, routes=proof)
            value = safe_value(self._instance, least * self._unit, STATED_MARGIN)
            self._report(Bound(value, certificate))

    def _master(self, case: Case) -> Master:
        """A new program, with the plan's routes and the columns that suit the best duals."""
        plan, orders, old = self._plan, self._instance.orders, self._columns
        self._columns = {
            self._column(self._routes.types.index(number), nodes): route.cost / self._unit
            for nodes, number, route in zip(
                plan.routes, plan.vehicle_types, plan.driven, strict=True
            )
            if nodes
        }
        ranked = sorted(old, key=lambda own: old[own] - self._centre[[*own.orders]].sum())
        self._columns |= {own: old[own] for own in ranked[: _COLUMNS_PER_ORDER * len(orders)]}
        prizes = np.array([math.inf if own.prize is None else own.prize for own in orders])
        penalties = np.minimum(prizes, plan.cost) / self._unit
        penalties = np.where(self._is_kept, penalties, np.minimum(penalties, self._certain))
        master = Master(penalties, prizes == math.inf, plan.missing, self._routes.counts, case)
        master.add(self._columns)
        return master

    def _column(self, vehicle_type: int, nodes: Iterable[int]) -> Column:
        orders = (self._order_of[v] for v in nodes if v in self._firsts)
        return Column(vehicle_type, tuple(sorted(orders)))

    def _new_columns(self, labelled: _Labelled, solution: Solution) -> dict[Column, float]:
        """The routes that improve the program. One that repeats a request is forbidden instead."""
        new: dict[Column, float] = {}
        for number, own in enumerate(labelled.found):
            for reduced, stops in own.routes[:_NEW_COLUMNS]:
                firsts, column = (
                    [v for v in stops if v in self._firsts],
                    self._column(number, stops),
                )
                cost = reduced + sum(labelled.leaf.prices[v - 1] for v in firsts)
                earned = solution.duals[[*column.orders]].sum() + solution.vehicle_duals[number]
                if len({*firsts}) < len(firsts):
                    self._forbid_cycles(firsts)
                elif cost < min(earned - 2, self._columns.get(column, math.inf)):
                    self._columns[column] = new[column] = cost
        return new

    def _forbid_cycles(self, firsts: list[int]) -> None:
        for at, node in enumerate(firsts):
            if node in firsts[at + 1 :]:
                for between in firsts[at + 1 : firsts.index(node, at + 1)]:
                    self._neighbours[between - 1].add(node)


def warm_up() -> None:
    """Compile or load the kernel of the labelling."""
    parcel = Shipment(Stop("from", (0, 1)), Stop("to", (1, 1)), 1)
    instance = Instance.build([], [Depot("yard", (0, 0))], [Vehicle("van")], [parcel])
    route_bound(instance, RouteProof(1, 1, 0, (RouteLeaf((0, 0), ((), ()), False),)), 0)


def _scales(plan: EvaluatedPlan) -> tuple[float, float, int]:
    """The unit, the time step, and the load dimension that fills the vehicles most."""
    problem = lowered(plan.instance)
    unit = _power_of_two(plan.cost / 2**34)
    tick = _power_of_two(max((own.duration for own in plan.driven), default=0) / 2**17)
    if wage := max(own.time_cost for own in problem.vehicle_types):
        unit = max(unit, _power_of_two(2 * wage * tick / MAX_RATE))
    loads = (problem.demands + problem.shipped.clip(0)).sum(axis=0)
    return unit, tick, int(np.argmax(loads / problem.load_limits.max(axis=0).clip(1e-100)))


def _power_of_two(value: float) -> float:
    return math.ldexp(1.0, max(-500, min(math.frexp(value)[1], 500)))
