"""The page in headless Chromium. `bash .ci/browser` runs these tests; `pytest` alone skips them."""

import io
import os
import re
import shutil
import threading
from dataclasses import replace
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise

import numpy as np
import pytest
from PIL import Image

import vrtg
from tests.general_results import DRIVEN, Corners, general_instance
from tests.reports.town import broken_town, replanned_town, town_result, with_instant_bound
from tests.results import ODD_IDS, ODD_NOTES, odd_result, result_for, small
from vrtg.model.wording import clock_time

if "VRTG_TEST_BROWSER" not in os.environ:
    pytest.skip("needs .ci/browser", allow_module_level=True)

from selenium import webdriver

from tests.reports.browser import Page, middle

FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]


def general_result():
    return with_instant_bound(general_instance(), DRIVEN)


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


@pytest.fixture(scope="module", params=[False, True], ids=["desk", "phone"])
def phone(request):
    return request.param


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """The address of the page of the result that a function makes."""

    @cache
    def write(make, tiles):
        vrtg.write(make(), path := tmp_path_factory.mktemp("page") / "plan.html", tiles=tiles)
        return path.as_uri()

    return write


@pytest.fixture
def opened(driver, written):
    """Opens such a page, which must not complain, nor ask for anything but its tiles."""
    page, servers = Page(driver), []

    def open_page(make=town_result, *, phone=False, width=1400, tiles=None):
        servers.extend([tiles.partition("{")[0]] if tiles else [])
        (width, height), page.phone = (390, 844) if phone else (width, 850), phone
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": phone}
        is_open = driver.current_url.startswith(written(make, tiles))
        if is_open and page.run("innerWidth") == width:  # Loading it again would take a second.
            page.run("document.getElementById('all').click(), scrollTo(0, 0)")
            page.run("document.querySelector('main').scrollTo(0, 0)")
            return page
        driver.get("about:blank")
        driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        driver.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": phone})
        driver.get(written(make, tiles))
        page.until(lambda: page.all(".ready"))
        return page

    yield open_page
    others = [url for url in page.requests() if not url.startswith(tuple(servers))]
    assert (page.complaints(), others) == ([], [])


def test_a_route_chosen_in_the_timeline_shows_everywhere(opened):
    page = opened(general_result)
    whole = page.view()
    assert page.shown("h3") == ["Route 1: van", "Route 2: bike"]
    page.click(".lane .name", 1)
    assert page.shown("h3") == page.shown(".lane.chosen") == ["Route 2: bike"]
    assert page.shown("#lists td:nth-child(2)") == ["north", "home", "lane"]
    assert page.column("routes", "alpha") == [0.15, 0.9]
    assert [*filter(None, page.column("dots", "label"))] == ["1", "2"]
    left, right, bottom, top = page.view()
    assert -10 < left < 0 < 3 < right < 15
    assert 35 < bottom < 40 < 48 < top < 53
    page.all("#all")[0].click()
    assert (page.view(), len(page.shown("h3"))) == (pytest.approx(whole), 2)


def test_a_route_is_chosen_on_the_map_or_in_the_lists(opened):
    page = opened(general_result)
    page.all("#lists summary")[1].click()
    assert page.shown(".lane.chosen") == ["Route 2: bike"]
    page.all("#all")[0].click()
    between_stops = page.pixel(15, 0)
    page.drag(between_stops, between_stops)
    assert page.shown(".lane.chosen") == ["Route 1: van"]


def test_the_map_is_drawn_and_pans_and_zooms(opened):
    page = opened(general_result)
    page.until(lambda: page.colour(0, 0) == (0x22, 0x26, 0x2B))
    left, right, *_ = page.view()
    page.drag(page.pixel(25, 0), page.pixel(15, 0))
    page.until(lambda: page.view()[0] == pytest.approx(left + 10, abs=1))
    assert not page.all(".chosen")
    page.mouse("mouseWheel", page.pixel(30, 20), deltaX=0, deltaY=-200)
    page.until(lambda: page.view()[1] - page.view()[0] < 0.9 * (right - left))


