"""Finding an address among the houses of an extract, and by a geocoder."""

from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vrtg
from tests.roads import geocoders
from tests.roads.geocoders import Place
from tests.roads.maps import Map, addressed, at
from vrtg.roads import http
from vrtg.roads.addresses import finder, geocoder
from vrtg.roads.addresses.gazetteer import Gazetteer
from vrtg.roads.osm.cache import folder
from vrtg.roads.osm.houses import read_houses

TOWNS = addressed()


def gazetteer_of(path):
    return Gazetteer(read_houses(str(path), lambda: None))


def near(point):
    return pytest.approx(point, abs=1e-6)


@pytest.fixture(scope="module")
def gazetteer(tmp_path_factory):
    return gazetteer_of(TOWNS.write(tmp_path_factory.mktemp("map") / "map.osm"))


@pytest.mark.parametrize(
    ("node", "addresses"),
    {
        "a": "Mill Lane 1, Ashby|1 mill ln 10100|ASHBY, MILL LANE, 1|1 Lon y Felin, Trefonnen",
        "b": "Mill Lane 3|No. 3 Mill Lane, England|Flat 2, 3 Mill Lane|Mill Lane 3 A 12"
        "|Joe's Cafe, 3 Mill Lane, Ashby, Kent|3 Mill Lane #4, GB-10100 Ashby UK",
        "c": "Mill Lane 3b|3 B Mill Lane, Ashby|Mill Lane 3 B 12, 10100|Mill Lane, 3, b, Ashby",
        "d": "Mill Lane 14 – 20|16 Mill Lane, Old Town|18 Mill Lane, Ashby IL 10100",
        "e": "Mill Lane 1, 02200|Mill Lane 1, 2200|1 Mill Lane Bexley",
        "f": "2 Saint Marys Rd.|4 St. Mary’s Road",
        "g": "Mühlenstr. 7|MUEHLENSTRASSE 7|Muhlen-Str.7",
        "h": "9 Upper Mill Lane",
        "i": "toolonk. 5|Töölön katu 5, 3. krs",
        "j": "12 Fifth Ave|5th Av. 12",
        "k": "4 bis, r. du 8 mai",
    }.items(),
)
def test_an_address_is_found_however_it_is_typed(gazetteer, node, addresses):
    for address in addresses.split("|"):
        assert gazetteer.find(address) == (near(TOWNS.points[node]), "", False), address


@pytest.mark.parametrize(
    ("address", "hint"),
    [
        ("Mill Lane 5", "nearest are 'Mill Lane 3, 10100 Ashby', 'Mill Lane 3 B, Ashby' and"),
        ("Mill Lane 3 C", "'Mill Lane 3, 10100 Ashby'"),
        ("Mill Lane 15", "'Mill Lane 14-20, 10100 Ashby'"),
        ("Mill Lane", "'Mill Lane 1, 10100 Ashby'"),
        ("Mil Lane 3", "'Mill Lane 3, 10100 Ashby'"),
        ("Lower Mill Lane 3, Ashby", "'Mill Lane 3, 10100 Ashby'"),
        ("3 Mill Lane East, Ashby", "'Mill Lane 3, 10100 Ashby'"),
        ("Mill Lane 9", "'Mill Lane "),
        ("Mill Lane 3, Bexley", "nearest is 'Mill Lane 3, 10100 Ashby'"),
        ("Mill Lane 3 B, Bexley", "'Mill Lane 3 B, Ashby'"),
        ("Mill Lane 3, Croydon", "nearest is"),
        ("Mill Lane 3, West Ashby", "nearest is"),
        ("Mill Lane 3, Old Town, Croydon", "nearest is"),
        ("Croydon, Mill Lane 3", "nearest is"),
        ("Mill Lane 3, 10100 Bexley", "nearest is"),
        ("Mill Lane 3, 99999 Ashby", "nearest is"),
        ("Mill Lane 3, Ashby, Australia", "nearest is"),
        ("Mill Lane 3, Mühlenstraße 7, Ashby", "'Mühlenstraße 7, 10100 Ashby'"),
        ("Mill Lane, 00003, Ashby", "nearest"),
        ("Back Lane 2", "which has no house numbers in 'Back Lane'"),
        ("?", "is not on the map"),
    ],
)
def test_nothing_is_guessed(gazetteer, address, hint):
    found = gazetteer.find(address)
    assert found.is_unknown
    assert hint in found.remark


