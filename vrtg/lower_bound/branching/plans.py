"""Where the master program uses whole walks only, they may be a plan."""

import numpy as np

from vrtg.evaluation.evaluate import EvaluatedPlan, validate
from vrtg.lower_bound.column_generation.generation import ColumnGeneration
from vrtg.model.errors import InvalidPlanError


def whole_plan(generation: ColumnGeneration) -> EvaluatedPlan | None:
    """The walks that are used more than half, if they are a valid plan."""
    pool, relaxation = generation.pool, generation.relaxation
    walks = pool.walks.where((pool.amounts > 1 / 2) & (pool.walks.kinds < len(relaxation.kinds)))
    visits = np.bincount(walks.stops, minlength=generation.size)[1:]
    if visits.max() > 1 or not (generation.missing or visits[relaxation.is_certain[1:]].all()):
        return None
    routes = [it[:-1].tolist() for it in np.split(walks.stops, walks.first[1:])[:-1]]
    is_known = not relaxation.instance.is_cvrp and not relaxation.is_pooled
    kinds = walks.kinds.tolist() if is_known else None
    try:
        return validate(relaxation.instance, routes, vehicle_types=kinds)
    except InvalidPlanError:  # Walks obey only some of the rules.
        return None
