"""A problem that is stored as JSON reads back as the same problem."""

from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings

import vrtg
from tests.general_strategies import general_instances
from tests.results import small
from vrtg.cli import main
from vrtg.model.fingerprint import fingerprint

TABLE = "id,lat,lon,demand,from,until\ndepot,48,2,0,,\n007,48.1,2.1,3,08:00,09:00\n"
PAIRS = ",depot,007\ndepot,0,7\n007,8.5,0\n"


def assert_reads_back(instance, path):
    vrtg.write(instance, path)
    again = vrtg.read(path)
    assert (fingerprint(again), again.ids) == (fingerprint(instance), instance.ids)


@settings(max_examples=40)
@given(general_instances())
def test_a_general_problem_reads_back(tmp_path_factory, instance):
    assert_reads_back(instance, tmp_path_factory.getbasetemp() / "general.json")


@pytest.mark.parametrize(
    "instance",
    [
        small(max_vehicles=2, max_length=40, service_times=1, rounding="nearest"),
        small(capacity=2, splittable=True),
        vrtg.Instance.from_matrix([[0, 1], [float("inf"), 0]], [1, 0], 1, depot=1),
        vrtg.Instance.from_coordinates([(0, 0, 0), (1, 2, 3)], [0, 1], 1),
    ],
)
def test_a_cvrp_reads_back(tmp_path, instance):
    assert_reads_back(instance, tmp_path / "cvrp.json")


@pytest.mark.parametrize(
    "options", [{"speed": 30}, {"durations": "pairs.csv"}, {"matrix": "pairs.csv", "speed": 30}]
)
def test_the_command_stores_a_table_with_its_flags(tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text(TABLE)
    Path("pairs.csv").write_text(PAIRS)
    flags = [f"--{name}={value}" for name, value in options.items()]
    assert main(["export", "t.csv", "t.json", "--capacity=5", *flags]) == 0
    table = vrtg.read("t.csv", capacity=5, **options)
    assert not table.is_cvrp
    assert fingerprint(vrtg.read("t.json")) == fingerprint(table)
    assert main(["export", "t.json", "t.json"]) == 2


def test_what_the_format_cannot_hold_is_refused(tmp_path):
    blocks = replace(small(), distances=replace(small().distances, norm="manhattan"))
    with pytest.raises(vrtg.UnsupportedError, match="no manhattan distances"):
        vrtg.write(blocks, tmp_path / "p.json")
    with pytest.raises(vrtg.InputError, match=r"\.json"):
        vrtg.write(small(), tmp_path / "p.sol")
    assert not [*tmp_path.iterdir()]