@settings(max_examples=60, derandomize=True)
@given(
    st.lists(
        st.sampled_from(["Mill Lane", "3", "b", ",", "-", "²", "٣", "#"]) | st.text("0/(.\0ßİ½\n"),
        max_size=6,
    )
)
def test_any_text_gives_a_mapped_house_or_a_reason(gazetteer, pieces):
    point, remark, _ = gazetteer.find(" ".join(pieces))
    assert any(point == near(own) for own in TOWNS.points.values()) if point else remark


def test_each_place_of_an_ambiguous_address_can_be_typed_as_it_is_shown():
    sources = finder.Finder([TOWNS.write()], None, {})
    sources.look_up(["Mill Lane 1"])
    found = sources.found["Mill Lane 1"]
    assert found.is_ambiguous
    sources.look_up(hints := found.remark.split("'")[1::2])
    assert [sources.found[hint].point for hint in hints] == [near(TOWNS.points[n]) for n in "ae"]


def test_what_the_map_cannot_confirm_gets_a_warning():
    tags = {"addr:street": "Mill Lane", "addr:housenumber": "1"}
    found = gazetteer_of(Map("a").node("a", **tags).write()).find("Mill Lane 1, Ashby")
    assert found.point == near(at(0, 0))
    assert "the map cannot confirm 'ashby'" in found.remark


def test_buildings_relations_and_shops_have_addresses_too():
    def address(number):
        return {"addr:street": "Mill Lane", "addr:housenumber": number}

    streets = Map("ab  ef  i/cd  gh")
    streets.ways = {"abdca": address("1") | {"building": "yes"}, "efhge": {}}
    streets.node("a", name="Shop", **address("1")).node("i", **{"addr:housenumber": "3"})
    streets.relations = [
        ([("way", 2, "outer")], {"type": "multipolygon"} | address("2")),
        ([("node", ord("i"), "house")], {"type": "associatedStreet", "name": "Mill Lane"}),
    ]
    gazetteer = gazetteer_of(streets.write())
    points = [gazetteer.find(f"Mill Lane {number}").point for number in "123"]
    assert points == [near(at(0.5, 0.5)), near(at(4.5, 0.5)), near(at(8, 0))]


def test_an_extract_is_indexed_once_for_each_content(monkeypatch):
    reads = []
    monkeypatch.setattr(
        finder, "read_houses", lambda *given: reads.append(1) or read_houses(*given)
    )
    sizes = [len(finder.houses_of(own.write()).points) for own in (TOWNS, TOWNS, Map("ab", "ab"))]
    assert (sizes, len(reads)) == ([11, 11, 0], 2)
    assert "has no house numbers" in gazetteer_of("map.osm").find("Mill Lane 1").remark


def test_the_houses_of_helsinki_are_found(shared):
    gazetteer = gazetteer_of(shared / "data" / "roads" / "helsinki.osm.pbf")
    found = {gazetteer.find(own) for own in ("Yrjönkatu 27", "27 Georgsgatan, 00100 Helsingfors")}
    assert [own.point for own in found] == [pytest.approx((24.938, 60.168), abs=2e-3)]
    assert gazetteer.find("Keskuskatu 5").is_ambiguous


@pytest.fixture
def slept(monkeypatch):
    """The clock stands still."""
    clock = SimpleNamespace(sleep=(seconds := []).append, monotonic=lambda: 0.0)
    monkeypatch.setattr(geocoder, "time", clock)
    monkeypatch.setattr(http, "time", clock)
    return seconds


