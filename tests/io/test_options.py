import inspect

import pytest

import vrtg
from vrtg.io.json_values import TRUTH
from vrtg.io.options import OPTIONS, ProblemOptions
from vrtg.model.fingerprint import fingerprint


def test_read_has_a_keyword_for_each_option():
    _, *keywords = inspect.signature(vrtg.read).parameters.values()
    defaults = {keyword.name: keyword.default for keyword in keywords}
    assert defaults | {"addresses": None} == vars(ProblemOptions())  # Only a plan gives those.
    assert list(vars(ProblemOptions())) == [*OPTIONS, "rules", "addresses"]


def test_only_the_keys_that_every_version_knows_are_stored_unset():
    known = ["capacity", "depot", "matrix", "rounding", "splittable", "max_vehicles", "max_length"]
    assert list(ProblemOptions().stored()) == known
    assert list(ProblemOptions(encoding="gbk").stored()) == [*known, "encoding"]


@pytest.mark.parametrize(
    "name", [name for name, option in OPTIONS.items() if not option.about_file]
)
def test_an_option_changes_the_fingerprint_unless_it_only_says_how_to_read(tmp_path, name):
    (path := tmp_path / "stops.csv").write_text("id,x,y,demand,capacity\ndepot,0,0,0,9\na,1,1,2,\n")
    option = OPTIONS[name]
    value = "nearest" if option.choices else True if option.kind is TRUTH else 5
    assert fingerprint(vrtg.read(path, **{name: value})) != fingerprint(vrtg.read(path))