def test_on_a_phone_nothing_sticks_out_and_two_fingers_zoom(opened):
    page = opened(general_result, phone=True)
    assert page.run("[document.documentElement.scrollWidth, innerWidth]") == [390, 390]
    (left, right, *_), at = page.view(), page.pixel(15, 20)
    for kind, apart in ("touchStart", 20), ("touchMove", 40), ("touchMove", 60), ("touchMove", 90):
        page.touch(kind, at | {"x": at["x"] - apart}, at | {"x": at["x"] + apart})
    page.touch("touchEnd")
    page.until(lambda: page.view()[1] - page.view()[0] < 0.9 * (right - left))


def test_ids_and_notes_stay_text(opened):
    page = opened(odd_result)
    assert {*ODD_IDS, *ODD_NOTES} <= set(page.shown("td"))
    assert page.column("names", "text") == list(ODD_IDS)
    page.mouse("mouseMoved", page.pixel(3, 4))
    assert page.until(lambda: page.shown("#about b")) == [ODD_IDS[1]]
    page.all("#search")[0].send_keys("$$y")
    assert page.shown("#found b") == [ODD_IDS[1]]


def between(first, second, share):
    return {axis: first[axis] + share * (second[axis] - first[axis]) for axis in "xy"}


def test_the_chosen_route_wins_every_tap_on_it(opened, phone):
    page = opened(phone=phone)
    page.click(".lane .name")
    page.run("scrollTo(0, 0)")
    dots = [page.dot(name) for name in ("Yard", "Bakery", "Mill", "Clinic", "School", "Yard")]
    # The other van's kiosk lies on this line, and its own line begins beside it.
    taps = [between(*leg, share) for leg in pairwise(dots) for share in (0, 0.5)]
    for at in *taps, page.dot("Kiosk"):
        page.tap(at)
        assert page.shown(".lane.chosen") == ["Route 1: Van 1"]
    page.tap(page.dot("Yard"))
    assert re.fullmatch(
        r"Yard\n.*Van 1, begin, 0\d:\d\d–0\d:\d\d\n.*Van 1, end, \d\d:\d\d",
        page.shown("#about > div")[0],
    )
    page.click("#zoom-out")
    page.tap(page.dot("Farm"))
    assert page.shown(".lane.chosen") == ["Route 2: Van 2"]


def test_a_tap_on_a_stop_or_a_bar_tells_its_name_and_times_and_marks_its_row(opened, phone):
    page, mill = opened(phone=phone), town_result().schedule[0].visits[1]
    start, departure = map(clock_time, (mill.start, mill.departure))
    page.tap(page.dot("Mill"))
    assert page.shown("#about > div") == [
        f"Mill\nRoute 1: Van 1, stop 2, arrives {start}, leaves {departure}"
    ]
    assert page.shown("tr.marked .stop") == ["Mill"]
    assert page.is_on_top("#about")
    if phone:
        page.click("#to-row")
    assert page.is_on_top("tr.marked .stop")
    page.click("#all")
    page.click(".lane .service", 1)
    assert page.shown("#about b") == [f"{start}–{departure} service Mill"]
    assert page.shown("tr.marked .stop") == ["Mill"]
    assert middle(page.box("#ring")) == pytest.approx(page.dot("Mill"), abs=1)
    page.click("#close")
    assert not page.shown("#about, .marked")


