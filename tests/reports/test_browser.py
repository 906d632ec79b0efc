"""The page in headless Chromium. `bash .ci/browser` runs these tests; `pytest` alone skips them."""

import io
import json
import os
import shutil
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from PIL import Image

import vrtg
from tests.general_results import Corners, general_result
from tests.results import ODD_IDS, ODD_NOTES, odd_result, result_for, small

if "VRTG_TEST_BROWSER" not in os.environ:
    pytest.skip("needs .ci/browser", allow_module_level=True)

from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
MODEL = "Bokeh.documents[0].get_model_by_name"


class Page:
    """An open page, used as a reader would use it."""

    def __init__(self, driver):
        self.driver = driver

    def run(self, expression):
        return self.driver.execute_script(f"return {expression}")

    def until(self, condition):
        return WebDriverWait(self.driver, 60, 0.1).until(lambda _: condition())

    def all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def shown(self, selector):
        return [element.text for element in self.all(selector) if element.is_displayed()]

    def column(self, source, name):
        return self.run(f"Array.from({MODEL}('{source}').data.{name})")

    def view(self):
        """The left, right, lower and upper edge of the map."""
        ranges = f"[{MODEL}('map').x_range, {MODEL}('map').y_range]"
        return self.run(f"{ranges}.flatMap(range => [range.start, range.end])")

    def pixel(self, x, y):
        left, right, bottom, top = self.view()
        box = self.run("document.getElementById('map').getBoundingClientRect()")
        across, down = (x - left) / (right - left), (top - y) / (top - bottom)
        return {"x": box["x"] + across * box["width"], "y": box["y"] + down * box["height"]}

    def colour(self, x, y):
        picture = Image.open(io.BytesIO(self.driver.get_screenshot_as_png())).convert("RGB")
        return picture.getpixel([round(axis) for axis in self.pixel(x, y).values()])

    def mouse(self, kind, at, **more):
        self.driver.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": kind, **at, **more})

    def drag(self, begin, end):
        self.mouse("mousePressed", begin, button="left", clickCount=1)
        self.mouse("mouseMoved", end, button="left")
        self.mouse("mouseReleased", end, button="left", clickCount=1)

    def touch(self, kind, *points):
        self.driver.execute_cdp_cmd(
            "Input.dispatchTouchEvent", {"type": kind, "touchPoints": points}
        )

    def complaints(self):
        return [entry for entry in self.driver.get_log("browser") if entry["level"] != "INFO"]

    def requests(self):
        """All but that for the page itself."""
        events = (
            json.loads(entry["message"])["message"] for entry in self.driver.get_log("performance")
        )
        sent = (
            event["params"] for event in events if event["method"] == "Network.requestWillBeSent"
        )
        urls = (
            params["request"]["url"]
            for params in sent
            if params["documentURL"] == self.driver.current_url
        )
        return [url for url in urls if url != self.driver.current_url and url[:5] != "data:"]


@pytest.fixture(scope="module")
def driver():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in FLAGS:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(
        options, webdriver.ChromeService(shutil.which("chromedriver"))
    ) as browser:
        yield browser


@pytest.fixture
def opened(driver, tmp_path):
    """Opens the page of a result, which must not complain, nor ask for anything but its tiles."""
    page, servers = Page(driver), []

    def write_and_open(result, *, phone=False, tiles=None):
        vrtg.write(result, tmp_path / "plan.html", tiles=tiles)
        servers.extend([tiles.partition("{")[0]] if tiles else [])
        width, height = (390, 844) if phone else (1400, 850)
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": phone}
        driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        driver.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": phone})
        driver.get((tmp_path / "plan.html").as_uri())
        page.until(lambda: page.all(".ready"))
        return page

    yield write_and_open
    others = [url for url in page.requests() if not url.startswith(tuple(servers))]
    assert (page.complaints(), others) == ([], [])


def test_a_route_chosen_in_the_timeline_shows_everywhere(opened):
    page = opened(general_result())
    whole = page.view()
    assert page.shown("h3") == ["Route 1: van", "Route 2: bike"]
    page.all(".lane")[1].click()
    assert page.shown("h3") == page.shown(".lane.chosen") == ["Route 2: bike"]
    assert page.shown("#lists td:nth-child(2)") == ["north", "home", "lane"]
    assert page.column("routes", "alpha") == [0.15, 0.9]
    assert page.column("stops", "label") == ["", "", "", "", "1", "2"]
    left, right, bottom, top = page.view()
    assert -10 < left < 0 < 3 < right < 15
    assert 35 < bottom < 40 < 48 < top < 53
    page.all("#all")[0].click()
    assert (page.view(), len(page.shown("h3"))) == (pytest.approx(whole), 2)