@pytest.fixture(params=["/search", "/api"])
def server(request, slept):
    with geocoders.running(request.param) as server:
        yield server


HOUSE, ELSEWHERE = (
    Place("Oak Road", "5", "Ashby", (1, 50)),
    Place("Oak Road", "5", "Bexley", (2, 50)),
)
STREET = HOUSE._replace(number=None, point=(1.001, 50))


@pytest.mark.parametrize(
    ("address", "places", "point", "remark"),
    [
        ("5 Oak Rd & ü, Ashby", [], None, "is unknown to the geocoder"),
        ("5 Oak Rd, Ashby", [STREET, ELSEWHERE, HOUSE], (1, 50), ""),
        ("5 Oak Rd", [HOUSE, ELSEWHERE], None, "stands in 2 places: 'Oak Road 5, Ashby (50.0"),
        ("7 Oak Rd", [HOUSE], (1, 50), "is taken for 'Oak Road 5, Ashby', which is written other"),
        ("7 Oak Rd", [STREET], (1.001, 50), "is taken for 'Oak Road, Ashby', which is no mapped h"),
        ("7 Oak Rd", [STREET, ELSEWHERE._replace(number=None)], None, "stands in 2 places"),
        ("7 Oak Rd, Bexley", [STREET, ELSEWHERE._replace(number=None)], (2, 50), "is taken for"),
    ],
)
def test_a_geocoders_answer_is_held_against_the_address(server, address, places, point, remark):
    server.places[address] = places
    found = geocoder.Geocoder(server.url, 5).find(address)
    assert (found.point, found.remark[: len(remark) or None]) == (point, remark)
    assert server.asked == [address]


def test_an_interpolated_house_gets_a_warning(slept):
    with geocoders.running("/osm/search") as server:
        server.places["Oak Road 5"] = [HOUSE._replace(osm_type="way")]
        assert (
            "interpolated" in geocoder.Geocoder(server.url + "/osm/", 5).find("Oak Road 5").remark
        )


def test_requests_are_paced_and_what_is_found_is_cached(server, slept):
    server.places = {"Oak Road 5": [HOUSE], "5 Oak Road": [HOUSE]}
    addresses = ["Oak Road 5", "5 Oak Road", "Oak Road 5", "nowhere"]
    for _ in range(2):
        finder.Finder([], server.url + server.service, {}).look_up(addresses)
    assert server.asked == ["Oak Road 5", "5 Oak Road", "nowhere", "nowhere"]
    assert slept == [0, 1, 1, 0]
    Path(folder(), "geocoder.sqlite").write_text("damaged")
    assert geocoder.Geocoder(server.url, 5).find("Oak Road 5").point == HOUSE.point


def test_a_geocoder_is_asked_only_for_what_the_extract_lacks(server):
    server.places["Oak Road 5"] = [HOUSE]
    sources = finder.Finder([TOWNS.write()], server.url, {})
    sources.look_up(["Mill Lane 3", "Mill Lane 1", "Oak Road 5", "Mill Lane 5"])
    assert server.asked == ["Oak Road 5", "Mill Lane 5"]
    assert "nearest are" in sources.found["Mill Lane 5"].remark


@pytest.mark.parametrize(
    ("faults", "words"),
    [
        ([(503, "")] * 3, "answers HTTP 503 .*tried 3 times"),
        ([(403, "")], "answers HTTP 403 Forbidden when asked for 'Oak Road 5'"),
        ([(404, "")] * 2, "answers HTTP 404"),
        ([(302, "")], "redirects"),
        ([(200, "<html>")], "not as Nominatim or Photon does"),
        ([(200, [{"lat": "nan", "lon": "1", "display_name": "x"}])], "not as Nominatim"),
    ],
)
def test_a_geocoder_that_fails_is_named(slept, faults, words):
    with geocoders.running("/search") as server:
        server.faults += faults
        with pytest.raises(vrtg.InputError, match=f"the geocoder at {server.url} .*{words}"):
            geocoder.Geocoder(server.url, 5).find("Oak Road 5")
