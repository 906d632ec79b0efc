"""A differential fuzzer for the two checkers, which aims at the edges of every tolerance.

    python -m tests.standalone.fuzz FIRST_SEED LAST_SEED

Each seed gives a problem in awkward numbers, and a valid plan with a proof. Then one thing at a
time is changed. The checkers must agree, accept what is within a limit, and refuse what is well
past it.
"""

import copy
import json
import math
import random
import sys
from collections import Counter
from unittest import mock

import numpy as np

import vrtg
from tests.standalone.cases import agreed, random_certificate, random_instance, untimed
from vrtg.certificates import exhaustive
from vrtg.evaluation.evaluate import validate
from vrtg.io.plans.document import to_document
from vrtg.io.plans.schedule import stored_schedule
from vrtg.io.problems.json_problem import instance_from_json, problem_as_json

UNIX_SECONDS, UNIX_MILLISECONDS = 1_798_187_400, 1_798_187_400_000
#: The stand-alone checker names these as not checked.
UNCHECKED = "fingerprint", "options", "chosen", "cost_to_serve"
ODD_VALUES = None, 0, 1, 2, -1, 0.5, True, False, "", "stop", "break", "orders", [], {}, [0], [[1]]
ODD_KEYS = {
    "missing": [0, 1, 3],
    "pooled": [True, False],
    "measure": [0, 1],
    "capacity": [0, 1, [1]],
    "weights": [[]],
    "clock": [None, {"of": "duration", "tick": 0.5}, {"of": "distance", "tick": 1}],
    "second_clock": [None, {"of": "duration", "tick": 0.5}],
    "subset_rows": [[], [{"customers": [1], "memory": [1], "price": 0}]],
    "vehicle_prices": [[], [0]],
    "branch_prices": [[], [0]],
    "method": ["radial", "tree", "exhaustive", "orders", "prices", "branches", "magic"],
    "remark": ["true"],
}
ODD_CLAIMS = {
    "optimal": [True],
    "stopped": ["optimal"],
    "guarantee": [1, 1.5, 2, 1000],
    "lower_bound": [-1, 0, 1],
    "gap": [0, 0.5, 1e6],
    "unserved": [{}, {"s0": "far"}],
    "deliveries": [[], [[1]]],
    "format_version": [1, 2, 3],
    "reading": [{"columns": {}}],
}


def awkward_problem(draw, seed):
    """Times, loads and costs in other units, on another clock, and with a far window."""
    problem = json.loads(problem_as_json(random_instance(seed)))
    ends = [
        shipment[end] for shipment in problem.get("shipments", []) for end in ("pickup", "delivery")
    ]
    breaks = [rest for vehicle in problem["fleet"] for rest in vehicle.get("breaks", [])]
    parts = [*problem["stops"], *ends, *problem["depots"], *problem["fleet"], *breaks]
    parts += problem.get("shipments", [])
    offset = draw.choice([0, 0, 0, 10**5, UNIX_SECONDS, UNIX_MILLISECONDS]) if seed % 4 else 0
    time = draw.choice([1, 1, 0.1, 1 / 3, 60, *[1e-13] * (not offset)]) if seed % 4 else 1
    load, money = draw.choice([1, 1, 0.1, 1 / 3, 10**12 + 1]), draw.choice([1, 1, 0.1, 1 / 3])
    factors = {
        **dict.fromkeys(["service", "duration", "max_duration"], (time, 0)),
        **dict.fromkeys(["window", "windows", "shift", "release"], (time, offset)),
        **dict.fromkeys(["demand", "pickup", "amount", "capacity"], (load, 0)),
        **dict.fromkeys(["prize", "fixed_cost", "time_cost"], (money, 0)),
    }
    for part in parts:
        for key in part.keys() & factors.keys():
            part[key] = _scaled(part[key], *factors[key])
    travel = problem["travel"]
    if "durations" in travel:
        travel["durations"] = _scaled(travel["durations"], time, 0)
    elif time != 1:
        travel["speed"] = travel.get("speed", 1) / time
    if "rounding" in travel and draw.random() < 0.2:
        travel |= {"geographic": True, "rounding": "exact"}
        for place in problem["stops"] + ends + problem["depots"]:
            place["at"] = [7 + place["at"][0] / 100, 48 + place["at"][1] / 100]
    if "ids" not in travel and seed % 4 and draw.random() < 0.2:
        far = {"windows": [[UNIX_MILLISECONDS + 0.5] * 2], "prize": 0}
        problem["stops"].append({"id": "far", "at": problem["depots"][0]["at"], **far})
    if not seed % 4 and draw.random() < 0.5:
        problem[draw.choice(["allow_unserved", "allow_unserved", "splittable"])] = True
    return problem


