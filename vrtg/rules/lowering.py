"""An instance through its rules: those that it has, and the primitives that they state.

Each answer is kept as long as the instance lives, and must not be changed.
"""

from dataclasses import fields, replace
from functools import cache, reduce

import numpy as np

from vrtg.model.arrays import TOLERANCE, Bools
from vrtg.model.distances import Distances, MatrixDistances, PointDistances
from vrtg.model.instance import Instance, per_instance
from vrtg.rules import RULES
from vrtg.rules.primitives import Primitives, Profile, least_times
from vrtg.rules.rule import Rule

#: Among more points than this, lines that profiles measure differently count as 0 in the bounds.
_MOST_FOR_A_MATRIX = 2_000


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


@per_instance
def relaxed_by_type(instance: Instance) -> list[Primitives]:
    """For the routes of each vehicle type: the relaxation, but with its own travel and services."""
    common, exact = relaxed(instance), lowered(instance)
    if any(rule.relax is None for rule in rules_of(instance)):
        return [common] * len(common.vehicle_types)
    profiles = [own.quickest() for own in exact.profiles] if exact.profiles[1:] else common.profiles
    problems, is_apart = [], cache(_is_apart)
    for number, vehicle in enumerate(exact.vehicle_types):
        service, profile = common.service.copy(), profiles[vehicle.profile]
        for node, times in exact.service_by.items():
            service[node] = times[number]
        for node, setup in exact.setups.items():
            service[node] += setup * is_apart(profile.distances)[node]
        problems.append(replace(common, profiles=[profile], service=service))
    return problems


def _is_apart(distances: Distances) -> Bools:
    """By node, whether the way to it from each other one has a length."""
    nodes, nearest = np.arange(distances.size), distances.nearest(1)[:, 0]
    return np.minimum(distances.between(nodes, nearest), distances.between(nearest, nodes)) > 0


def _without_costs(instance: Instance) -> Primitives:
    primitives = Primitives.blank(instance)
    primitives.profiles = [_no_travel(len(instance.ids))]
    primitives.orders = [order._replace(prize=0.0) for order in instance.orders]
    return primitives


def _no_travel(size: int) -> Profile:
    return Profile(PointDistances.of(np.zeros((size, 2))))


def _are_equal(one: Distances | None, other: Distances | None) -> bool:
    if one is other or one is None or other is None:
        return one is other
    pairs = ((getattr(one, row.name), getattr(other, row.name)) for row in fields(one))  # type: ignore[arg-type]
    return type(one) is type(other) and all(np.array_equal(*pair) for pair in pairs)


def _take_least_travel(primitives: Primitives) -> None:
    """No vehicle is nearer or quicker on any arc than in the one profile that is left."""
    first, *others = profiles = primitives.profiles
    has_matrix = any(isinstance(arcs, MatrixDistances) for own in profiles for arcs in own[:2])
    if all(
        _are_equal(first.distances, other.distances)
        and _are_equal(first.durations, other.durations)
        for other in others
    ):
        least = first._replace(speed=max(profile.speed for profile in profiles))
    elif has_matrix or first.distances.size <= _MOST_FOR_A_MATRIX:
        distances = reduce(np.minimum, (profile.distances.dense() for profile in profiles))
        least = Profile(MatrixDistances(distances), least_times(profiles))
    else:
        least = _no_travel(first.distances.size)
    primitives.profiles = [least]
    primitives.has_whole_times &= least.speed == 1 and (least.durations or least.distances).integral
    for vehicle in primitives.vehicle_types:
        if vehicle.max_distance is not None and not profiles[vehicle.profile].distances.integral:
            vehicle.max_distance *= 1 + TOLERANCE * least.distances.integral
        vehicle.profile = 0
