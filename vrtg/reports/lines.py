"""Where to draw a plan's routes: along the streets if the instance knows them, or straight."""

import warnings
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.model.arrays import Floats
from vrtg.model.errors import InputError, VrtgError
from vrtg.model.instance import Instance
from vrtg.model.network import Streets
from vrtg.model.plan import Plan


@dataclass(frozen=True, eq=False)
class Lines:
    """Rows of coordinates like the instance's. Each line has at least two."""

    #: For each route, a line from each of its depots and stops to the next.
    legs: list[list[Floats]]
    #: What must be shown beside the lines; None if they are straight.
    credit: str | None = None

    @property
    def routes(self) -> list[Floats]:
        """One line for each route."""
        return [np.concatenate([legs[0], *(leg[1:] for leg in legs[1:])]) for legs in self.legs]


def route_lines(instance: Instance, plan: Plan | EvaluatedPlan) -> Lines:
    """The lines of a valid plan. Streets that cannot be had give a warning and straight lines.

    Raises InputError for an instance without coordinates.

    >>> instance = Instance.from_coordinates([(0, 0), (3, 4)], [0, 1], capacity=1)
    >>> route_lines(instance, Plan(routes=[[1]], cost=10)).routes[0].tolist()
    [[0.0, 0.0], [3.0, 4.0], [0.0, 0.0]]
    """
    if (points := instance.coordinates) is None:
        raise InputError("lines need coordinates, and this instance has only distances")
    ways = (
        plan if isinstance(plan, EvaluatedPlan) else EvaluatedPlan.of(instance, plan)
    ).node_paths
    if isinstance(instance.network, Streets):
        try:
            return Lines(instance.network.trace(ways), instance.network.credit)
        except VrtgError as error:
            warnings.warn(f"the routes are drawn as straight lines: {error}", stacklevel=2)
    return Lines([[points[list(leg)] for leg in pairwise(way)] for way in ways])
