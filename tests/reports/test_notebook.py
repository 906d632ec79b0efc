"""What a notebook shows of a result."""

import base64
import re
import sys

from tests.results import odd_result


def test_a_result_shows_its_summary_and_its_map():
    html = odd_result()._repr_html_()
    assert "&lt;/title&gt;: 3 customers on 2 routes" in html
    assert re.search("Cost</th><td [^>]*>46<.*Lower bound", html)
    assert base64.b64decode(re.search('base64,([^"]*)', html)[1]).startswith(b"\x89PNG")


def test_without_matplotlib_the_summary_still_shows(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert re.search(r"Lower bound.*No map, since .*\[plot\]", odd_result()._repr_html_())
