"""How fine the resources may be in the time that is left."""

import math

from vrtg.certificates.effort import MAX_STEPS, most_levels
from vrtg.certificates.relaxation import WalkRelaxation
from vrtg.lower_bound.budget import NANOSECOND, BoundBudget
from vrtg.lower_bound.column_generation import timing
from vrtg.lower_bound.column_generation.limits import BindingLimits
from vrtg.lower_bound.column_generation.resources import Resources, resources_within
from vrtg.model.instance import Instance

#: The resources are as fine as still allows the time for so many passes over all arcs.
#: The first pair is taken whose resources pass its fidelity.
_PASSES_AND_FIDELITIES = (12, 0.95), (3, 0.5)
_FEWEST_PASSES = min(passes for passes, _ in _PASSES_AND_FIDELITIES)
#: Even slight rounding loses half a unit at each stop. So unless the fidelity is above the second
#: figure, weights that need no rounding may take so many times as long.
_STRETCH, _NEARLY_EXACT = 1.6, 0.997
#: A pass with two clocks is hard to foresee. They are kept only with time for so many.
_PASSES_FOR_TWO_CLOCKS = 4
#: Finer resources are worth a change if they gain this much fidelity.
_FIDELITY_GAIN = 0.001
#: Coarse resources have so many times fewer levels, and at most so many.
_COARSENING, _MOST_COARSE_LEVELS = 3, 500
#: The fidelity that they must pass.
_COARSE_FIDELITY = 0.9


def can_price(instance: Instance, seconds: float = math.inf) -> bool:
    """Whether the price bound holds for the instance, and so many seconds may be enough for it."""
    customers, levels = instance.num_customers, 1.0
    if instance.splittable or not 1 < customers**2 < MAX_STEPS:
        return False
    if instance.is_cvrp and instance.max_length is None:  # Each stop then takes a level.
        levels = customers / max(1.0, instance.demands.sum() / instance.load_limit)
    per_customer = timing.START_PER_NODE + _FEWEST_PASSES * levels * timing.per_state(customers)
    return customers * per_customer * NANOSECOND <= seconds


class Fineness:
    """Chooses resources for these limits that `budget` can pay for."""

    def __init__(
        self, relaxation: WalkRelaxation, limits: BindingLimits, budget: BoundBudget
    ) -> None:
        self._relaxation, self._limits, self._budget = relaxation, limits, budget
        self._most_levels, self._per_state = most_levels(relaxation) - 1, 0.0
        self._noted: Resources | None = None
        #: The resources for the first climb, and the finest that then seem affordable, if any.
        self.first = self._first()
        if len(limits.times) > 1 and not self.affords(_PASSES_FOR_TWO_CLOCKS):
            self._limits = limits.with_one_clock()
            self.first = self._first()

    def _first(self) -> tuple[Resources, Resources] | None:
        fine = self._affordable()
        return None if fine is None else (self._coarser(fine), fine)

    def affords(self, passes: int) -> bool:
        """Whether there is time for so many passes over all arcs, with the coarser resources."""
        if self.first is None:
            return False
        return passes * self.pass_seconds(self.first[0].states) <= self._budget.left

    def _affordable(self) -> Resources | None:
        """The finest resources that leave time for many rounds; failing that, for a few."""
        seconds, relaxation = self._budget.left, self._relaxation
        per_level = self.pass_seconds(len(relaxation.kinds) * relaxation.customers)
        for passes, least_fidelity in _PASSES_AND_FIDELITIES:
            levels = min(self._most_levels, seconds / passes / per_level)
            resources = resources_within(relaxation, self._limits, int(levels))
            if resources is not None and resources.fidelity > least_fidelity:
                if passes > _STRETCH * _FEWEST_PASSES:
                    resources = self._unrounded(resources, _STRETCH * levels) or resources
                return resources if self.pass_seconds(resources.states) <= seconds else None
        return None

    def _unrounded(self, resources: Resources, levels: float) -> Resources | None:
        """The same with the loads themselves as weights, if so many levels are enough for that."""
        if resources.clock or resources.fidelity > _NEARLY_EXACT:
            return None
        levels = int(min(self._most_levels, levels))
        exact = resources_within(self._relaxation, self._limits, levels)
        return exact if exact and exact.fidelity == 1 and not exact.clock else None

    def finer(self, resources: Resources) -> Resources | None:
        """Resources that are worth a change, if there is time for any."""
        finer = self._affordable()
        if finer is None or not _are_alike(finer, resources):
            return None
        return finer if finer.fidelity > resources.fidelity + _FIDELITY_GAIN else None

    def _coarser(self, fine: Resources) -> Resources:
        """Resources for a quick first climb, unless they lose too much."""
        levels = min(max(fine.levels) // _COARSENING, _MOST_COARSE_LEVELS)
        coarse = resources_within(self._relaxation, self._limits, levels)
        if coarse is None or not _are_alike(coarse, fine) or coarse.states >= fine.states:
            return fine
        return coarse if coarse.fidelity > _COARSE_FIDELITY else fine

    def simpler(self, resources: Resources) -> Resources | None:
        """One resource in place of two, or half as many levels. No later choice exceeds them."""
        if resources.are_two:
            self._limits, self._per_state = self._limits.single(), 0.0
            return self._affordable()
        self._most_levels = max(resources.levels) // 2
        fewer = self._affordable()
        return fewer if fewer and fewer.states < resources.states else None

    def note(self, resources: Resources, seconds: float) -> None:
        """Learn from a proof that took so long. The quickest counts: overshot prices slow it."""
        per_state = seconds / max(1, resources.states)
        is_known = resources is self._noted
        self._per_state = min(self._per_state, per_state) if is_known else per_state
        self._noted = resources

    def pass_seconds(self, states: int) -> float:
        """A guess at the time for a pass over all arcs. A round takes about a third of it."""
        if self._per_state:
            return max(1, states) * self._per_state
        are_two = self._limits.load_binds + len(self._limits.times) > 1
        per_state = timing.per_state(self._relaxation.customers)
        return max(1, states) * per_state * (timing.CLOCK_FACTOR if are_two else 1) * NANOSECOND


def _are_alike(one: Resources, other: Resources) -> bool:
    return (one.weights is None) == (other.weights is None)
