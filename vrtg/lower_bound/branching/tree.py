"""Branch, cut and price. The bound is that of the least leaf, so all work goes to that one.

A branch is on a count that the master program has at a fraction. Counts of vehicles come first. Of
the sets of customers, a few are tried on the ng-routes in the pool. Where the master program uses
only whole ng-routes, they may be a plan.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from vrtg.algorithms.linear_program import OutOfTimeError
from vrtg.certificates.certificate import MAX_DEPTH, MAX_DUAL, Bound, Leaf
from vrtg.certificates.effort import most_buckets
from vrtg.certificates.optimality import STATED_MARGIN, cost_step
from vrtg.evaluation.evaluate import EvaluatedPlan, validate
from vrtg.lower_bound import timing
from vrtg.lower_bound.branching.stages import LeafStages, Node, Proof, Snapshot
from vrtg.lower_bound.budget import BoundBudget, Work
from vrtg.lower_bound.column_generation import master
from vrtg.lower_bound.column_generation.ascent import FURTHER_SCALE, Multipliers
from vrtg.lower_bound.column_generation.generation import ColumnGeneration, stated_bound
from vrtg.lower_bound.ng_routes import PLAN_UNITS
from vrtg.lower_bound.rows import AT_LEAST, AT_MOST, FleetRow, Rows, SetRow
from vrtg.model.arrays import Floats, Ints
from vrtg.model.errors import InvalidPlanError

#: The proofs of all leaves take at most this share of the run, and so many nominal seconds.
_CHECK_SHARE, _MOST_CHECK_SECONDS = 0.15, 100.0
#: With a clock the checker is slower than the pricing, by up to this factor.
_CHECK_FACTOR_BY_CLOCK = 4
#: The most numbers in a certificate. Each takes about five bytes.
_MOST_NUMBERS = 600_000
#: A leaf is divided once a stage closes less than the first share of its gap,
#: and its value lies within the second share of what its duals collect.
_TAILING_OFF, _SETTLED = 0.1, 0.3
#: For a branch on the counts of a mixed fleet, this takes the place of the first share.
_FLEET_TAILING_OFF = 0.3
#: A branch needs the time for so many stages, and room in the check for so many proofs.
_STAGES_PER_BRANCH, _PROOFS_PER_BRANCH = 7, 2
#: The work ends once so many stages together gain less than this share of a plan's cost.
_PATIENCE, _LEAST_GAIN = 4, 1e-6


class SearchTree:
    """Goes on from `root`, the best proof of the dual ascent.

    It calls `report` with each better bound, and `offer` with the plans that it comes across.
    """

    def __init__(
        self,
        generation: ColumnGeneration,
        multipliers: Multipliers,
        budget: BoundBudget,
        root: Proof,
        *,
        report: Callable[[Bound], None],
        plan: Callable[[], EvaluatedPlan | None],
        offer: Callable[[EvaluatedPlan], None],
    ) -> None:
        self._generation, self._budget = generation, budget
        self._report, self._offer = report, offer
        # No method, through which the stages would hold on to the tree and all its memory.
        self._goal = partial(_goal, generation, plan, cost_step(generation.relaxation.instance))
        self._stages = LeafStages(generation, multipliers, budget, self._goal)
        self._root = Node(
            root,
            Snapshot.of(generation),
            multipliers.step_size,
            root.seconds,
            values=[root.value],
            collected=[generation.collected],
        )

    def grow(self) -> Work[None]:
        """Work until the plan is proved optimal, or nothing more is gained."""
        reported = self._root.proof.value
        while True:
            leaves = [*self._root.leaves()]
            least = min(leaves, key=lambda leaf: leaf.proof.value)
            if least.proof.value > reported:  # Then each leaf proves more than its parent.
                reported = least.proof.value
                self._report(stated_bound(self._generation, reported, self._root.stored()))
            yield timing.SHORT_STEP + timing.TREE_PER_LEAF * len(leaves)
            if reported > self._goal() or self._budget.left <= 0:
                return
            spare = self._check_seconds() - sum(leaf.proof.seconds for leaf in leaves)
            if spare > _PROOFS_PER_BRANCH * least.pass_seconds and (
                row := (yield from self._branch(least, leaves))
            ):
                least.divide(row)
            elif _has_stalled(least):
                return
            else:
                most_seconds = max(0.0, spare) + least.proof.seconds
                yield from self._stages.run(least, most_seconds)
                if plan := whole_plan(self._generation):
                    self._offer(plan)

    def _branch(self, node: Node, leaves: list[Node]) -> Work[Count | None]:
        """The row to divide a leaf by, if that is better than another stage."""
        if not node.stages or not self._can_branch(node, leaves):
            return None
        generation, gap = self._generation, self._stages.gap(node)
        gain = 0.0 if _has_stalled(node) else (node.collected[-1] - node.collected[-2]) / gap
        is_settled = _has_stalled(node) or node.collected[-1] - node.values[-1] < _SETTLED * gap
        if gain > _FLEET_TAILING_OFF or not is_settled:
            return None
        yield from self._stages.resume(node)
        has_fleet = len(generation.relaxation.vehicle_types) > 1
        row = (yield from fleet_branch(generation)) if has_fleet else None
        return row if row or gain > _TAILING_OFF else (yield from best_branch(generation))

    def _can_branch(self, node: Node, leaves: list[Node]) -> bool:
        """Whether the run and the certificate can take one more leaf."""
        buckets = most_buckets(self._generation.relaxation, len(leaves) + 1)
        return (
            len(node.branches) < MAX_DEPTH
            and self._budget.left > _STAGES_PER_BRANCH * self._stages.seconds
            and max(self._generation.resources.buckets) <= buckets
            and sum(_numbers(leaf.proof.data) for leaf in (node, *leaves)) <= _MOST_NUMBERS
        )

    def _check_seconds(self) -> float:
        seconds = _CHECK_SHARE * self._budget.expected
        factor = _CHECK_FACTOR_BY_CLOCK if self._generation.resources.clock else 1
        return min(_MOST_CHECK_SECONDS, seconds) / factor


def _goal(
    generation: ColumnGeneration, best_plan: Callable[[], EvaluatedPlan | None], cost_step: float
) -> float:
    """A leaf whose value is higher holds no cheaper plan."""
    if (plan := best_plan()) is None or plan.missing > generation.missing:
        return math.inf
    cost = plan.cost * (1 + 2 * STATED_MARGIN) - cost_step if cost_step else plan.cost
    return cost / generation.start.costs.unit


def _has_stalled(node: Node) -> bool:
    values = node.values[-_PATIENCE - 1 :]
    return node.stages >= _PATIENCE and values[-1] - values[0] < _LEAST_GAIN * PLAN_UNITS


def _numbers(data: Leaf) -> int:
    """About how many a leaf has."""
    in_rows = sum(len(row.customers) + len(row.memory) + 8 for row in data.subset_rows)
    in_cuts = sum(len(cut.customers) + 6 for cut in data.cuts)
    return 3 * len(data.prices) + sum(map(len, data.neighbours)) + in_rows + in_cuts


#: A count is a fraction if it is this far from a whole number. For vehicles it must be further.
_FRACTION, _FLEET_FRACTION = 0.05, 0.1
#: So many counts of each sort are tried.
_TRIED = 8
_LARGEST_CLUSTER = 100
#: A trial is one step of the multipliers, of this size and with so many descents.
_STEP_SIZE, _DESCENTS = 1.0, 4

Count = SetRow | FleetRow


def fleet_branch(generation: ColumnGeneration) -> Work[Count | None]:
    """A branch on the number of all routes or on that of a vehicle type, if one is a fraction."""
    vehicle_types = len(generation.relaxation.vehicle_types)
    counts: list[Count] = [SetRow(np.arange(1, generation.size), 0)]
    counts += [
        FleetRow(vehicle_type, 0) for vehicle_type in range(vehicle_types) if vehicle_types > 1
    ]
    return (yield from _strongest(generation, _fractions(generation, counts, _FLEET_FRACTION)))


def best_branch(generation: ColumnGeneration) -> Work[Count | None]:
    """The row of the side below. None if all counts that we look at are whole."""
    size, pool = generation.size, generation.pool
    ng_routes, amounts = pool.used(), pool.amounts[pool.amounts > 0]
    ends = np.sort([ng_routes.tails, ng_routes.stops], axis=0)
    keys, edge = np.unique(ends[0] * size + ends[1], return_inverse=True)
    flows = np.bincount(edge, ng_routes.spread(amounts))[keys >= size]
    edges = np.column_stack(np.divmod(keys[keys >= size], size))
    tails, heads = np.indices(generation.start.after.shape)[0], generation.start.after
    near = np.column_stack([tails[1:].ravel(), heads[1:].ravel()])
    lengths = generation.relaxation.distances.between(near[:, 0], near[:, 1])
    sorts = [
        [*edges[flows > _FRACTION], *np.arange(1, size)[:, None], np.arange(1, size)],
        _clusters(size, edges[np.argsort(-flows, kind="stable")]),
        _clusters(size, near[np.argsort(lengths, kind="stable")]),
    ]
    counts: list[Count] = [
        FleetRow(vehicle_type, 0)
        for vehicle_type in range(len(generation.relaxation.vehicle_types))
    ]
    tried = _fractions(generation, counts * (len(counts) > 1), _FRACTION)
    for sets in sorts:
        tried += _fractions(generation, [SetRow(customers, 0) for customers in sets], _FRACTION)
        yield timing.LONG_STEP + timing.CANDIDATES_PER_NODE * size
    return (yield from _strongest(generation, tried))


def _clusters(size: int, edges: Ints) -> list[Ints]:
    """The sets that arise if these edges join their ends one after another, largest first."""
    cluster_of, found = [[node] for node in range(size)], []
    for one, other in edges.tolist():
        if cluster_of[one] is not cluster_of[other]:
            joined = cluster_of[one] + cluster_of[other]
            if len(joined) <= min(_LARGEST_CLUSTER, size - 2):
                found.append(np.sort(joined))
                for node in joined:
                    cluster_of[node] = joined
    return sorted(found, key=lambda cluster: -len(cluster))


def _fractions(generation: ColumnGeneration, counts: list[Count], least: float) -> list[Count]:
    """Those that are furthest from a whole number, each needing the next one below."""
    pool, rows = generation.pool, Rows(generation.start.orders, counts)
    entries = rows.entries(pool.used())
    first: Ints = entries.first.astype(np.int64)
    amounts = pool.amounts[pool.amounts > 0].repeat(first[1:] - first[:-1])
    totals = np.bincount(entries.rows, amounts, len(rows.needs))[rows.size :]
    fractions = np.abs(totals - np.rint(totals))
    best = np.argsort(-fractions.round(1), kind="stable")
    best = best[fractions[best] > least][:_TRIED]
    return [replace(counts[index], need=int(totals[index])) for index in best.tolist()]


def _strongest(generation: ColumnGeneration, counts: list[Count]) -> Work[Count | None]:
    """The one with the largest product of the gains on its two sides."""
    if len(counts) < 2:
        return counts[0] if counts else None
    trials, scores = _Trials(generation, counts), []
    base = yield from trials.value(counts[0], 0, AT_LEAST)
    for row in counts:
        below = yield from trials.value(row, row.need, AT_MOST)
        above = yield from trials.value(row, row.need + 1, AT_LEAST)
        scores.append(max(1.0, below - base) * max(1.0, above - base))
    return counts[int(np.argmax(scores))]


class _Trials:
    """The master program with a row for each of `counts`, of which one at a time is in force."""

    def __init__(self, generation: ColumnGeneration, counts: list[Count]) -> None:
        self._pool, scales, known = generation.pool, generation.start.scales, generation.rows
        self._rows = rows = Rows(known.orders, [*known.further, *counts])
        self._duals = rows.carried(generation.duals, known)
        self._entries = rows.entries(self._pool.ng_routes)
        self._further_step = _STEP_SIZE * FURTHER_SCALE * scales.mean()
        further = [self._further_step * (row in known.number) for row in rows.further]
        self._step_sizes: Floats = np.append(_STEP_SIZE * scales, further)

    def value(self, row: Count, need: int, sign: int) -> Work[float]:
        """The augmented Lagrangian after one step, if `row` has this need and sign."""
        rows, number, centre = self._rows, self._rows.number[row], self._duals
        steps, needs, floors, ceilings = (
            array.copy() for array in (self._step_sizes, rows.needs, rows.floors, rows.ceilings)
        )
        steps[number], needs[number] = self._further_step, need
        floors[number], ceilings[number] = sorted((0, sign * MAX_DUAL))
        moved = master.MasterRows(centre + steps * needs, floors, ceilings, steps)
        columns = master.columns_of(
            self._entries, self._pool.costs, self._pool.amounts.copy(), moved
        )
        read = sum(master.descend(columns, moved, seed) for seed in range(_DESCENTS))
        yield timing.SHORT_STEP + timing.DESCENT_PER_ENTRY * (read + 3 * len(self._entries.rows))
        duals, used = moved.raw.clip(floors, ceilings), steps > 0
        terms = duals * (moved.raw - centre) - (duals - centre) ** 2 / 2
        return float(columns.costs @ columns.amounts + (terms[used] / steps[used]).sum())


def whole_plan(generation: ColumnGeneration) -> EvaluatedPlan | None:
    """The ng-routes that are used more than half, if they are a valid plan."""
    pool, relaxation = generation.pool, generation.relaxation
    ng_routes = pool.ng_routes.where(
        (pool.amounts > 1 / 2) & (pool.ng_routes.vehicle_types < len(relaxation.vehicle_types))
    )
    visits = np.bincount(ng_routes.stops, minlength=generation.size)[1:]
    if visits.max() > 1 or not (generation.missing or visits[relaxation.is_certain[1:]].all()):
        return None
    routes = [stops[:-1].tolist() for stops in np.split(ng_routes.stops, ng_routes.first[1:])[:-1]]
    is_known = not relaxation.instance.is_cvrp and not relaxation.is_pooled
    vehicle_types = ng_routes.vehicle_types.tolist() if is_known else None
    try:
        return validate(relaxation.instance, routes, vehicle_types=vehicle_types)
    except (InvalidPlanError, OutOfTimeError):  # The ng-routes obey only some of the rules.
        return None
