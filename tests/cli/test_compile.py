"""`vrtg compile`, and the kernels that a run asks for."""

import subprocess
import sys

import pytest

import vrtg as library
from tests.general_strategies import random_general
from tests.roads.maps import town
from vrtg.cli import kernels
from vrtg.roads.osm import links, search
from vrtg.solver import warm

#: No other test compiles the general search for computed costs, so that is only asked for.
FORMS = """
import collections, importlib, pkgutil, vrtg, vrtg.cli
from vrtg._jit import cache, compiled, parallel
from vrtg.cli.kernels import TASKS, general
asked, has = collections.defaultdict(set), cache.KernelCache.has
cache.KernelCache.has = lambda self, form: asked[self._name].add(form) or has(self, form)
for task in [task for task in TASKS if getattr(task.action, "func", None) is general.warm_up]:
    if not task.action.keywords["stored"]:
        parallel.uncached([task])
        TASKS.remove(task)
assert vrtg.cli.main(["compile"]) == 0
for found in pkgutil.walk_packages(vrtg.__path__, "vrtg."):
    for name, value in vars(importlib.import_module(found.name)).items():
        is_own = isinstance(value, compiled.Compiled) and value.__module__ == found.name
        if is_own and value.role == "kernel":
            print(f"{found.name}.{name}", len(asked[f"{found.name}.{name}"]))
"""


def test_it_compiles_every_form_of_every_kernel():
    said, *lines = subprocess.check_output([sys.executable, "-c", FORMS], text=True).splitlines()
    forms = {name: int(count) for name, count in map(str.split, lines)}
    assert said.startswith("All kernels are compiled, in ")
    assert [name for name in forms if not forms[name]] == []
    searches = (f"vrtg.search.{kind}.kernels.anneal.anneal" for kind in ("cvrp", "general"))
    assert [forms[name] for name in searches] == [2, 4]


def test_it_fails_if_they_cannot_be_stored(vrtg, monkeypatch):
    monkeypatch.setattr(kernels, "store", lambda tasks: tasks)
    assert "NUMBA_CACHE_DIR" in vrtg("compile").refusal(2)


@pytest.mark.parametrize(
    ("instance", "searches", "others"),
    [
        (library.generate.uniform(12), 2, [warm.EXHAUSTIVE, warm.INSTANT_BOUNDS, warm.PAPER]),
        (library.generate.uniform(20), 2, [warm.DUAL_BOUND, warm.INSTANT_BOUNDS, warm.PAPER]),
        (random_general(1, 9, always=["shipments"]), 1, [warm.DUAL_BOUND, warm.INSTANT_BOUNDS]),
    ],
)
def test_a_run_asks_only_for_what_it_needs(instance, searches, others, monkeypatch):
    asked = []
    monkeypatch.setattr(warm, "make_ready", asked.extend)
    warm.warm_up(instance=instance)
    assert asked[searches:] == others
    assert all(task.words.startswith("the search") for task in asked[:searches])
    assert ("shipments" in asked[0].words) == bool(instance.shipments)


def test_the_kernels_for_roads_are_those_that_a_map_needs(tmp_path):
    streets = town()
    rows = "depot,{},{},0\nshop,{},{},1\n".format(*streets.points["1"], *streets.points["5"])
    (stops := tmp_path / "stops.csv").write_text(f"id,lon,lat,demand\n{rows}")
    library.read(stops, capacity=1, roads=str(streets.write(tmp_path / "map.osm")))
    links.warm_up()
    search.warm_up()
    assert (len(links._walk.signatures), len(search._search.signatures)) == (1, 1)