def _scaled(value, factor, offset):
    if isinstance(value, list):
        return [_scaled(entry, factor, offset) for entry in value]
    return value * factor + offset if isinstance(value, int | float) else value


def planned(draw, problem, *, solve):
    """A valid plan with a proof; None if there is none. Without `solve` nothing is compiled."""
    instance = instance_from_json(problem)
    if solve:
        return _solved(draw, instance)
    if instance.splittable:
        return None
    general = instance
    cost, routes, kinds = exhaustive.finished(exhaustive.Search(general).best_plan())
    if cost == math.inf:
        return None
    walked = validate(general, routes, vehicle_types=kinds)
    return {
        "routes": [[instance.ids[v] for v in route if not general.is_depot(v)] for route in routes],
        "schedule": [*map(stored_schedule, walked.schedule)],
        "cost": walked.cost,
        "certificate": {"method": "exhaustive", "missing": walked.missing},
    }


def _solved(draw, instance):
    """Half of the runs prove their bound by prices."""
    most = draw.choice([0, 8])
    with (
        mock.patch.object(exhaustive, "MOST_STOPS", most),
        mock.patch.object(exhaustive, "MOST_CUSTOMERS", most),
    ):
        try:
            return json.loads(json.dumps(to_document(vrtg.solve(instance, iterations=5_000))))
        except (vrtg.InfeasibleError, vrtg.NoPlanFoundError):
            return None


def time_slack(time):
    """As the manual states it."""
    return min(1e-11 * time, 1e-6 + 1e-14 * time)


def near(draw, value, tolerance):
    """A value a few floats from `value` less some multiple of its tolerance, and that multiple."""
    multiple = draw.choice([0, 0, 0.5, 1, 1, 2, 2, 5, 1000, -1, -2, -5])
    moved = value - multiple * tolerance
    for _ in range(draw.choice([0, 0, 1, 2])):
        moved = math.nextafter(moved, draw.choice([0, math.inf]))
    return moved, multiple


def at_a_limit(draw, problem, plan):
    """One limit is moved to what the plan uses. Gives the rule, and whether it is broken."""
    problem, route = copy.deepcopy(problem), draw.choice(plan["schedule"])
    vehicle = next(vehicle for vehicle in problem["fleet"] if vehicle["name"] == route["vehicle"])
    ends = [
        shipment[end] for shipment in problem.get("shipments", []) for end in ("pickup", "delivery")
    ]
    visit = draw.choice(
        [visit for visit in route["visits"] if visit["kind"] not in ("break", "reload")]
    )
    stop = next(stop for stop in problem["stops"] + ends if stop["id"] == visit["id"])
    rule = draw.choice(["load", "distance", "duration", "window", "shift", "break"])
    if rule == "load":
        loads = np.maximum(np.atleast_1d(visit["load"]), stop.get("demand", 0)).tolist()
        capacities = np.broadcast_to(vehicle.get("capacity", 1e15), len(loads)).tolist()
        used = loads[measure := draw.randrange(len(loads))]
        capacities[measure], multiple = near(draw, used, 1e-9 * used)
        vehicle["capacity"] = capacities
    elif rule == "distance":
        vehicle["max_distance"], multiple = near(draw, used := route["distance"], 1e-9 * used)
    elif rule == "duration":
        tolerance = max(1e-9 * (used := route["duration"]), time_slack(route["end"]))
        vehicle["max_duration"], multiple = near(draw, used, tolerance)
    else:
        rest = draw.choice(route["visits"])
        used = {"window": visit["start"], "shift": route["end"], "break": rest["start"]}[rule]
        closes, multiple = near(draw, used, time_slack(used))
        if rule == "window":
            stop["windows"] = [[draw.choice([0, closes]), closes]]
        elif rule == "shift":
            vehicle["shift"] = [vehicle.get("shift", [0])[0], closes]
        else:
            vehicle["breaks"] = [{"duration": rest["departure"] - used, "window": [0, closes]}]
    return problem, rule, multiple >= 5 and used > 0 and rule != "break"


