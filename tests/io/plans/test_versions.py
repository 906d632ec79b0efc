"""Which format a plan is written in, and what each format means when it is read."""

import pytest

import vrtg
from tests.results import result_for, small
from vrtg import InvalidPlanError
from vrtg.certificates.certificate import Certificate
from vrtg.io.plans.document import to_document
from vrtg.io.plans.stored import version_for
from vrtg.model.fingerprint import fingerprint


def prices(n=2, **changes):
    lists = {"prices": [1] * n, "weights": [1] * n, "neighbours": [[]] * n}
    return {"method": "prices", "unit": 1, "capacity": 2, "cuts": [], **lists} | changes


LEAF = {key: value for key, value in prices(branch_prices=[0]).items() if key != "method"}


@pytest.mark.parametrize(
    ("certificate", "version"),
    [
        ({"method": "tree"}, 1),
        (prices(6_000, capacity=83), 1),
        (prices(9, neighbours=[[*range(2, 10)]] + [[]] * 8), 1),
        (prices(10, neighbours=[[*range(2, 11)]] + [[]] * 9), 2),
        (prices(6_001), 2),
        (prices(6_000, capacity=84), 2),
        (prices(capacity=[2]), 2),
        (prices(cuts=[{"customers": [1], "price": 1}] * 2_001), 2),
        (prices(vehicle_prices=[1]), 2),
        (prices(clock={"of": "duration", "tick": 1}), 2),
        (prices(subset_rows=[{"customers": [1], "memory": [], "price": 1}]), 2),
        (
            {"method": "branches", "tree": {"kind": 0, "at_most": 1, "below": LEAF, "above": LEAF}},
            2,
        ),
    ],
)
def test_format_1_holds_only_what_the_first_release_reads(certificate, version):
    assert version_for(small(), Certificate.from_json(certificate)) == version


def test_each_format_has_its_own_fingerprint():
    instance = small()
    first = to_document(result_for(instance))
    second = first | {"format_version": 2, "fingerprint": fingerprint(instance)}
    for plan in first, second:
        assert "fingerprint" in vrtg.check(instance, plan, allow_unserved=True).verified
        unversioned = {key: value for key, value in plan.items() if key != "format_version"}
        assert "fingerprint" in vrtg.check(instance, unversioned).verified
        with pytest.raises(InvalidPlanError, match="the fingerprints differ"):
            vrtg.check(instance, plan | {"format_version": 3 - plan["format_version"]})


def test_only_format_1_may_call_a_tiny_gap_optimal():
    far = 10**12
    costs = [[0, far, far, far], [far, 0, 1, 2], [far, 1, 0, 1], [far, 2, 1, 0]]
    instance = vrtg.Instance.from_matrix(costs, [0, 1, 1, 1], capacity=3)
    plan = {"routes": [[1, 3, 2]], "optimal": True, "certificate": {"method": "exhaustive"}}
    assert "optimal" in vrtg.check(instance, plan | {"format_version": 1}).unverified
    with pytest.raises(InvalidPlanError, match="calls the cost"):
        vrtg.check(instance, plan | {"format_version": 2})
