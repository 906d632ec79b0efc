"""One seeded trial of the dual bound against brute force. benchmarks/soundness.py runs many."""

import math
from collections import Counter
from dataclasses import replace
from random import Random
from unittest.mock import patch

from tests import brute_force, general_brute_force
from tests.certificates.certificates import random_instance, random_leaf, random_tree, with_duals
from tests.lower_bound.cases import instance_with_waiting, scattered, spend
from vrtg.certificates import exhaustive
from vrtg.certificates.certificate import MAX_DUAL, Branch, Certificate, Cut, Leaf
from vrtg.certificates.relaxation import NgRelaxation
from vrtg.certificates.verify import proved_bound
from vrtg.evaluation.evaluate import validate
from vrtg.io.problems.json_problem import instance_from_json
from vrtg.lower_bound import dual_bound
from vrtg.lower_bound.branching import stages
from vrtg.lower_bound.budget import BoundBudget
from vrtg.lower_bound.column_generation import ascent, resources
from vrtg.model.errors import InvalidPlanError

_NOMINAL_SECONDS = 0.005
#: This share of the problems is large enough for subset rows and branches, and has this long.
_LARGER, _LONGER_SECONDS = 0.02, 0.3


def trial(seed, changes=4):
    """Force the dual bound on a tiny problem, and check its certificate and changed copies.

    Raises AssertionError for a bound that is too high. Returns counts of what it has seen.
    """
    random = Random(seed)
    seconds, case = _NOMINAL_SECONDS, None
    if random.random() < _LARGER:
        instance, seconds = scattered(seed, random.randint(11, 13)), _LONGER_SECONDS
        case = instance, None, exhaustive.optimum(instance)
    while case is None:
        case = _feasible_case(random)
    instance, plan, optimum = case
    missing = plan.missing if plan else 0
    relaxation, seen = NgRelaxation.of(instance), Counter(problems=1)
    known = plan if random.random() < 0.7 else None
    if bound := _forced(instance, known, optimum, random, seconds, missing):
        certificate = bound.certificate
        relaxation = relaxation.pooled() if certificate.pooled else relaxation
        proved = proved_bound(instance, certificate, missing=missing)
        assert bound.value <= proved <= optimum, (seed, bound.value, proved, optimum)
        seen.update({certificate.method: 1, "within 0.1 %": int(proved >= 0.999 * optimum)})
        seen["subset rows"] += any(leaf.subset_rows for leaf in certificate.leaves())
        seen["pooled"] += certificate.pooled
        seen["two clocks"] += any(leaf.second_clock for leaf in certificate.leaves())
    else:
        certificate = Certificate("prices", random_leaf(random, relaxation), missing)
    for _ in range(changes):
        try:
            proved = proved_bound(instance, _changed(random, relaxation, certificate))
        except InvalidPlanError:
            seen["changed and refused"] += 1
        else:
            assert proved <= optimum, (seed, proved, optimum)
            seen["changed and checked"] += 1
    return seen


def reference_trial(case, seed):
    """Force the dual bound on a problem whose optimum is known. Returns counts like `trial`."""
    instance, optimum = instance_from_json(case["problem"]), case["optimum"]
    if optimum is None or not (bound := _forced(instance, None, optimum, Random(seed), 0.03)):
        return Counter({"reference problems without prices": 1})
    proved = proved_bound(instance, bound.certificate)
    assert bound.value <= proved <= optimum, (seed, bound.value, proved, optimum)
    return Counter({"reference problems with prices": 1})


def forced_prices(instance, plan, cost, random):
    """The dual bound of a very short run, or None."""
    return _forced(instance, plan, cost, random, _NOMINAL_SECONDS, plan.missing)


def with_large_prize(instance):
    """A change that calls some prize large, and moves each customer's dual into a cut."""

    def changed(random, certificate):
        prize = random.choice([order.prize or 0 for order in instance.orders])
        if leaf := certificate.prices:
            prices = [max(0, price // 2) for price in leaf.prices]
            cuts = tuple(Cut((v,), min(MAX_DUAL, x)) for v, x in enumerate(prices, start=1))
            leaf = replace(leaf, prices=(0,) * len(prices), cuts=cuts)
        return replace(certificate, prices=leaf, large_prize=float(prize))

    return changed


def _feasible_case(random):
    """A problem, the best plan that leaves out at most some number of orders, and its cost."""
    instance = random_instance(random, random.choice([2, 2, 2, 3, 4, 4, 4, 4, 5]))
    if random.random() < 0.05:
        instance = instance_with_waiting(random, 4)
    if instance.is_cvrp:
        cost, routes = brute_force.best_plan(instance)
        return (instance, validate(instance, routes), cost) if cost < math.inf else None
    if not (plans := list(general_brute_force.plans(instance).values())):
        return None
    missing = random.choice([min(plans), random.choice(plans)])[0]
    *_, routes, vehicle_types = min(
        (found for found in plans if found[0] <= missing), key=lambda found: found[1]
    )
    plan = validate(instance, routes, vehicle_types=vehicle_types)
    return instance, plan, plan.cost


def _forced(instance, plan, cost, random, seconds, missing=0):
    budget, bounds = BoundBudget(seconds, deadline=None), []
    tighten = random.choice([stages.tighten, lambda *_: iter(())])  # Without rows it branches.
    with (
        patch.object(dual_bound, "_PASSES_APART", random.choice([1, 10**9])),
        patch.object(resources, "_SCALES_TRIED", 3),
        patch.object(ascent, "_FIRST_ROUNDS", 10),
        patch.object(stages, "tighten", tighten),
    ):
        duals = dual_bound.DualBound(
            instance, budget, report=bounds.append, plan=lambda: plan, missing=missing
        )
        spend(budget, duals.run(cost))
    return bounds[-1] if bounds else None


def _changed(random, relaxation, certificate):
    def changed(node):
        if isinstance(node, Leaf):
            return _changed_leaf(random, relaxation, node)
        at_most = max(0, node.at_most + random.choice([0, 0, 1, -1]))
        below, above = random.sample([changed(node.below), changed(node.above)], 2)
        return Branch(node.customers, node.kind, at_most, below, above)

    if certificate.tree:
        return replace(certificate, tree=changed(certificate.tree))
    if random.random() < 0.8:
        return replace(certificate, prices=changed(certificate.prices))
    data, shape = certificate.prices, random_tree(random, relaxation, 1)
    most = max(map(abs, data.prices)) // random.choice([2, 50])
    below, above = (replace(data, branch_prices=(random.randint(0, most),)) for _ in range(2))
    tree = replace(shape, below=below, above=above)
    return replace(certificate, method="branches", prices=None, tree=tree)


def _changed_leaf(random, relaxation, data):
    """With some parts of a random leaf, or with some duals moved."""
    other = random_leaf(random, relaxation, len(data.branch_prices), unit=data.unit)
    parts = [
        *([key] for key in ("neighbours", "cuts", "subset_rows", "vehicle_prices", "measure")),
        ["weights", "capacity", "clock", "second_clock", "measure"],
        ["capacity"],
        ["clock"],
    ]
    if random.random() < 0.5:
        return replace(data, **{key: getattr(other, key) for key in random.choice(parts)})
    rows = [*data.cuts, *data.subset_rows]
    duals = [*data.prices, *(row.price for row in rows), *data.vehicle_prices, *data.branch_prices]
    share = random.choice([1e-6, 0.01, 0.3])
    moved = (round(dual * (1 + share * random.choice([0, 1, 1, -1]))) for dual in duals)
    return with_duals(data, [min(dual, MAX_DUAL) for dual in moved])
