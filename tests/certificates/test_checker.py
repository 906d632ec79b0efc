import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import vrtg
from tests import brute_force
from tests.lower_bound.cases import COSTS, matrix_instance
from vrtg import Instance
from vrtg.certificates.certificate import MAX_COST, MAX_DUAL, Certificate, Cut, Leaf
from vrtg.certificates.dual_bound.value import dual_bound
from vrtg.certificates.fleet import vehicles_needed
from vrtg.certificates.verify import proved_bound
from vrtg.model.errors import InvalidPlanError

PAIR = Instance.from_coordinates([(0, 0), (3, 4), (6, 8)], [0, 1, 1], 2, rounding="nearest")
PROOF = Leaf(1.0, (5, 15), (1, 1), 2, ((2,), (1,)), ())


def bound_by(instance, duals):
    return proved_bound(instance, Certificate("prices", duals))


def any_duals(instance, random, spread):
    n = instance.num_customers

    def some(least):
        return tuple((random.permutation(n)[: random.integers(least, n + 1)] + 1).tolist())

    weights = np.maximum(1, instance.demands[1:]).astype(int)
    return Leaf(
        unit=0.5,
        prices=tuple(random.integers(-spread // 9, spread, n).tolist()),
        weights=tuple(weights.tolist()),
        capacity=int(instance.capacity + (instance.demands[1:] == 0).sum()),
        neighbours=tuple(some(0) for _ in range(n)),
        cuts=tuple(Cut(some(1), int(random.integers(spread // 4))) for _ in range(2)),
    )


def by_definition(instance, data):
    """The formula of docs/certificates.md, with every ng-route written out."""
    cost = np.floor(np.minimum(instance.distances.dense() / data.unit, MAX_COST))
    duals, customers = (0, *data.prices), range(1, instance.num_customers + 1)

    def reduced(u, v):
        crossed = (cut.price for cut in data.cuts if (u in cut.customers) != (v in cut.customers))
        return cost[u, v] - duals[v] - sum(crossed)

    ending = dict.fromkeys(customers, 0.0)

    def ng_route(u, memory, load, value):
        for v in set(customers) - memory:
            if (heavier := load + data.weights[v - 1]) <= data.capacity:
                longer = value + reduced(u, v)
                share = 0.5 if u and instance.distances.symmetric else 1
                ending[v] = min(ending[v], share * (longer + reduced(v, 0)))
                ng_route(v, memory & set(data.neighbours[v - 1]) | {v}, heavier, longer)

    ng_route(0, set(), 0, 0.0)
    needs = [vehicles_needed(instance, instance.demands[[*cut.customers]]) for cut in data.cuts]
    from_cuts = sum(2 * cut.price * need for cut, need in zip(data.cuts, needs, strict=True))
    return (sum(duals) + from_cuts + sum(ending.values())) * data.unit


@pytest.mark.parametrize("costs", COSTS)
def test_any_duals_give_the_documented_value_and_a_true_bound(costs):
    random = np.random.default_rng(5)
    for seed in range(12):
        instance = matrix_instance(costs, "zeros", 0.37, 2 + seed % 4, seed)
        optimum = brute_force.optimum(instance)
        for spread in 10, 60, MAX_DUAL:
            data = any_duals(instance, random, spread)
            assert dual_bound(instance, Certificate("prices", data)) == by_definition(
                instance, data
            )
            assert bound_by(instance, data) <= optimum


def test_a_proof_by_hand():
    assert bound_by(PAIR, PROOF) == 20


def test_huge_duals_that_cancel_gain_nothing():
    for duals in (MAX_DUAL, -MAX_DUAL), (MAX_DUAL, MAX_DUAL), (-MAX_DUAL, MAX_DUAL):
        for unit in 2.0**-900, 1.0, 2.0**900:
            cuts = (Cut((1, 2), MAX_DUAL),) * 2000
            assert 0 <= bound_by(PAIR, replace(PROOF, prices=duals, unit=unit, cuts=cuts)) <= 20


@pytest.mark.parametrize(
    ("instance", "duals", "reason"),
    [
        (PAIR, replace(PROOF, capacity=1), "more weight"),
        (PAIR, replace(PROOF, weights=(2, 1)), "more weight"),
        (
            replace(PAIR, demands=np.array([0, 0.1, 0.2]), capacity=0.3),
            replace(PROOF, capacity=1),
            "more weight",
        ),
        (replace(PAIR, splittable=True), PROOF, "split deliveries"),
        (matrix_instance("plane", "whole", 1, 3), PROOF, "one price per customer"),
    ],
)
def test_duals_that_do_not_fit_are_refused(instance, duals, reason):
    with pytest.raises(InvalidPlanError, match=reason):
        bound_by(instance, duals)


@pytest.mark.parametrize(
    "instance", [replace(PAIR, splittable=True), matrix_instance("plane", "whole", 1, 40)]
)
def test_exhaustive_search_is_refused_where_it_fails_or_never_ends(instance):
    with pytest.raises(InvalidPlanError, match=r"for split deliveries|for tiny instances"):
        proved_bound(instance, Certificate("exhaustive"))


def imported_by(package):
    """The modules of vrtg, and the names from them, that the files of a package import."""
    paths = (Path(vrtg.__file__).parent / package).rglob("*.py")
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text("utf-8")))]
    names = {a.name for node in nodes if type(node) is ast.Import for a in node.names}
    names |= {f"{n.module}.{a.name}" for n in nodes if type(n) is ast.ImportFrom for a in n.names}
    return [name.split(".")[1:] for name in names if name.startswith("vrtg.")]


def test_the_provers_do_not_use_the_check_of_duals():
    shared = {name[1] for name in imported_by("lower_bound") if name[0] == "certificates"}
    assert "certificate" in shared
    assert not shared & {"verify", "dual_bound"}
