import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vrtg import Instance
from vrtg.certificates.certificate import Certificate
from vrtg.certificates.verify import proved_bound
from vrtg.model.errors import InvalidPlanError
from vrtg.model.fingerprint import fingerprint

POINTS = [(0, 0), (3, 4), (6, 8)]
PAIR = Instance.from_coordinates(POINTS, [0, 1, 1], 2)
STORED = {
    "method": "prices",
    "unit": 0.5,
    "prices": [6, 30],
    "weights": [1, 1],
    "capacity": 2,
    "neighbours": [[2], [1]],
    "cuts": [{"customers": [1, 2], "price": 2}],
}
ROW = {"customers": [1], "memory": [2], "price": 1}
CLOCK = {"of": "duration", "tick": 0.5}
FULL = STORED | {
    "missing": 1,
    "pooled": True,
    "clock": CLOCK,
    "subset_rows": [ROW],
    "vehicle_prices": [0],
    "capacity": [2],
}
TWO_CLOCKS = STORED | {
    "weights": [],
    "capacity": 0,
    "clock": CLOCK,
    "second_clock": CLOCK,
    "measure": 1,
}


def tree(depth, **change):
    """Each branch has a leaf below, and the others above."""

    def leaf(branches):
        return {key: STORED[key] for key in STORED.keys() - {"method"}} | {
            "branch_prices": [1] * branches
        }

    node = leaf(depth)
    for height in range(depth, 0, -1):
        counted = {"kind": 0} if height % 2 == 0 else {"customers": [2]}
        node = counted | {"at_most": 1, "below": leaf(height), "above": node}
    return {"method": "branches", "tree": node | change}


@pytest.mark.parametrize("stored", [STORED, FULL, TWO_CLOCKS, tree(64), {"method": "tree"}])
def test_round_trip(stored):
    certificate = Certificate.from_json(stored)
    assert json.loads(json.dumps(certificate.to_json(), allow_nan=False)) == stored
    assert pickle.loads(pickle.dumps(certificate)) == certificate


@pytest.mark.parametrize(
    "change",
    [
        {"method": "magic"},
        {"method": "radial"},
        {"method": ["prices"]},
        {"value": 1e9},
        *({"unit": unit} for unit in (0, -1.0, 0.3, math.nan, math.inf, "1", True, 2**2000)),
        *({"prices": [1, bad]} for bad in (math.nan, math.inf, 0.5, 2**70, None, True)),
        {"prices": [1]},
        {"prices": "12"},
        {"weights": [0, 1]},
        {"weights": [3, 1]},
        {"capacity": 10**9},
        *({"neighbours": [bad, []]} for bad in ([0], [3], [-1], [2, 2], [[2]], 2)),
        {"cuts": [{"customers": [1], "price": -1}]},
        {"cuts": [{"customers": [1], "price": 1, "vehicles": 5}]},
        *({"cuts": [{"customers": bad, "price": 1}]} for bad in ([], [0, 1], [1, 1], [3])),
        {"cuts": STORED["cuts"] * 20_001},
        {"cuts": [{"customers": [1], "price": 2**36}] * 2_001},
        *({"capacity": bad} for bad in ([], [2, -1], [2, 2**14 + 1], [[2]], 0)),
        {"weights": []},
        {"weights": [], "capacity": 0},
        {"weights": [], "clock": CLOCK},
        {"clock": CLOCK, "second_clock": CLOCK},
        *({"pooled": bad} for bad in (1, "yes", None)),
        *({key: bad} for key in ("measure", "missing") for bad in (-1, 0.0, None)),
        *({"clock": bad} for bad in (None, {}, CLOCK | {"of": "moon"}, CLOCK | {"tick": 3})),
        {"clock": CLOCK | {"tick": 2**60 + 1}},
        *({"vehicle_prices": [bad]} for bad in (-1, 2**36 + 1, 0.5)),
        {"branch_prices": [1]},
        *({"subset_rows": [ROW | {"price": bad}]} for bad in (-1, 2**36 + 1)),
        *({"subset_rows": [ROW | {"memory": bad}]} for bad in ([1], [3], None)),
        *(
            {"subset_rows": [ROW | {"customers": bad, "memory": []}]}
            for bad in ([], [1, 2], [1] * 3)
        ),
        {"subset_rows": [ROW] * 65},
    ],
    ids=lambda change: repr(change)[:60],
)
def test_anything_malformed_is_refused(change):
    with pytest.raises(InvalidPlanError, match="certificate is malformed"):
        Certificate.from_json(STORED | change)


@pytest.mark.parametrize(
    "stored",
    [
        tree(65),
        tree(5_000),
        tree(0),
        tree(1) | {"unit": 1},
        tree(1, kind=0),
        *(tree(1, customers=bad) for bad in ([], [3], [0], [1, 1])),
        *(tree(1, at_most=bad) for bad in (-1, 0.5, 2**70)),
        *(tree(1, above=tree(2)["tree"]["above"] | {"kind": bad}) for bad in (-1, None, "0")),
        *(tree(1, below=bad) for bad in (None, STORED, tree(0)["tree"], tree(1)["tree"])),
        tree(1, below=tree(0)["tree"] | {"branch_prices": [-1]}),
    ],
)
def test_a_malformed_tree_is_refused(stored):
    with pytest.raises(InvalidPlanError, match="certificate is malformed"):
        Certificate.from_json(stored)


def test_the_leaves_come_from_below_to_above():
    certificate = Certificate.from_json(tree(2))
    assert [[side.is_above for side in sides] for sides, _ in certificate.paths()] == [
        [False],
        [True, False],
        [True, True],
    ]
    assert [len(leaf.branch_prices) for leaf in certificate.leaves()] == [1, 2, 2]
    assert Certificate("radial").leaves() == []


JSON = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 40) | st.floats() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=5,
)


@settings(max_examples=300)
@given(st.sampled_from([None, *(FULL | TWO_CLOCKS)]), JSON)
def test_any_json_is_refused_or_proves_a_true_bound(outcomes, key, value):
    try:
        bound = proved_bound(PAIR, Certificate.from_json(STORED | {key: value} if key else value))
    except InvalidPlanError:
        outcomes["refused"] += 1
    else:
        outcomes["accepted"] += 1
        assert bound <= 20


def test_the_fingerprint_covers_the_problem_and_nothing_else():
    others = [
        Instance.from_coordinates([(0, 0), (3, 4), (6, 9)], [0, 1, 1], 2),
        Instance.from_coordinates(POINTS, [0, 1, 1], 2, rounding="nearest"),
        Instance.from_matrix(np.ones((3, 3)), [0, 1, 1], 2),
        Instance.from_matrix(np.tri(3), [0, 1, 1], 2),
        replace(PAIR, demands=np.array([0.0, 1, 2])),
        replace(PAIR, service_times=np.array([0.0, 1, 2])),
        replace(PAIR, capacity=3),
        replace(PAIR, splittable=True),
        replace(PAIR, max_vehicles=2),
        replace(PAIR, max_length=2),
    ]
    assert len({fingerprint(instance) for instance in [PAIR, *others]}) == len(others) + 1
    renamed = Instance.from_coordinates([(-0.0, 0), *POINTS[1:]], [0, 1, 1], 2.0, ids="abc")
    assert fingerprint(renamed) == fingerprint(PAIR)
