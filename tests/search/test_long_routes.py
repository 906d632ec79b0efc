"""Long routes: Lin–Kernighan within one, 3-opt annealing of several, and who gets the budget."""

import sys
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vrtg
from tests.strategies import any_costs, metrics
from vrtg.model.distances import MatrixDistances, PointDistances
from vrtg.search.cvrp.construction import savings
from vrtg.search.jobs.job import Cooling, Interval
from vrtg.search.jobs.workers import open_workers
from vrtg.search.routes import cost_of, joined
from vrtg.search.tours import intra_route, stages
from vrtg.search.tours.inter_route import ThreeOptAnnealing
from vrtg.search.tours.tour_job import Graph, TourJob, candidates, crossed

ORDERS = np.array([(0, *order) for order in permutations(range(1, 8))])
GRID = np.random.default_rng(0).permutation(list(product(range(16), repeat=2)))


def tour_job(graph, **options):
    order = np.arange(graph.distances.size)
    return TourJob(graph=graph, order=order, waiting=order, seed=1, **options)


@settings(max_examples=25)
@given(st.one_of(metrics(8), any_costs(8), any_costs(8, forbidden=True)))
def test_the_shortest_tour_is_that_of_brute_force(costs):
    costs = np.array(costs, float)
    outcome = tour_job(Graph.of(MatrixDistances(costs)), temperature=5.0, iterations=1000).run()
    assert sorted(outcome.best) == sorted(outcome.order) == list(range(8))
    shortest = costs[ORDERS, np.roll(ORDERS, -1, axis=1)].sum(axis=1).min()
    assert costs[outcome.best, np.roll(outcome.best, -1)].sum() == pytest.approx(shortest)


def test_a_one_way_ring_is_found_among_forbidden_arcs():
    random = np.random.default_rng(0)
    costs = np.where(random.random((100, 100)) < 0.8, np.inf, random.uniform(2, 9, (100, 100)))
    ring = random.permutation(100)
    costs[ring, np.roll(ring, -1)], costs[ring, ring] = 1, 0
    graph = Graph.of(MatrixDistances(costs))
    assert graph.length(tour_job(graph, temperature=0.0, iterations=3000).run().best) == 100


@pytest.mark.parametrize("is_stored", [False, True])
def test_candidates_lead_out_of_a_cluster(is_stored):
    town = np.random.default_rng(0).random((40, 2))
    distances = PointDistances.of(np.vstack([town, town + 100]))
    near, _ = candidates(MatrixDistances(distances.dense()) if is_stored else distances)
    assert (near[0, :40] >= 40).any()


@pytest.mark.parametrize("locations", [1, 3, 30])
def test_points_on_a_line_or_at_one_location_have_a_tour(locations):
    along = np.random.default_rng(0).permutation(30) % locations
    graph = Graph.of(PointDistances.of(np.column_stack([along, np.zeros(30)])))
    best = tour_job(graph, temperature=0.0, iterations=2000).run().best
    assert graph.length(best) == 2 * (locations - 1)


@pytest.mark.parametrize("uphill", [0, 1])
def test_a_crossover_takes_the_shorter_part_of_each_tour(uphill):
    apart = np.arange(20) - np.arange(20)[:, None]
    graph = Graph.of(MatrixDistances(np.abs(apart) + uphill * (apart > 0) * 1.0))
    one, other = np.arange(20), np.arange(20)
    one[[3, 4]], other[[12, 13]] = (4, 3), (13, 12)
    assert graph.length(crossed(graph, one, other)) == graph.length(np.arange(20))


@pytest.mark.parametrize(("workers", "splittable"), [(1, False), (2, True)])
def test_a_run_finds_the_shortest_tour_of_a_grid_and_repeats(workers, splittable):
    demands = [0, *np.arange(255) % 3 + 1]
    instance = vrtg.Instance.from_coordinates(GRID, demands, capacity=999, splittable=splittable)
    options = {"iterations": 8000, "bound": False, "workers": workers}
    result = vrtg.solve(instance, **options)
    assert result.cost == 256
    assert vrtg.solve(instance, **options).routes == result.routes


class LinKernighan(vrtg.Search):
    """Only the stage under test, which spares the kernels of the general search."""

    def warm_up(self, instance):
        pass

    def improve(self, instance, run):
        with open_workers(run, 1, None) as workers:
            self.used_all = intra_route.shorten(instance, workers)