def test_a_customer_is_found_by_name_or_address(opened, phone):
    page = opened(phone=phone)
    (search,) = page.all("#search")
    for words, names in [
        ("mill", ["Mill", "Bakery", "Kiosk"]),
        ("CAFE zoe", ["Café Zoë"]),
        ("forest", ["Hut"]),
        ("nobody", [""]),
        ("low road", ["Inn"]),
    ]:
        search.clear()
        search.send_keys(words)
        assert page.shown("#found b") == names
    page.click("#found button")
    assert (page.shown("h3"), page.shown("tr.marked .stop")) == (["Route 2: Van 2"], ["Inn"])
    search.clear()
    search.send_keys("hut\n")
    assert (len(page.shown("h3")), page.shown("#left-out .marked .stop")) == (2, ["Hut"])


def test_the_chosen_route_is_in_the_address(opened, phone):
    page = opened(phone=phone)
    page.click(".lane .name", 1)
    assert page.driver.current_url.endswith("plan.html#route=2")
    page.driver.refresh()
    page.until(lambda: page.shown(".lane.chosen") == ["Route 2: Van 2"])
    page.driver.get(page.driver.current_url.replace("route=2", "route=9"))
    page.until(lambda: len(page.shown("h3")) == 2)
    page.driver.back()
    page.until(lambda: page.shown("h3") == ["Route 2: Van 2"])


def test_the_map_shows_directions_shared_addresses_and_what_is_left_out(opened, phone):
    page = opened(phone=phone)
    assert {"Hut", "Clinic, Café Zoë"} <= {*page.column("names", "text")}
    clinic, cafe = page.dot("Clinic"), page.dot("Café Zoë")
    assert (cafe["x"] - clinic["x"], cafe["y"]) == pytest.approx((19, clinic["y"]))
    page.tap(cafe)
    assert page.shown("#about b") == ["Café Zoë", "Clinic"]
    assert [*filter(None, page.column("dots", "label"))] == [*"12345"]
    # Between the bakery and the mill the van drives due east, and so do the tips.
    north = page.column("dots", "y")[page.column("dots", "name").index("Mill")]
    arrows = zip(page.column("arrows", "xs"), page.column("arrows", "ys"), strict=True)
    on_leg = [xs for xs, ys in arrows if ys[1] == pytest.approx(north, abs=0.01)]
    assert on_leg
    assert all(tip > max(left, right) for left, tip, right in on_leg)


def test_one_route_is_printed_on_one_sheet_under_its_own_name(opened, phone):
    page = opened(phone=phone)
    assert re.match(r"\d+\.\d\d \(\d+\.\d\d for distance, ", page.on_paper("dd")[0])
    page.tap(page.dot("Mill"))
    page.mouse("mouseMoved", page.dot("School"))
    assert page.shown("#about")
    assert page.printed_pages() == 1
    (text,) = page.on_paper("body")
    assert page.on_paper("#printed-route, h3") == ["Route 1: Van 1"] * 2
    assert not re.search("Cost|Gap|bound|arrives|Van 2|Left out|wage|margin", text)


def test_the_page_accounts_for_every_stop_in_money_and_by_the_clock(opened, phone):
    page = opened(general_result, phone=phone)
    figures = dict(zip(page.shown("dt"), page.shown("dd"), strict=True))
    assert page.shown("h1") == ["day: 6 of 9 stops on 2 routes"]
    assert figures["Left out"].startswith("1 required stop, 1 optional stop, 1 alternative stop")
    assert page.shown("#left-out td.stop") == ["dawn", "=hill", "locker"]
    assert {"dawn", "=hill", "locker"} <= {*page.column("names", "text")}
    assert figures["Cost"].startswith("317.50 (170 for distance, 122.50 for time")
    assert page.shown("#left-out .long")[0].endswith("is 09:10, and it closes at 08:10")


def test_violations_are_marked_on_the_map_the_timeline_and_the_lists(opened, phone):
    page = opened(broken_town, phone=phone)
    assert page.shown("header .violation") == ["The plan is not valid: it has 4 violations."]
    assert page.shown("#violations li") == broken_town().violations
    assert page.shown("tr.violation .stop") == ["School", "Mill", "Mill", "Kiosk"]
    assert len(page.shown(".track .invalid")) == page.column("dots", "kind").count("violation") == 3
    page.click(".lane .name", 1)
    assert page.on_paper("ul.violation, header .violation") == [
        "The plan is not valid: it has 4 violations.",
        "route 2 is overloaded when it leaves depot 'Yard': Van 2 has 990 kg of 500",
    ]


