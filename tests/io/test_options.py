import inspect

import vrtg
from vrtg.io.options import OPTIONS, ProblemOptions


def test_read_has_a_keyword_for_each_option():
    _, *keywords = inspect.signature(vrtg.read).parameters.values()
    assert {it.name: it.default for it in keywords} == vars(ProblemOptions())
    assert list(vars(ProblemOptions())) == list(OPTIONS)


def test_only_the_keys_that_every_version_knows_are_stored_unset():
    known = ["capacity", "depot", "matrix", "rounding", "splittable", "max_vehicles", "max_length"]
    assert list(ProblemOptions().stored()) == known
    assert list(ProblemOptions(encoding="gbk").stored()) == [*known, "encoding"]
