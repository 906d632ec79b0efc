"""The kernels keep their books: whatever a job did, its state says what its trips are."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vrtg
from tests.strategies import any_costs, instances, metrics
from vrtg.search.groups import partition
from vrtg.search.job import Cooling, Job, Stretch, run_job
from vrtg.search.kernels.anneal import Climate, anneal
from vrtg.search.regions import Atlas
from vrtg.search.savings import savings, within_fleet
from vrtg.search.trips import count_visits, joined, legs
from vrtg.search.workspace import Workspace

STRETCH = Stretch(Cooling(1, 0.1, 0.3, 0.7, 100), 0, 1, iterations=2000, seconds=math.inf)


def start(instance):
    return savings(instance, instance.distances.nearest(10))


def served(instance, trips):
    visits, _ = joined(trips)
    assert set(visits["node"]) == set(range(1, len(instance.ids)))
    return np.bincount(visits["node"], visits["amount"])


@given(st.data(), st.sampled_from([metrics, any_costs]), st.booleans(), st.integers(0, 99))
def test_totals_match_the_trips_after_hot_iterations(data, costs, splittable, seed):
    instance = data.draw(instances(costs, max_customers=9, splittable=splittable))
    job = Job.of(instance, start(instance), STRETCH, math.inf, 1, seed)
    space = Workspace(job.distances, job.visits, job.ends, job.service, job.limits, job.vehicles)
    space.start(1, seed)
    anneal(space.state, 500, Climate(20.0, 1.0, 1.0, 0.0, 10, 0.1, 100.0, 0.3))
    trips, totals, stops = space.current(), space.state.totals[0], space.state.stops
    np.testing.assert_allclose(served(instance, trips), instance.demands, atol=1e-9)
    assert totals["used"] == len(trips)
    assert totals["violated"] == sum(t["amount"].sum() > job.limits.capacity for t in trips)
    placed = stops[stops["route"] > 0]
    linked = placed["cost_in"].sum() + placed["cost_out"][placed["after"] == 0].sum()
    assert totals["cost"] == linked
    if not splittable:
        visits, ends = joined(trips)
        assert linked == instance.distances.between(*legs(ends, visits["node"])).sum()


def test_computed_costs_give_the_same_trips_as_stored_ones():
    instance = vrtg.generate.uniform(60, seed=1)
    job = Job.of(instance, start(instance), STRETCH, math.inf, 6, seed=3)
    computed = replace(job, limits=replace(job.limits, stored=False))
    assert joined(run_job(job).trips)[0].tolist() == joined(run_job(computed).trips)[0].tolist()


@given(instances(any_costs, max_customers=9), st.integers(1, 4))
def test_savings_serve_everyone_within_the_capacity_or_the_fleet(instance, vehicles):
    trips = start(instance)
    assert count_visits(trips) == instance.num_customers
    assert max(trip["amount"].sum() for trip in trips) <= instance.capacity
    fewer = within_fleet(trips, vehicles)
    assert len(fewer) == min(vehicles, len(trips))
    assert served(instance, fewer).tolist() == instance.demands.tolist()


@pytest.mark.parametrize("count", [1, 2, 5, 1000])
def test_groups_hold_each_trip_once(count):
    instance = vrtg.generate.uniform(400, seed=2)
    trips = start(instance)
    groups = partition(instance.distances, trips, count, np.random.default_rng(0))
    assert sorted(id(trip) for group in groups for trip in group) == sorted(map(id, trips))
    assert 1 <= len(groups) <= count
    if count == 5:
        assert all(40 <= count_visits(group) <= 120 for group in groups)


@pytest.mark.parametrize("seed", range(8))
def test_a_graft_serves_exactly_the_customers_that_it_replaces(seed):
    instance, random = vrtg.generate.uniform(150, seed=4), np.random.default_rng(seed)
    near, first = instance.distances.nearest(10), start(instance)
    other = run_job(Job.of(instance, first, STRETCH, math.inf, 6, seed)).trips
    host = Atlas(first, 0, near)
    region = host.graft(Atlas(other, 0, near), 30, random)
    grafted = joined([*region.start, region.unplaced])[0]["node"]
    assert sorted(grafted) == sorted(joined(region.old)[0]["node"])
    assert any(trip is given for trip in region.start for given in other)
    assert host.graft(host, 30, random) is None
