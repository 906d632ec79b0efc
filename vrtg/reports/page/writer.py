"""The page in one file, with Bokeh's script, and its timeline of what each vehicle does when.

The timeline's bars are HTML elements, which print and wrap like the lists.
"""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import NamedTuple

from vrtg.model.errors import InputError
from vrtg.model.extras import require
from vrtg.model.instance import Instance
from vrtg.model.network import Streets
from vrtg.model.schedule import PAUSES
from vrtg.model.wording import MINUTES_PER_DAY
from vrtg.reports.display import ShownUnits, counted, rounded
from vrtg.reports.itinerary import Entry, Itinerary, left_out
from vrtg.reports.layout import Tiles
from vrtg.reports.listing import listing
from vrtg.reports.outcome import cost_rows, plan_rows, title
from vrtg.reports.page.map import Drawing, map_item
from vrtg.result import Result

#: With more rows than this, the stop lists are folded until a route is chosen.
_MOST_OPEN_ROWS = 100
#: In the order of the key.
_BAR_KINDS = ("driving", "waiting", "service", "loading", "break", "rest")
_MOST_TICKS = 7
_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720)


def check_page(instance: Instance, tiles: Tiles | None) -> None:
    """Raise now what `to_page` would raise later."""
    require("bokeh", "plot")
    if tiles is not None and not (instance.geographic and instance.coordinates is not None):
        raise InputError("--tiles (tiles=) needs stops with latitude and longitude")


def to_page(result: Result, tiles: Tiles | None = None) -> str:
    """The text of the page. It forbids the browser to ask any server but that of `tiles`."""
    import jinja2
    from bokeh.resources import Resources

    tables = listing(result)
    drawing, routes = Drawing.of(result, tables), [route.itinerary for route in tables.routes]
    template = jinja2.Template(_text("page.html"), autoescape=True, trim_blocks=True)
    page = template.render(
        title=title(result),
        outcome=[*cost_rows(result), *plan_rows(result)],
        tables=tables,
        drawing=drawing,
        timeline=timeline(tables.units, routes),
        tiles=tiles,
        licence_url=Streets.licence_url,
        counted=counted,
        missing=result.missing,
        passed=_passes_stops(result),
        unfolded=sum(len(route.entries) for route in routes) <= _MOST_OPEN_ROWS,
        # No text of the user's can end the element that holds route.
        map_item=json.dumps(map_item(result, tables, drawing, tiles)).replace("<", "\\u003c"),
        bokeh=Resources(mode="inline", components=["bokeh"], log_level="warn").render_js(),
        style=_text("page.css"),
        script=_text("page.js"),
    )
    return page.encode(errors="replace").decode()


def _passes_stops(result: Result) -> bool:
    """Whether the routes pass by any stop that is not required."""
    required = sum(len(order.nodes) for order in left_out(result) if order.prize is None)
    served = {name for route in result.routes for name in route}
    return len(served) + required < result.instance.num_customers


def _text(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


class Bar(NamedTuple):
    kind: str
    begin: float
    end: float
    #: Where the vehicle is, with any remarks, or what it is heading for.
    location: str


@dataclass(frozen=True)
class Timeline:
    """The bars of each route on one axis. Without times, that axis is the distance driven."""

    units: ShownUnits
    bars: list[list[Bar]]
    begin: float
    end: float

    def percent(self, time: float) -> float:
        """How far along the axis `time` lies."""
        return 100 * (time - self.begin) / (self.end - self.begin or 1)

    def label(self, time: float) -> str:
        return self.units.time(time).text if self.units.timed else rounded(time)

    @property
    def kinds(self) -> list[str]:
        used = {bar.kind for bars in self.bars for bar in bars}
        return [kind for kind in _BAR_KINDS if kind in used]

    @property
    def ticks(self) -> list[float]:
        """Round times."""
        step = self._step((self.end - self.begin) / _MOST_TICKS or 1)
        first, last = math.ceil(self.begin / step), math.floor(self.end / step)
        return [number * step for number in range(first, last + 1)]

    def _step(self, least: float) -> float:
        if not (self.units.timed and self.units.clock):
            return _round_step(least)
        days = _round_step(max(1, least / MINUTES_PER_DAY))
        return next((step for step in _CLOCK_STEPS if step >= least), days * MINUTES_PER_DAY)


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= least)


def timeline(units: ShownUnits, routes: Sequence[Itinerary]) -> Timeline:
    """The timeline of `routes`."""
    bars = [[bar for bar in _bars(route) if _shows(bar)] for route in routes]
    begin = min((route.schedule.begin for route in routes), default=0.0)
    return Timeline(units, bars, begin, max((route.schedule.end for route in routes), default=0.0))


def _shows(bar: Bar) -> bool:
    """A stop gets its mark even if it takes no time."""
    return bar.kind == "service" or bar.end - bar.begin > 1e-9 * bar.end


def _bars(route: Itinerary) -> Iterator[Bar]:
    """They cover the route from its begin to its end. A pause on the road splits its drive."""
    goals = (str(entry.id) for entry in route.entries if entry.node is not None)
    now, goal = route.schedule.begin, next(goals)
    for entry in route.entries:
        arrival = entry.start if entry.arrival is None else entry.arrival
        if entry.kind == "end":
            arrival = min(arrival, max(now, route.route.times.events[-1].arrival))
        location = "" if entry.node is None else str(entry.id)
        yield Bar("driving", now, arrival, f"to {goal}")
        yield Bar("waiting", arrival, entry.start, location)
        about = ", ".join(filter(None, [location, entry.remarks]))
        yield Bar(_work(entry), entry.start, now := _leaves(entry), about)
        goal = goal if entry.node is None else next(goals, "")


def _work(entry: Entry) -> str:
    return "service" if entry.is_stop else entry.kind if entry.kind in PAUSES else "loading"


def _leaves(entry: Entry) -> float:
    return entry.start if entry.departure is None else entry.departure
