import math

from hypothesis import given
from hypothesis import strategies as st

from vrtg.io import wording


def test_examples():
    assert wording.rounded(524.6111) == "524.61"
    assert wording.rounded(2 * math.sqrt(2)) == "2.8284"
    assert wording.rounded(4294967294.0) == "4294967294"
    assert wording.rounded(1.234567e-6) == "0.0000012346"
    assert wording.percent(0.03) == "3.00 %"
    assert wording.percent(1e-7) == "0.01 %"
    assert wording.percent(math.inf) == "unknown"
    assert wording.ratio(3.5 - 1 / 3000) == "3.49967"


@given(st.floats(0, 1e18))
def test_rounding_never_strengthens_a_claim(value):
    assert value * (1 - 1e-4) <= float(wording.rounded_down(value)) <= value
    assert float(wording.ratio(value)) >= value
