"""Files of all kinds, bad input, and the prepared graph on disk."""

import bz2
import gzip
import pickle
import re
from pathlib import Path

import numpy as np
import osmium
import pytest

import vrtg
from tests.roads.maps import Map, at, instance, town
from vrtg.roads.osm import cache


def matrix(path):
    return town().instance("12345678", vrtg.Travel.from_osm(path)).distances.dense().tolist()


def as_pbf(path):
    with osmium.SimpleWriter("map.osm.pbf") as writer:
        osmium.apply(path, writer)
    return Path("map.osm.pbf").read_bytes()


def packed():
    xml = Path(town().write()).read_bytes()
    return {
        "xml": xml,
        "gz": gzip.compress(xml),
        "bz2": bz2.compress(xml),
        "pbf": as_pbf("map.osm"),
    }


def test_the_format_is_told_by_the_content():
    expected = matrix(town().write())
    for data in packed().values():
        Path("http:roads.dat").write_bytes(data)
        assert matrix("http:roads.dat") == expected


def test_ways_may_come_before_their_nodes():
    streets = town()
    assert matrix(streets.write("back.osm", list(streets.elements())[::-1])) == matrix(
        streets.write()
    )


def test_an_editors_negative_ids():
    streets = town()
    drafts = [re.sub(r'\b(id|ref)="', r'\1="-', element) for element in streets.elements()]
    assert matrix(streets.write("draft.osm", drafts)) == matrix(streets.write())


def test_a_way_is_cut_where_it_lacks_a_node():
    assert Map("a.b.c.d/......./e.....f", "YabZcd", "aefd").km("bc") == (1.4, 1.4)


def test_a_map_across_the_antimeridian():
    streets = Map("ab", "ab")
    streets.points = {"a": (179.999, 0), "b": (-179.999, 0), "1": (180.0005, 0.0001)}
    assert streets.km("a1") == (0.167, 0.167)


@pytest.mark.parametrize("kind", ["xml", "gz", "bz2", "pbf"])
def test_a_cut_off_extract_is_refused(kind):
    data = packed()[kind]
    Path("cut").write_bytes(data[: -len(data) // 4])
    with pytest.raises(vrtg.InputError, match=r"^cut: the extract is cut off or damaged [^\n]*$"):
        matrix("cut")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: None, "no such file"),
        (Path.mkdir, "it is no file"),
        (Path.touch, "no OpenStreetMap extract"),
        (lambda path: path.write_text("id,lat,lon\n"), "no OpenStreetMap extract"),
        (lambda path: path.write_text("<html><body>Not found</body></html>"), "damaged"),
        (Map("ab").write, "no roads for a car"),
        (Map("ab").way("ab", oneway="yes").write, "no road that a car can both reach and leave"),
        (Map("ab").way("ab", tunnel="yes").write, "only motorways and tunnels"),
    ],
)
def test_what_is_no_map_is_refused(make, message):
    make(Path("bad.osm"))
    with pytest.raises(vrtg.InputError, match=f"^bad.osm: .*{message}"):
        matrix("bad.osm")


@pytest.mark.parametrize(
    ("point", "message"),
    [
        (at(0, 104), r"^stop 1 at longitude 30, .* is outside the map, 10.0 km from its roads$"),
        (
            at(2, 0)[::-1],
            r"^stop 1 .* outside the map.*; latitude and longitude seem to be swapped$",
        ),
        ((35.7, 139.7), r"^stop 1 is at .* seem to be swapped$"),
        (None, r"^stop 1 is at None, not at \(longitude, latitude\)$"),
    ],
)
def test_a_stop_off_the_map_is_refused(point, message):
    with pytest.raises(vrtg.InputError, match=message):
        instance([at(0, 0), point], vrtg.Travel.from_osm(town().write()))


def test_stops_that_move_far_are_named():
    points = [at(0, 0), at(2, -3), at(2, -1), at(2, -12)]
    with pytest.warns(UserWarning, match=r"leave: stop 3 by 1.2 km, stop 1 by 300 m$"):
        instance(points, vrtg.Travel.from_osm(town().write()))


def test_an_instance_can_be_sent_to_another_process():
    built = town().instance("18")
    lines = [
        instance.network.trace([[0, 1]])[0][0]
        for instance in (pickle.loads(pickle.dumps(built)), built)
    ]
    assert np.array_equal(*lines)


def is_read(path="map.osm"):
    stages = set()
    town().instance("12", vrtg.Travel.from_osm(path, progress=lambda stage, _: stages.add(stage)))
    return "reading the map" in stages


def test_the_graph_is_kept_for_the_same_content_and_code(monkeypatch):
    assert is_read(town().write())
    assert not is_read(town().write("renamed.osm"))
    assert is_read(town().way("ab", oneway="yes").write())
    monkeypatch.setattr(cache, "_VERSION", b"other")
    assert is_read()


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[: len(data) // 2],
        lambda data: data[:200] + bytes([data[200] ^ 1]) + data[201:],
        lambda data: pickle.dumps({}),
    ],
)
def test_a_damaged_graph_is_prepared_again(damage):
    expected = matrix(town().write())
    (file,) = cache.folder().iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert (is_read(), is_read(), matrix("map.osm")) == (True, False, expected)


def test_a_cache_that_cannot_be_written_is_done_without():
    Path("cache").touch()
    assert is_read(town().write())
    assert is_read()


def test_a_full_disk_leaves_nothing_behind(monkeypatch):
    def fill(path, **_):
        path.write_bytes(b"PK")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(np, "savez", fill)
    assert is_read(town().write())
    assert not list(cache.folder().iterdir())


def test_the_cache_does_not_grow_for_ever(monkeypatch):
    monkeypatch.setattr(cache, "KEPT_FILES", 2)
    for name in "abc":
        assert is_read(town().way("ab", name=name).write())
    assert len(list(cache.folder().iterdir())) == 2
