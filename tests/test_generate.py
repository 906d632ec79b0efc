"""The generators repeat, and the paper's examples are what it says."""

import math

import pytest

from tests.paper_strategies import radial_sum
from vrtg import generate
from vrtg.model.errors import InputError
from vrtg.paper.graphs.costs import is_metric

seeded = pytest.mark.parametrize("make", [generate.uniform, generate.clustered, generate.difficult])


@seeded
def test_the_seed_decides(make):
    assert (make(9, seed=1).coordinates == make(9, seed=1).coordinates).all()
    assert (make(9, seed=1).coordinates != make(9, seed=2).coordinates).any()
    assert make(0).num_customers == 0


@seeded
@pytest.mark.parametrize(("count", "seed"), [(-1, 0), (2.5, 0), (10**9, 0), (3, -1)])
def test_bad_arguments_are_refused(make, count, seed):
    with pytest.raises(InputError):
        make(count, seed=seed)


@pytest.mark.parametrize("size", [1, 2, 5])
def test_the_examples_are_metrics(size):
    assert is_metric(generate.forward_walk_example(size).distances, math.inf)
    assert is_metric(generate.relaxation_example(size).distances, math.inf)
    assert radial_sum(generate.relaxation_example(size)) == pytest.approx(2 * size)
