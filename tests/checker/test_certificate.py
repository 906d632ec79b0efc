import contextlib
import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vrtg import Instance
from vrtg.checker.certificate import Certificate
from vrtg.checker.verify import proved_bound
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


@pytest.mark.parametrize("stored", [STORED, {"method": "tree"}])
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
    ],
    ids=lambda change: repr(change)[:60],
)
def test_anything_malformed_is_refused(change):
    with pytest.raises(InvalidPlanError, match="certificate is malformed"):
        Certificate.from_json(STORED | change)


JSON = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 40) | st.floats() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=5,
)


@given(st.sampled_from([None, *STORED]), JSON)
def test_any_json_is_refused_or_proves_a_true_bound(key, value):
    with contextlib.suppress(InvalidPlanError):
        certificate = Certificate.from_json(STORED | {key: value} if key else value)
        assert proved_bound(PAIR, certificate) <= 20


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