def with_a_change(draw, plan):
    """A number of the plan is a little off, or a key is dropped, added or odd."""
    plan = copy.deepcopy(plan)
    container, key = draw.choice([*_entries(plan)])
    value, choice = container[key], draw.random()
    if choice < 0.1:
        plan |= _one_of(draw, ODD_CLAIMS)
    elif choice < 0.3 and "certificate" in plan:
        plan["certificate"] |= _one_of(draw, ODD_KEYS)
    elif choice < 0.4:
        del container[key]
    elif choice < 0.5:
        container[key] = draw.choice(ODD_VALUES)
    elif isinstance(value, list):
        draw.shuffle(value)
    elif isinstance(value, float):
        # A bound is computed in two ways, so that its own last digits may differ.
        shares = [3e-13, 3e-12] if key in ("lower_bound", "gap") else [1e-12, 1e-10]
        tolerance = draw.choice([time_slack(value), 1, value * draw.choice(shares)])
        container[key], _ = near(draw, value, tolerance * 1.01 ** (key in ("lower_bound", "gap")))
    elif type(value) is int:
        container[key] += draw.choice([-1, 1])
    return plan


def _one_of(draw, values_by_key):
    key = draw.choice([*values_by_key])
    return {key: draw.choice(values_by_key[key])}


def _entries(container):
    for key in container if isinstance(container, dict) else range(len(container)):
        yield container, key
        if isinstance(container[key], dict | list):
            yield from _entries(container[key])


def variants(draw, problem, plan):
    """The plan with and without its times, vehicles and claims, and with other certificates."""
    bare = {key: plan[key] for key in plan.keys() & {"routes", "schedule", "deliveries"}}
    if "schedule" in plan and draw.random() < 0.5:
        bare = untimed(plan)
        if draw.random() < 0.4:
            del bare["schedule"]
            bare["routes"] += [[]] * draw.randint(0, 1)
    missing = plan["certificate"].get("missing", 0) + draw.choice([0, 0, 0, 1])
    certificates = [{"method": name} for name in ("radial", "tree", "exhaustive")]
    certificates += [{"method": name, "missing": missing} for name in ("orders", "exhaustive")] * 2
    instance = instance_from_json(problem)
    if not instance.splittable and instance.delivered.max() < 100 > instance.collected.max():
        certificates += [random_certificate(draw, instance, missing)] * 2
    certificate = draw.choice([*certificates, plan["certificate"], *[None] * 4])
    return bare if certificate is None else bare | {"certificate": certificate}


def fuzz(seed, *, rounds, solve):
    """Counts the verdicts. It raises AssertionError with the problem and the plan at a fault."""
    draw, seen = random.Random(seed), Counter()

    def verdict(what, problem, plan, *, must=None):
        try:
            outcome = "refused" if agreed(problem, plan) is None else "accepted"
            assert must in (None, outcome), f"it must be {must}"
        except vrtg.InputError:  # A limit has been moved to where the problem makes no sense.
            return
        except AssertionError as error:
            files = f"{json.dumps(problem)}\n{json.dumps(plan)}"
            raise AssertionError(f"seed {seed}, {what}: {error}\n{files}") from None
        seen[what, outcome] += 1

    try:
        plan = planned(draw, problem := awkward_problem(draw, seed), solve=solve)
    except vrtg.InputError:
        return seen
    if plan is None:
        return seen
    verdict("as planned", problem, plan, must="accepted")
    plan = {key: value for key, value in plan.items() if key not in UNCHECKED}
    for _ in range(rounds):
        verdict("variant", problem, variant := variants(draw, problem, plan))
        verdict("changed", problem, with_a_change(draw, draw.choice([plan, plan, variant])))
        if plan.get("schedule"):
            tighter, rule, is_past = at_a_limit(draw, problem, plan)
            timed = {"routes": plan["routes"], "schedule": plan["schedule"]}
            verdict(rule, tighter, timed, must="refused" if is_past else None)
            verdict(rule, tighter, variant)
    return seen


if __name__ == "__main__":
    total, faults = Counter(), 0
    for seed in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        try:
            total += fuzz(seed, rounds=10, solve=seed % 3 == 0)
        except AssertionError as fault:
            faults += 1
            print(fault, flush=True)
    print(f"{total.total():,} verdicts, {faults} faults")
    for (what, outcome), count in sorted(total.items()):
        print(f"{what:12}{outcome:10}{count:9,}")
    sys.exit(bool(faults))
