"""What walks cost, in whole units."""

import math

import numpy as np

from vrtg.certificates.certificate import MAX_UNIT_EXPONENT
from vrtg.certificates.relaxation import WalkRelaxation
from vrtg.lower_bound.column_generation.walks import NgWalks
from vrtg.model.arrays import Floats

#: About what a plan costs, in units.
PLAN_UNITS = 2.0**31


class WalkCosts:
    """The costs of each kind of vehicle, in a unit that suits plans that cost `size_of_plan`."""

    def __init__(self, relaxation: WalkRelaxation, size_of_plan: float) -> None:
        exponent = math.floor(math.log2(size_of_plan) - math.log2(PLAN_UNITS))
        self.relaxation, self.size = relaxation, relaxation.customers + 1
        self.unit: float = 2.0 ** max(-MAX_UNIT_EXPONENT, exponent)
        self.by_kind = [relaxation.costs(kind, self.unit) for kind in range(len(relaxation.kinds))]
        rates = [(it.distance_cost, it.time_cost) for it in relaxation.kinds]
        #: For each kind, the first one that pays the same for every leg.
        self.same_legs = [rates.index(it) for it in rates]

    def of(self, walks: NgWalks) -> Floats:
        """The cost of each walk. One whose kind is beyond the fleet costs nothing."""
        by_stop, kinds = np.zeros(len(walks.stops)), walks.spread(walks.kinds)
        for kind, costs in enumerate(self.by_kind):
            tails, heads = walks.tails[kinds == kind], walks.stops[kinds == kind]
            legs = self.relaxation.legs(kind, self.unit, tails, heads)
            arriving = np.where(tails == 0, costs.starts[heads], legs) + costs.visits[heads]
            by_stop[kinds == kind] = np.where(heads == 0, costs.ends[tails], arriving)
        return walks.total(by_stop)
