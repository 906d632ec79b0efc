"""The page as a file. test_browser.py opens it."""

import json
import sys
from collections import defaultdict
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

import vrtg
from tests.general_results import Corners, general_result
from tests.results import ODD_IDS, ODD_NOTES, odd_result, result_for, small, split_result
from vrtg import Depot, InputError, Instance, MissingExtraError, Stop, Vehicle, VrtgError
from vrtg.model.notes import Notes
from vrtg.reports.listing import listing
from vrtg.reports.page.map import Drawing

TILES = "https://tiles.example:8443/{z}/{x}/{y}.png?key=1&style=2"
POSITIONS = np.array([(179.9, 60), (179.95, 60.1), (-179.9, 60.1), (179.8, 60)])


class Page(HTMLParser):
    """The texts that follow each tag, and the attributes of all tags."""

    def __init__(self, text):
        super().__init__()
        self.texts, self.attributes, self.tag = defaultdict(list), defaultdict(list), None
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tag = tag
        for name, value in attributes:
            self.attributes[name].append(value)

    def handle_data(self, data):
        self.texts[self.tag] += [data] if data.strip() else []


@pytest.fixture
def written(tmp_path):
    def write(result, **options):
        vrtg.write(result, tmp_path / "plan.html", **options)
        return Page((tmp_path / "plan.html").read_text(encoding="utf-8"))

    return write


def on_globe(network=None):
    return result_for(replace(small(), coordinates=POSITIONS, geographic=True, network=network))


def test_the_page_of_a_general_problem_has_every_part_and_links_to_nothing(written):
    page = written(result := general_result())
    assert page.texts["dt"][:3] == ["Cost", "Lower bound", "Gap"]
    assert page.texts["h2"] == ["Timeline", "Left out", "Stop lists"]
    assert page.texts["h3"] == ["Route 1: van", "Route 2: bike"]
    assert result.unserved["dawn"].removesuffix(" (550 and 490 minutes)") in page.texts["td"]
    assert "11:30–11:40 waiting Old Inn" in page.attributes["title"]
    assert (page.attributes["src"], page.attributes["href"]) == ([], ["data:,"])
    assert page.attributes["content"][0].startswith("default-src 'none';")


def test_ids_and_notes_stay_text(written):
    page = written(odd_result())
    assert {*ODD_IDS, *ODD_NOTES} <= set(page.texts["td"])
    assert page.texts["title"] == page.texts["h1"] == ["</title>: 3 customers on 2 routes"]
    assert "=A1 <i>" in page.texts["th"]
    assert not page.attributes["src"]
    figure = page.texts["script"][0]
    assert "<" not in figure
    assert json.dumps(ODD_IDS[1]) in json.dumps(json.loads(figure))


def test_routes_follow_the_streets_across_the_antimeridian_with_their_credit(written):
    result = on_globe(Corners(POSITIONS))
    drawing = Drawing.of(result, listing(result))
    depot, corner, stop = drawing.lines[0][:3]
    assert corner.tolist() == [stop[0], depot[1]]
    assert np.ptp(drawing.lines[0], axis=0) == pytest.approx([22264, 22298], abs=1)
    page = written(result)
    assert "Roads: © OpenStreetMap contributors, ODbL, " in page.texts["span"]
    assert page.attributes["href"][1] == "https://www.openstreetmap.org/copyright"
    assert all(link.startswith("geo:60.") for link in page.attributes["href"][2:])


def test_without_latitudes_a_place_is_linked_by_its_address(written):
    notes = Notes(
        headers=("Straße", "E-mail address", "Ref"), cells={1: ("A&B 1", "a@b", "0123456")}
    )
    page = written(result_for(replace(small(), notes=notes)))
    assert page.attributes["href"] == ["data:,", "geo:0,0?q=A%26B%201"]


def test_distances_from_roads_keep_their_credit_if_the_streets_cannot_be_had(written):
    class Gone(Corners):
        def trace(self, paths):
            raise VrtgError("the server is down")

    with pytest.warns(UserWarning, match="straight lines: the server is down"):
        page = written(on_globe(Gone(POSITIONS)))
    assert "not roads. Distances: © OpenStreetMap contributors, ODbL" in "".join(page.texts["span"])


def test_plans_without_coordinates_times_or_routes(written):
    page = written(result_for(replace(small(), coordinates=None)))
    assert any("only imitate its distances" in text for text in page.texts["span"])
    assert written(split_result()).texts["h2"] == ["Routes by distance", "Stop lists"]
    instance = Instance.build([Stop("inn", (0, 30), prize=1)], [Depot(0, (0, 0))], [Vehicle("van")])
    assert written(vrtg.bound(instance, plan=[])).texts["h2"] == ["Left out"]


def test_tiles_open_the_page_to_their_server_alone(written):
    page = written(on_globe(), tiles=TILES)
    assert page.attributes["content"][0].endswith("img-src data: https://tiles.example:8443")
    assert TILES in page.texts["script"][0]
    assert "Tiles: tiles.example" in page.texts["span"]


@pytest.mark.parametrize(
    ("result", "name", "tiles", "cause"),
    [
        (on_globe, "plan.html", "https://tiles.example/", "three placeholders"),
        (on_globe, "plan.html", "https://{s}.tiles.example/{z}/{x}/{y}", "three placeholders"),
        (on_globe, "plan.html", "https://tiles.example/{z}/{x}/{y}{r}", "three placeholders"),
        (on_globe, "plan.html", "https://a; script-src */{z}/{x}/{y}", "three placeholders"),
        (on_globe, "plan.html", True, "three placeholders"),
        (on_globe, "plan.csv", TILES, "no .html is written"),
        (split_result, "plan.html", TILES, "needs stops with latitude and longitude"),
    ],
)
def test_tiles_that_could_not_show_are_refused(tmp_path, result, name, tiles, cause):
    with pytest.raises(InputError, match=cause):
        vrtg.write(result(), tmp_path / name, tiles=tiles)
    assert not list(tmp_path.iterdir())


def test_without_bokeh_the_extra_is_named(written, monkeypatch):
    monkeypatch.setitem(sys.modules, "bokeh", None)
    with pytest.raises(MissingExtraError, match=r"bokeh.*\[plot\]"):
        written(split_result())