def test_a_route_is_chosen_on_the_map_or_in_the_lists(opened):
    page = opened(general_result())
    page.all("#lists summary")[1].click()
    assert page.shown(".lane.chosen") == ["Route 2: bike"]
    page.all("#all")[0].click()
    between_stops = page.pixel(15, 0)
    page.drag(between_stops, between_stops)
    assert page.shown(".lane.chosen") == ["Route 1: van"]


def test_the_map_is_drawn_and_pans_and_zooms(opened):
    page = opened(general_result())
    page.until(lambda: page.colour(0, 0) == (0x22, 0x26, 0x2B))
    left, right, *_ = page.view()
    page.drag(page.pixel(25, 0), page.pixel(15, 0))
    page.until(lambda: page.view()[0] == pytest.approx(left + 10, abs=1))
    assert not page.all(".chosen")
    page.mouse("mouseWheel", page.pixel(30, 20), deltaX=0, deltaY=-200)
    page.until(lambda: page.view()[1] - page.view()[0] < 0.9 * (right - left))


def test_on_a_phone_nothing_sticks_out_and_two_fingers_zoom(opened):
    page = opened(general_result(), phone=True)
    assert page.run("[document.documentElement.scrollWidth, innerWidth]") == [390, 390]
    (left, right, *_), at = page.view(), page.pixel(15, 20)
    for kind, apart in ("touchStart", 20), ("touchMove", 40), ("touchMove", 60), ("touchMove", 90):
        page.touch(kind, at | {"x": at["x"] - apart}, at | {"x": at["x"] + apart})
    page.touch("touchEnd")
    page.until(lambda: page.view()[1] - page.view()[0] < 0.9 * (right - left))


def test_ids_and_notes_stay_text(opened):
    page = opened(odd_result())
    assert {*ODD_IDS, *ODD_NOTES} <= set(page.shown("td"))
    assert page.column("stops", "caption") == list(ODD_IDS[1:])
    page.mouse("mouseMoved", page.pixel(3, 4))
    bold = """(function bold(root) {
        return [...root.querySelectorAll("*")].flatMap(node =>
            node.shadowRoot ? bold(node.shadowRoot) : node.matches("b") ? [node.textContent] : []);
    })(document)"""
    assert page.until(lambda: page.run(bold)) == [ODD_IDS[1]]


def test_a_large_plan_is_printed_with_its_map_and_its_folded_lists(opened):
    instance = vrtg.generate.clustered(1000, seed=1)
    instance = replace(instance, capacity=instance.demands.sum())
    page = opened(result_for(instance, np.arange(1, 1001).reshape(40, 25).tolist()))
    assert not page.all("details[open]")
    count = "document.querySelectorAll('details[open]').length"
    page.run(f"addEventListener('beforeprint', () => {{ window.printed = {count} }})")
    page.driver.execute_cdp_cmd("Page.printToPDF", {"pageRanges": "1"})
    assert (page.run("printed"), page.run(count)) == (40, 0)
    assert page.run("document.querySelector('#printed-map canvas').width") > 500


@pytest.fixture
def tile_server():
    """Its address, and the paths that it was asked for."""
    asked, picture = [], io.BytesIO()
    Image.new("RGB", (256, 256), "lime").save(picture, "png")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.send_header("Access-Control-Allow-Origin", "*")
            self.end_headers()
            self.wfile.write(picture.getvalue())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


def test_tiles_come_from_the_given_server_and_lie_under_the_stops(tile_server, opened):
    address, asked = tile_server
    points = np.array([(7.41, 43.73), (7.42, 43.735), (7.43, 43.745), (7.413, 43.74)])
    instance = replace(small(), coordinates=points, geographic=True, network=Corners(points))
    page = opened(result_for(instance), tiles=address + "/{z}/{x}/{y}.png")
    page.until(lambda: {"/14/8529/5974.png", "/15/17058/11949.png"} & set(asked))
    page.until(lambda: page.colour(826_500, 5_424_000)[2] < 100)
    left, right, bottom, top = page.view()
    box = page.all("#map")[0].size
    assert (right - left) / (top - bottom) == pytest.approx(box["width"] / box["height"], rel=0.01)
    assert "© OpenStreetMap contributors" in page.shown("figcaption")[0]
    assert {url[: len(address)] for url in page.requests()} == {address}
