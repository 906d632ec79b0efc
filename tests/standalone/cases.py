"""Seeded problems, plans and certificates, and the verdicts of both checkers on them."""

import json
import math
import random
from dataclasses import replace

import numpy as np
import pytest

import vrtg
from tests.general_brute_force import best_plan
from tests.general_strategies import random_general
from vrtg import standalone
from vrtg.evaluation.evaluate import validate
from vrtg.io.plans.schedule import stored_schedule
from vrtg.io.problems.json_problem import instance_from_json, problem_as_json


def ours(problem, plan):
    """Cost, bound and whether it is optimal; None if the plan is refused."""
    instance = instance_from_json(problem)
    try:
        verdict = vrtg.check(instance, plan)
    except (vrtg.InvalidPlanError, vrtg.InputError, vrtg.UnsupportedError):
        return None
    return verdict.cost, verdict.lower_bound or 0, verdict.optimal


def theirs(problem, plan):
    read = standalone.read_problem(problem)
    try:
        cost, bound, optimal, _ = standalone.check(read, plan)
    except (standalone.InvalidError, standalone.CannotCheckError, *standalone.DAMAGE):
        return None
    return cost, bound, optimal


def agreed(problem, plan):
    """The verdict, which must be the same but for the last digits of sums."""
    first, second = ours(problem, plan), theirs(problem, plan)
    assert (first is None) == (second is None), (first, second)
    if first is not None:
        assert second == pytest.approx(first, rel=1e-13, abs=0), (first, second)
    return first


def random_instance(seed):
    """A day with any features, or a plain problem. Half of them have costs that are not whole."""
    draw = random.Random(seed)
    stops = draw.randint(2, 5)
    if seed % 4:
        problem = json.loads(problem_as_json(random_general(seed, stops)))
        if draw.random() < 0.5 and "rounding" in problem["travel"]:
            problem["travel"] |= {"rounding": draw.choice(["exact", "tenths"]), "speed": 1.3}
        return instance_from_json(problem)
    demands = [0, *(draw.choice([0, 1, 2.5, 3, 6]) for _ in range(stops))]
    limits = {"max_vehicles": draw.choice([None, 2, 3]), "max_length": draw.choice([None, 30, 45])}
    points = [(draw.randint(0, 9), draw.randint(0, 9)) for _ in demands]
    rounding, service = draw.choice(["exact", "nearest"]), draw.choice([0, 2])
    instance = vrtg.Instance.from_coordinates(
        points, demands, 8, rounding=rounding, service_times=service, **limits
    )
    if draw.random() < 0.5:
        rows = [[draw.choice([math.inf, *range(14)]) for _ in demands] for _ in demands]
        instance = replace(
            instance, distances=vrtg.Instance.from_matrix(rows, demands, 8).distances
        )
    return instance_from_json(json.loads(problem_as_json(instance)))


def solved(seed):
    """An instance, the same in JSON, and its best plan, and how many that leaves out; or None."""
    instance = random_instance(seed)
    if (best := best_plan(instance)) is None:
        return None
    missing, _, routes, kinds = best
    general = instance
    walked = validate(general, routes, vehicle_types=kinds)
    plan = {
        "routes": [[instance.ids[v] for v in route if not general.is_depot(v)] for route in routes]
    }
    if not instance.is_cvrp:
        plan["schedule"] = [stored_schedule(route) for route in walked.schedule]
    return instance, json.loads(problem_as_json(instance)), plan, missing


def untimed(plan):
    """A day's plan with only its vehicles, and with its reloads among its stops."""
    visits = [
        [v["id"] for v in route["visits"] if v["id"] is not None] for route in plan["schedule"]
    ]
    return {
        "routes": visits,
        "schedule": [{"vehicle": route["vehicle"]} for route in plan["schedule"]],
    }


def random_certificate(draw, instance, missing):
    """Any mixture of the parts of the dual bound. Most are sound, and prove more than 0."""
    head = {"missing": missing} if missing else {}
    if draw.random() < 0.7:
        return {"method": "prices", **head, **_leaf(draw, instance, 0)}
    return {"method": "branches", **head, "tree": _branch(draw, instance, 0)}


