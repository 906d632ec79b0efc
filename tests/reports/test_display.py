import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vrtg.model.errors import VrtgError
from vrtg.reports import display


def test_examples():
    assert display.rounded(524.6111) == "524.61"
    assert display.rounded(2 * math.sqrt(2)) == "2.8284"
    assert display.rounded(4294967294.0) == "4294967294"
    assert display.rounded(1.234567e-6) == "0.0000012346"
    assert display.percent(0.03) == "3.00 %"
    assert display.percent(1e-7) == "0.01 %"
    assert display.percent(math.inf) == "unknown"
    assert display.ratio(3.5 - 1 / 3000) == "3.49967"


@given(st.floats(0, 1e18))
def test_rounding_never_strengthens_a_claim(value):
    assert value * (1 - 1e-4) <= float(display.rounded_down(value)) <= value
    assert float(display.ratio(value)) >= value


@given(st.floats(0, 1e18), st.sampled_from([0, 1e-16, 1e-11, 1e-8, 1e-3]))
def test_a_bound_close_to_its_cost_is_not_shown_higher(cost, gap):
    bound = cost * (1 - gap)
    assert float(display.shown_bound(cost, bound)) <= bound


@given(st.floats(0, 1e6))
def test_a_gap_is_never_shown_lower(gap):
    shown = float(display.percent(gap).removesuffix(" %"))
    assert gap * (1 - 1e-15) <= shown / 100 <= gap + 1.001e-4
    assert (shown == 0) == (gap == 0)


def test_a_bound_above_its_cost_is_never_shown():
    with pytest.raises(VrtgError, match="the proof is wrong"):
        display.shown_bound(784, 800)
