"""A pass that rules out far arcs by geometry finds what a pass over a list of all arcs finds."""

from dataclasses import replace

import numpy as np
import pytest

from tests.general_strategies import random_general
from tests.instances import with_stops
from tests.lower_bound.cases import (
    COSTS,
    NORMS,
    ROUNDINGS,
    finished,
    generation_of,
    matrix_instance,
    point_instance,
)
from vrtg import Depot, Instance, Stop, Travel, Vehicle
from vrtg.lower_bound.column_generation.arcs import ArcList
from vrtg.lower_bound.column_generation.pricing import EXACT, Pricer
from vrtg.lower_bound.rows import AT_MOST, PairRow, SetRow, rounded_duals


def random_generation(instance, random, *, load_binds):
    """With cuts, a branch, subset rows, and duals at which many ng-routes gain."""
    generation = generation_of(instance, load_binds=load_binds)
    start = generation.start
    seeds = random.integers(1, generation.size, 8)
    cuts = [SetRow(np.sort(np.append(seed, start.after[seed])), 1) for seed in seeds[:5]]
    pairs = [PairRow(start.after[seed, :3], start.after[seed, 3:]) for seed in seeds[5:]]
    branches = [SetRow(np.flatnonzero(random.random(generation.size - 1) < 0.5) + 1, 1, AT_MOST)]
    generation.use_rows([*generation.lasting, *cuts, *branches, *pairs])
    signs = np.array([*[1] * generation.size, *(row.sign for row in generation.rows.further)])
    generation.duals += 2 * start.scales.mean() * random.random(len(signs)) ** 3 * signs
    return generation


def far_arcs_matter(instance, seed=0, *, load_binds=True):
    """Asserts that both passes agree. Returns whether the listed arcs alone find less."""
    random = np.random.default_rng(seed)
    generation = random_generation(instance, random, load_binds=load_binds)
    rows, costs, resources = generation.rows, generation.start.costs, generation.resources
    heads, tails = np.add(1, np.nonzero(~np.eye(instance.num_customers, dtype=bool)))
    pricer, duals = Pricer(costs, resources, missing=0), rounded_duals(rows, generation.duals)

    def found(listed, stride):
        arcs = ArcList(costs, resources, tails[listed], heads[listed], is_open=not listed.all())
        work = pricer.price(rows, duals, generation.memories, arcs, beam=EXACT, stride=stride)
        priced = finished(work)
        return priced.value, priced.reduced.tolist()

    some = random.random(len(tails)) < 0.03
    expected = found(np.ones_like(some), stride=0)
    assert found(some, stride=1) == expected
    return found(some, stride=0) != expected


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("rounding", [*ROUNDINGS, "tenths"])
def test_points(norm, rounding):
    random = np.random.default_rng(len(norm + rounding))
    for size, extent in (9, 50), (70, 3), (130, 80):
        points = random.random((size, 2 if norm == "sphere" else 2 + size // 100)) ** 2 * extent
        demands = [0, *random.integers(1, 5, size - 1)]
        assert far_arcs_matter(point_instance(points, demands, 14, norm, rounding))


@pytest.mark.parametrize("costs", COSTS)
@pytest.mark.parametrize("max_length", [None, 250])
def test_matrices(costs, max_length):
    assert far_arcs_matter(matrix_instance(costs, "whole", 1, 50, max_length=max_length))


@pytest.mark.parametrize("load_binds", [True, False])
def test_general_problems_with_every_feature(load_binds):
    mattered = 0
    for seed in range(40):
        instance = random_general(seed, 24, always=["shifts"] * (not load_binds))
        stops = tuple(replace(stop, service=stop.service or 4) for stop in instance.stops)
        instance = with_stops(instance, stops)
        mattered += far_arcs_matter(instance, seed, load_binds=load_binds)
    assert mattered > 20


@pytest.mark.parametrize("load_binds", [True, False])
@pytest.mark.parametrize("speed", [0.7, 3])
def test_windows_and_rates_by_vehicle_type(load_binds, speed):
    random = np.random.default_rng(1)
    stops = [
        Stop(k, tuple(random.random(2) * 60), demand=1 + k % 3, service=8, windows=[(at, at + 40)])
        for k, at in enumerate(random.random(120) * 150)
    ]
    fleet = [
        Vehicle("van", capacity=9, shift=(0, 260), distance_cost=0.4, time_cost=1.3),
        Vehicle("bike", capacity=6, shift=(20, 200), distance_cost=0, time_cost=1, end=None),
    ]
    instance = Instance.build(
        stops, [Depot("yard", (30, 30))], fleet, travel=Travel.straight(speed)
    )
    assert far_arcs_matter(instance, load_binds=load_binds)