def _branch(draw, instance, depth):
    subject = {"customers": _some(draw, instance)}
    if draw.random() < 0.4:
        subject = {"kind": draw.randrange(len(instance.fleet))}
    below, above = (
        (_branch if draw.random() < 0.2 else _leaf)(draw, instance, depth + 1) for _ in range(2)
    )
    return subject | {"at_most": draw.randint(0, 2), "below": below, "above": above}


def _some(draw, instance, size=None):
    n = instance.num_customers
    return draw.sample(range(1, n + 1), draw.randint(1, n) if size is None else min(n, size))


def _leaf(draw, instance, depth):
    general, n = instance, instance.num_customers
    measure = draw.randrange(2 * general.dimensions) if not instance.is_cvrp else 0
    loads = np.hstack([general.delivered, general.collected])[1 : n + 1, measure]
    weights = [int(load) + 1 for load in loads]
    rooms = np.minimum(general.capacities[:, measure % general.dimensions] + n, sum(weights))
    capacities = [max(max(weights), int(room) - draw.choice([0] * 9 + [2])) for room in rooms]
    leaf = {
        "unit": 1 / 16,
        "prices": [draw.randint(-10, 130) for _ in range(n)],
        "weights": weights,
        "capacity": draw.choice([capacities, max(capacities)]),
        "neighbours": [_some(draw, instance) for _ in range(n)],
        "cuts": [
            {"customers": _some(draw, instance), "price": draw.randint(0, 25)}
            for _ in range(draw.randint(0, 2))
        ],
        "measure": measure,
        "subset_rows": [_row(draw, instance) for _ in range(draw.randint(0, 3))],
        "vehicle_prices": [
            draw.randint(0, 30) * (vehicle.count is not None and not vehicle.reloads)
            for vehicle in general.fleet
        ],
        "branch_prices": [draw.randint(0, 30) for _ in range(depth)],
    }
    if draw.random() < 0.6:
        of = draw.choice(["time", "time", "duration", "duration", "distance"])
        leaf["clock"] = {"of": of, "tick": draw.choice([2**-30, 0.25, 1, 4])}
        if draw.random() < 0.8 and of != "distance" and all(stop.service for stop in general.stops):
            leaf |= {"weights": [], "capacity": 0}
            if draw.random() < 0.5:
                leaf["second_clock"] = {"of": draw.choice(["duration", "distance"]), "tick": 0.5}
    return leaf


def _row(draw, instance):
    order = _some(draw, instance, instance.num_customers)
    size = draw.choice([value for value in (1, 3, 3, 5) if value <= len(order)])
    memory = order[size : size + draw.randint(0, 3)]
    return {"customers": order[:size], "memory": memory, "price": draw.randint(0, 25)}


def tightened(draw, problem):
    """The same problem with one limit changed, so that a plan's figures stay what they are."""
    problem = json.loads(json.dumps(problem))
    ends = [
        shipment[end] for shipment in problem.get("shipments", []) for end in ("pickup", "delivery")
    ]
    vehicle, stop = draw.choice(problem["fleet"]), draw.choice(problem["stops"] + ends)
    time = draw.randint(0, 45)
    capacity = vehicle.get("capacity")
    part, key, value = draw.choice(
        [
            (vehicle, "capacity", capacity and (np.array(capacity) // 2).tolist()),
            (vehicle, "count", draw.randint(0, 1)),
            (vehicle, "max_duration", time),
            (vehicle, "max_distance", time // 2),
            (vehicle, "shift", [time // 5, time + 10]),
            (vehicle, "reloads", []),
            (
                vehicle,
                "breaks",
                [*vehicle.get("breaks", []), {"duration": 3, "window": [time, time + 4]}],
            ),
            (draw.choice(problem["depots"]), "window", [time // 5, time + 10]),
            (stop, "windows", [[time // 2, time], [time + 5, time + 9]]),
            (stop, "release", time // 3),
            (stop, "skills", ["a"]),
            (problem, "backhauls", True),
            (problem, "allow_unserved", False),
        ]
    )
    part[key] = value
    return problem