def test_a_replanned_day_shows_each_driver_what_has_changed_and_what_is_past(opened, phone):
    page = opened(replanned_town, phone=phone)
    assert page.shown("#changes h4") == ["Route 1: Van 1", "Route 2: Van 2"]
    assert page.shown("tr.past .stop") == ["Yard", "Kiosk"]
    assert {*page.shown("tr.change .stop")} == {"Kiosk (for Farm)", "Farm", "Inn"}
    kiosk = page.box(".lane:last-child .service")
    assert kiosk["left"] < page.box(".lane .elapsed")["right"] < kiosk["right"]
    page.click(".lane .name", 1)
    assert page.on_paper("li")[0] == "Van 2 is out of service from 07:25 on, with goods at Kiosk"


def test_a_list_keeps_the_names_when_scrolled_sideways_and_its_heading_when_scrolled_down(opened):
    page = opened(width=1000)
    page.run("document.querySelector('main').style.height = '250px'")
    page.run("document.querySelector('#lists .scrolls').scrollLeft = 9999")
    page.run("document.querySelectorAll('#lists tr')[5].scrollIntoView()")
    assert page.run("document.querySelector('#lists .scrolls').scrollLeft") > 150
    assert page.is_on_top("#lists tr:nth-child(5) .stop")
    assert page.box("#lists thead")["bottom"] < page.box("main")["top"]
    assert page.is_on_top("#lists h3")


def test_a_phone_gets_cards_with_links_and_the_routes_before_the_costs(opened):
    page = opened(phone=True)
    assert page.run("[...document.querySelectorAll('.scrolls')].every(e => e.scrollWidth <= 358)")
    assert page.box("#map")["top"] < page.box("#lists")["bottom"] <= page.box("dl")["top"]
    page.run("document.querySelectorAll('#lists tr')[5].scrollIntoView()")
    assert page.box("#lists tbody")["top"] < 0
    assert page.is_on_top("#lists h3")
    bakery = page.all("#lists tr:nth-child(2)")[0].find_elements("css selector", "a")
    assert [(link.text, link.get_attribute("href")) for link in bakery] == [
        ("+49 (0)30 1234-56", "tel:+4930123456"),
        ("Map", "geo:50.010000,7.010000?q=50.010000,7.010000"),
    ]


def test_a_large_plan_is_printed_with_its_map_and_its_folded_lists(opened):
    instance = vrtg.generate.clustered(320, seed=1)
    instance = replace(instance, capacity=instance.demands.sum())
    page = opened(lambda: result_for(instance, np.arange(1, 321).reshape(8, 40).tolist()))
    assert not page.all("details[open]")
    count = "document.querySelectorAll('details[open]').length"
    page.run(f"addEventListener('beforeprint', () => {{ window.printed = {count} }})")
    page.driver.execute_cdp_cmd("Page.printToPDF", {"pageRanges": "1"})
    assert (page.run("printed"), page.run(count)) == (8, 0)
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
    page = opened(lambda: result_for(instance), tiles=address + "/{z}/{x}/{y}.png")
    page.until(lambda: {"/14/8529/5974.png", "/15/17058/11949.png"} & set(asked))
    page.until(lambda: page.colour(826_500, 5_424_000)[2] < 100)
    left, right, bottom, top = page.view()
    box = page.all("#map")[0].size
    assert (right - left) / (top - bottom) == pytest.approx(box["width"] / box["height"], rel=0.01)
    assert "© OpenStreetMap contributors" in page.shown("figcaption")[0]
    assert {url[: len(address)] for url in page.requests()} == {address}