def van_on_a_line(*, first=(), **van):
    """Stops at 1 … 160, in a bad order that begins with stop 80."""
    stops = [vrtg.Stop(x, (x, 0), windows=first if x == 80 else ()) for x in range(1, 161)]
    depots = [vrtg.Depot("home", (0, 0)), vrtg.Depot("yard", (200, 0))]
    instance = vrtg.Instance.build(stops, depots, [vrtg.Vehicle("van", count=1, **van)])
    order = [
        80,
        *(x for x in np.random.default_rng(0).permutation(161).tolist() if x not in (0, 80)),
    ]
    return instance, [order]


@pytest.mark.parametrize(("end", "cost"), [("home", 320), ("yard", 200), (None, 160)])
def test_the_route_of_a_van_is_shortened_wherever_it_ends(end, cost):
    instance, start = van_on_a_line(start="home", end=end, shift=(0, 1e6))
    assert stages.lin_kernighan_share(instance, start) == stages.TOUR_SHARE
    result = vrtg.solve(
        instance, start=start, improver=LinKernighan(), iterations=5000, bound=False
    )
    assert result.cost == cost


def test_an_order_that_breaks_a_window_gives_the_budget_back():
    instance, start = van_on_a_line(start="yard", end="yard", first=[(0, 120)])
    stops = [
        replace(stop, windows=[(200, 1e6)]) if stop.id != 80 else stop for stop in instance.stops
    ]
    instance = vrtg.Instance.build(stops, instance.depots, instance.fleet)
    assert stages.lin_kernighan_share(instance, start) == 0
    improver = LinKernighan()
    result = vrtg.solve(instance, start=start, improver=improver, iterations=5000, bound=False)
    assert (result.routes, improver.used_all) == (start, False)


def test_short_routes_get_no_share_whatever_the_vehicles_could_hold():
    instance = vrtg.Instance.from_coordinates(GRID, [0] + [1] * 255, capacity=999, max_length=99)
    assert stages.lin_kernighan_share(instance, np.arange(1, 256).reshape(15, 17).tolist()) == 0


def test_a_run_without_long_routes_imports_no_kernel_for_them(monkeypatch):
    for name in "inter_route", "intra_route":
        monkeypatch.setitem(sys.modules, f"vrtg.search.tours.{name}", None)
    assert vrtg.solve(vrtg.generate.uniform(200, seed=1), iterations=100, bound=False).routes


@settings(max_examples=25)
@given(st.integers(2, 60), st.integers(9, 99), st.integers(0, 2), st.integers(0, 99))
def test_three_opt_annealing_keeps_its_books(stops, capacity, spare, seed):
    random = np.random.default_rng(seed)
    points, demands = random.integers(9, size=(stops + 1, 2)), random.integers(9, size=stops)
    instance = vrtg.Instance.from_coordinates(points, [0, *demands], capacity)
    start = savings(instance, instance.distances.nearest(5))
    cooling = Cooling(hot=3, cold=1, tolerated=0, strict=1, sweeps=1)
    interval = Interval(cooling, start=0, end=1, iterations=1)
    job = ThreeOptAnnealing(instance).job(
        start, interval, spare_vehicles=spare, spare_routes=spare, seed=seed
    )
    plan = job.plan()
    job.anneal(plan, sweeps=50, stage=0.1)
    routes = job.routes(plan)
    assert sorted(joined(routes)[0]["node"]) == list(range(1, stops + 1))
    assert len(start) - spare <= plan.run["used"] == len(routes)
    assert len(routes) <= len(start) + spare
    used = plan.routes[plan.routes["size"] > 0]
    assert used["load"].tolist() == [route["amount"].sum() for route in routes]
    links = plan.links[1:]
    linked = links["cost"][:, 0].sum() + links["cost"][links["stop"][:, 1] == 0, 1].sum()
    assert linked == pytest.approx(cost_of(instance, routes), rel=1e-5)


def test_three_opt_annealing_beats_ruin_and_recreate_with_a_full_fleet_and_repeats(monkeypatch):
    points = np.random.default_rng(0).uniform(0, 1000, (641, 2))
    points[0] = -500
    instance = vrtg.Instance.from_coordinates(points, [0] + [1] * 640, 80, max_vehicles=8)
    options = {"iterations": 80_000, "bound": False, "workers": 2}
    without = vrtg.solve(instance, **options)
    monkeypatch.setattr(stages, "MANY_STOPS", 0)
    result = vrtg.solve(instance, **options)
    assert result.cost < without.cost
    assert vrtg.solve(instance, **options).routes == result.routes
