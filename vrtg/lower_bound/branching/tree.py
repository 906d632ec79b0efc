"""Branch, cut and price. The bound is that of the least leaf, so all work goes to that one."""

import math
from collections.abc import Callable
from functools import partial

from vrtg.certificates import margins
from vrtg.certificates.certificate import MAX_DEPTH, Bound, PriceData
from vrtg.certificates.effort import most_levels
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.lower_bound.branching.choice import Count, best_branch, fleet_branch
from vrtg.lower_bound.branching.nodes import Node, Proof, Snapshot
from vrtg.lower_bound.branching.plans import whole_plan
from vrtg.lower_bound.branching.stages import LeafStages
from vrtg.lower_bound.budget import BoundBudget, Work
from vrtg.lower_bound.column_generation import timing
from vrtg.lower_bound.column_generation.costs import PLAN_UNITS
from vrtg.lower_bound.column_generation.generation import ColumnGeneration
from vrtg.lower_bound.column_generation.leaves import stated_bound
from vrtg.lower_bound.column_generation.multipliers import Multipliers

#: The proofs of all leaves take at most this share of the run, and so many nominal seconds.
_CHECK_SHARE, _MOST_CHECK_SECONDS = 0.15, 100.0
#: With a clock the checker is slower than the pricing, by up to this factor.
_CHECK_FACTOR_BY_CLOCK = 4
#: The most numbers in a certificate. Each takes about five bytes.
_MOST_NUMBERS = 600_000
#: A leaf is divided once a stage closes less than the first share of its gap,
#: and its value lies within the second share of what its prices collect.
_TAILING_OFF, _SETTLED = 0.1, 0.3
#: For a branch on the counts of a mixed fleet, this takes the place of the first share.
_FLEET_TAILING_OFF = 0.3
#: A branch needs the time for so many stages, and room in the check for so many proofs.
_STAGES_PER_BRANCH, _PROOFS_PER_BRANCH = 7, 2
#: The work ends once so many stages together gain less than this share of a plan's cost.
_PATIENCE, _LEAST_GAIN = 4, 1e-6


class SearchTree:
    """Goes on from `root`, the best proof of the climbs.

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
        self._goal = partial(
            _goal, generation, plan, margins.cost_step(generation.relaxation.instance)
        )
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
            least = min(leaves, key=lambda it: it.proof.value)
            if least.proof.value > reported:  # Then each leaf proves more than its parent.
                reported = least.proof.value
                self._report(stated_bound(self._generation, reported, self._root.stored()))
            yield timing.SHORT_STEP + timing.TREE_PER_LEAF * len(leaves)
            if reported > self._goal() or self._budget.left <= 0:
                return
            spare = self._check_seconds() - sum(it.proof.seconds for it in leaves)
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
        if not node.stages or not self._has_room(node, leaves):
            return None
        generation, gap = self._generation, self._stages.gap(node)
        gain = 0.0 if _has_stalled(node) else (node.collected[-1] - node.collected[-2]) / gap
        is_settled = _has_stalled(node) or node.collected[-1] - node.values[-1] < _SETTLED * gap
        if gain > _FLEET_TAILING_OFF or not is_settled:
            return None
        yield from self._stages.resume(node)
        has_fleet = len(generation.relaxation.kinds) > 1
        row = (yield from fleet_branch(generation)) if has_fleet else None
        return row if row or gain > _TAILING_OFF else (yield from best_branch(generation))

    def _has_room(self, node: Node, leaves: list[Node]) -> bool:
        """Whether the run and the certificate can take one more leaf."""
        levels = most_levels(self._generation.relaxation, len(leaves) + 1)
        return (
            len(node.branches) < MAX_DEPTH
            and self._budget.left > _STAGES_PER_BRANCH * self._stages.seconds
            and max(self._generation.resources.levels) <= levels
            and sum(_numbers(it.proof.data) for it in (node, *leaves)) <= _MOST_NUMBERS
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
    cost = plan.cost * (1 + 2 * margins.STATED) - cost_step if cost_step else plan.cost
    return cost / generation.start.costs.unit


def _has_stalled(node: Node) -> bool:
    values = node.values[-_PATIENCE - 1 :]
    return node.stages >= _PATIENCE and values[-1] - values[0] < _LEAST_GAIN * PLAN_UNITS


def _numbers(data: PriceData) -> int:
    """About how many a leaf has."""
    in_rows = sum(len(it.customers) + len(it.memory) + 8 for it in data.subset_rows)
    in_cuts = sum(len(it.customers) + 6 for it in data.cuts)
    return 3 * len(data.prices) + sum(map(len, data.neighbours)) + in_rows + in_cuts
