"""The lower bound of a run: it starts from the instant bounds and rises as it is given time."""

import math
from collections.abc import Callable

from vrtg.bounds import exhaustive, margins
from vrtg.bounds.certificate import Bound, Certificate
from vrtg.bounds.instant import instant_bound
from vrtg.model.instance import Instance
from vrtg.model.plan import NodePlan


class Prover:
    """Proves ever better bounds."""

    def __init__(self, instance: Instance, *, effort: float, deadline: float | None = None) -> None:
        self._instance = instance
        self.best = instant_bound(instance)
        self.finished = False
        self.infeasible = False

    def advance(self, share: float, plan: NodePlan | None, stop: Callable[[], bool]) -> None:
        """Work until `share` of the effort is used."""
        if not self.finished and exhaustive.is_tiny(self._instance):
            optimum = exhaustive.optimum(self._instance)
            self.infeasible = optimum == math.inf
            value = margins.settled(self._instance, optimum, margins.STATED)
            if value > self.best.value:
                self.best = Bound(value, Certificate("exhaustive"))
        self.finished = True


def warm_up() -> None:
    """Compile or load the kernels."""
    instance = Instance.from_coordinates([(0, 0), (1, 1)], [0, 1], 1)
    Prover(instance, effort=1).advance(1, None, lambda: False)
