"""A page in a browser that selenium drives."""

import base64
import io
import json
import re

from PIL import Image
from selenium.webdriver.support.wait import WebDriverWait

MODEL = "Bokeh.documents[0].get_model_by_name"


def middle(box):
    return {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}


class Page:
    """An open page, used as a reader would use it."""

    def __init__(self, driver):
        self.driver, self.phone = driver, False

    def run(self, expression):
        return self.driver.execute_script(f"return {expression}")

    def until(self, condition):
        return WebDriverWait(self.driver, 30, 0.02).until(lambda _: condition())

    def all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def shown(self, selector):
        found = f"[...document.querySelectorAll({selector!r})]"
        return self.run(f"{found}.filter(e => e.checkVisibility()).map(e => e.innerText.trim())")

    def box(self, selector, number=0):
        return self.run(
            f"document.querySelectorAll({selector!r})[{number}].getBoundingClientRect()"
        )

    def is_on_top(self, selector):
        """Whether its middle is on the screen, and nothing covers it."""
        x, y = middle(self.box(selector)).values()
        return self.run(f"!!document.elementFromPoint({x}, {y})?.closest({selector!r})")

    def tap(self, at):
        """With a finger on a phone, and else with the mouse."""
        if self.phone:
            self.touch("touchStart", at)
            self.touch("touchEnd")
        else:
            self.drag(at, at)

    def click(self, selector, number=0):
        element = f"document.querySelectorAll({selector!r})[{number}]"
        self.run(f"{element}.scrollIntoView({{block: 'nearest'}})")
        self.run("addEventListener('click', () => { window.clicked = true }, {once: true})")
        self.tap(middle(self.box(selector, number)))
        self.until(lambda: self.run("window.clicked && delete window.clicked"))

    def dot(self, name):
        """Where the map shows the stop or depot."""
        row = self.column("dots", "name").index(name)
        return self.pixel(self.column("dots", "x")[row], self.column("dots", "y")[row])

    def printed_pages(self):
        """How many sheets of the smaller usual paper it takes."""
        letter = {"paperWidth": 8.27, "paperHeight": 11}
        pdf = base64.b64decode(self.driver.execute_cdp_cmd("Page.printToPDF", letter)["data"])
        return len(re.findall(rb"/Type\s*/Page\b", pdf))

    def on_paper(self, selector):
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
        texts = self.shown(selector)
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
        return texts

    def column(self, source, name):
        return self.run(f"Array.from({MODEL}('{source}').data.{name})")

    def view(self):
        """The left, right, lower and upper edge of the map."""
        ranges = f"[{MODEL}('map').x_range, {MODEL}('map').y_range]"
        return self.run(f"{ranges}.flatMap(range => [range.start, range.end])")

    def pixel(self, x, y):
        left, right, bottom, top = self.view()
        box = self.box("#map")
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
        own = self.driver.current_url.partition("#")[0]
        urls = (
            params["request"]["url"] for params in sent if params["documentURL"].startswith(own)
        )
        return [url for url in urls if not url.startswith((own, "data:"))]
