"""Random towns against a search that remembers its last nodes, and real maps against OSRM."""

import json
import math
import random
import string
from itertools import pairwise, product

import networkx
import numpy as np
import pytest

import vrtg
from tests.roads.maps import Map, instance, town
from vrtg.model.plan import Plan
from vrtg.reports.layout import route_lines
from vrtg.roads.osm import links
from vrtg.roads.osm.graph import PENALTY

SIDE = 5
NODES = string.ascii_lowercase[: SIDE**2]
ACCESS = ["yes", "destination", "private"]


def km_along(line):
    return np.linalg.norm(np.diff(links.in_space(np.array(line)), axis=0), axis=1).sum() / 1000


def random_town(draw):
    """The map, the minutes and the access of each open step, and the forbidden strings of nodes."""
    rows = [NODES[first : first + SIDE] for first in range(0, SIDE**2, SIDE)]
    streets, minutes, way_of, access = Map("/".join(rows)), {}, {}, {}
    for line in *rows, *zip(*rows, strict=True):
        for step in map("".join, pairwise(line)):
            if draw.random() < 0.8:
                limit, oneway = draw.choice([10, 30, 75]), draw.choice(["no"] * 4 + ["yes", "-1"])
                level = random.Random(f"{step}{limit}").choice([0] * 10 + [1, 2])
                streets.way(step, maxspeed=limit, oneway=oneway, access=ACCESS[level])
                for arc in {"no": [step, step[::-1]], "yes": [step], "-1": [step[::-1]]}[oneway]:
                    minutes[arc], way_of[arc], access[arc] = 7.5 / limit, step, level
    forbidden = set()
    for _ in range(12):
        walk = draw.choice(sorted(minutes))
        for _ in range(draw.choice([1, 1, 2, 3])):
            onward = [arc[1] for arc in minutes if arc[0] == walk[-1] and arc[1] not in walk]
            walk += draw.choice(onward) if onward else ""
        if len(walk) > 2:
            source, *via, target = (way_of[a + b] for a, b in pairwise(walk))
            streets.restrict("no_left_turn", source, via or walk[1], target)
            forbidden.add(walk)
    return streets, minutes, access, forbidden


def turns_between_junctions(minutes, access, forbidden):
    """A node is no junction if a street merely runs through it, and no restriction names it."""
    for node in set(NODES).difference(*(walk[1:-1] for walk in forbidden)):
        ahead = {step[1] for step in minutes if step[0] == node}
        is_alike = len({access[node + other] for other in ahead}) == 1
        if (
            is_alike
            and len(ahead) == 2
            and ahead == {step[0] for step in minutes if step[1] == node}
        ):
            yield from (branch + node + branch for branch in ahead)


def step_costs(walk, step, minutes, access, banned):
    """The weight and the minutes of the next step of a walk."""
    at_hand = [level for other, level in access.items() if walk[-1] in other]
    penalty = PENALTY / 60_000 * max(0, access[step] - access.get(walk[-2:], min(at_hand)))
    if walk[-2:] != step[::-1]:
        return minutes[step] + penalty, minutes[step]
    exits = sum(a == walk[-1] and not (walk + b).endswith(banned) for a, b in minutes)
    may_turn = exits == 1 or sum(b == walk[-1] for _, b in minutes) == 1
    return minutes[step] + penalty + (0.45 if may_turn else 2**22 / 60_000), minutes[step] + 0.45


def fastest(minutes, access, forbidden):
    """For each pair of nodes, the minutes of the best walk that does not end in a trap."""
    banned = (*forbidden, *turns_between_junctions(minutes, access, forbidden))
    graph, walks = networkx.DiGraph(), list(NODES)
    graph.add_nodes_from(walks)
    for walk in walks:
        for step in minutes:
            if step[0] == walk[-1] and not (longer := walk + step[1]).endswith(banned):
                walks += [] if longer[-4:] in graph else [longer[-4:]]
                weight, taken = step_costs(walk, step, minutes, access, banned)
                graph.add_edge(walk, longer[-4:], weight=weight, taken=taken)
    centre = min(max(networkx.strongly_connected_components(graph), key=len))
    free, best = networkx.ancestors(graph, centre) | {centre}, {}
    for source in NODES:
        weights, paths = networkx.single_source_dijkstra(graph, source)
        for walk in filter(free.__contains__, weights):
            best.setdefault((source, walk[-1]), networkx.path_weight(graph, paths[walk], "taken"))
    return best


@pytest.mark.filterwarnings("ignore:moved")
# In the last two, a path from a stop passes a state that no other path can reach.
@pytest.mark.parametrize("seed", [*range(8), 22, 41])
def test_times_are_the_least_and_lines_are_as_long_as_the_distances(seed):
    streets, minutes, access, forbidden = random_town(random.Random(seed))
    built = streets.instance(NODES)
    legs = list(product(range(len(NODES)), repeat=2))
    lines = dict(zip(legs, (line for (line,) in built.network.trace(legs)), strict=True))
    for leg, line in lines.items():
        assert km_along(line) == pytest.approx(built.distances.matrix[leg], abs=1e-3)
    unmoved = [
        v for v, mark in enumerate(NODES) if km_along([lines[v, v][0], streets.points[mark]]) < 1e-4
    ]
    assert len(unmoved) >= 8
    best = fastest(minutes, access, forbidden)
    for tail in unmoved:
        expected = [best.get((NODES[tail], NODES[head]), math.inf) for head in unmoved]
        assert built.durations.matrix[tail, unmoved] == pytest.approx(expected, abs=2e-3)


def test_a_route_is_drawn_along_its_streets_with_the_credit():
    streets = town()
    lines = route_lines(streets.instance("46"), Plan(routes=[["6"]], cost=0))
    expected = [streets.points[mark] for mark in "4e6efcb4"]
    assert lines.routes[0] == pytest.approx(np.array(expected), abs=1e-6)
    assert "OpenStreetMap" in lines.credit


def test_progress_is_reported_to_the_end():
    streets, heard = town(), []
    streets.instance(
        "1234", vrtg.Travel.from_osm(streets.write(), progress=lambda *report: heard.append(report))
    )
    assert heard[0] == ("reading the map", 0)
    assert [share for _, share in heard[-4:]] == [0.25, 0.5, 0.75, 1]


def test_monaco_is_close_to_osrm(shared):
    osrm = json.loads((shared / "reference" / "monaco-osrm.json").read_text())
    built = instance(osrm["lon_lat"], vrtg.Travel.from_osm(shared / "data/roads/monaco.osm.pbf"))
    metres, seconds = np.array(osrm["metres"]), np.array(osrm["seconds"])
    apart = seconds > 0
    distances = abs(1000 * built.distances.dense()[apart] / metres[apart] - 1)
    times = abs(60 * built.durations.dense()[apart] / seconds[apart] - 1)
    assert (np.percentile(distances, [50, 90]) <= [0.01, 0.05]).all()
    assert np.median(times) <= 0.15


@pytest.mark.filterwarnings("ignore:moved")
def test_helsinki_works_although_it_lacks_nodes(shared):
    points = np.random.default_rng(0).uniform((24.937, 60.165), (24.952, 60.178), (30, 2))
    built = instance(points, vrtg.Travel.from_osm(shared / "data/roads/helsinki.osm.pbf"))
    straight = instance(points, vrtg.Travel.straight(geographic=True))
    assert built.distances.complete
    assert 1.2 < built.distances.dense().sum() / straight.distances.dense().sum() < 2.5
