"""An instance through its rules: those that it has, and the primitives that they state.

Each answer is kept as long as the instance lives, and must not be changed.
"""

import numpy as np

from vrtg.model.arrays import TOLERANCE
from vrtg.model.distances import MatrixDistances, PointDistances
from vrtg.model.instance import Instance, per_instance
from vrtg.rules import RULES
from vrtg.rules.primitives import Primitives, Profile
from vrtg.rules.rule import Rule


@per_instance
def rules_of(instance: Instance) -> tuple[Rule, ...]:
    """The registered rules that apply. Raises UnsupportedError if they do not go together."""
    rules = tuple(rule for rule in RULES if rule.applies(instance))
    for rule in rules:
        rule.refuse(instance)
    return rules


@per_instance
def lowered(instance: Instance) -> Primitives:
    """The same problem in primitives, for the search."""
    primitives = Primitives.blank(instance)
    for rule in rules_of(instance):
        rule.lower(instance, primitives)
    return primitives


@per_instance
def relaxed(instance: Instance) -> Primitives:
    """For the bounds: each valid plan is valid here, and costs no more. It has one profile.

    A bound may pass over any primitive that only forbids plans or adds to their cost.
    """
    instance = instance.as_cvrp() if instance.is_cvrp else instance
    primitives = Primitives.blank(instance)
    for rule in rules_of(instance):
        if rule.relax is None:
            return _without_costs(instance)
        rule.relax(instance, primitives)
    if primitives.profiles[1:]:
        _take_least_travel(primitives)
    return primitives


def _without_costs(instance: Instance) -> Primitives:
    primitives = Primitives.blank(instance)
    primitives.profiles = [Profile(PointDistances.of(np.zeros((len(instance.ids), 2))))]
    primitives.orders = [order._replace(prize=0.0) for order in instance.orders]
    return primitives


def _take_least_travel(primitives: Primitives) -> None:
    """No vehicle is nearer or quicker on any arc than in the one profile that is left."""
    first, *others = profiles = primitives.profiles
    if all(other[:2] == first[:2] for other in others):
        least = first._replace(speed=max(profile.speed for profile in profiles))
    else:
        distances = [profile.distances.dense() for profile in profiles]
        times = [(p.durations or p.distances).dense() / p.speed for p in profiles]
        least = Profile(MatrixDistances(np.min(distances, 0)), MatrixDistances(np.min(times, 0)))
    primitives.profiles = [least]
    primitives.has_whole_times &= least.speed == 1 and (least.durations or least.distances).integral
    for vehicle in primitives.vehicle_types:
        if vehicle.max_distance is not None and not profiles[vehicle.profile].distances.integral:
            vehicle.max_distance *= 1 + TOLERANCE * least.distances.integral
        vehicle.profile = 0
