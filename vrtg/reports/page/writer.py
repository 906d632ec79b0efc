"""The parts of the page put into one file, with Bokeh's script."""

import json
from importlib.resources import files

from vrtg.model.errors import InputError
from vrtg.model.extras import require
from vrtg.model.instance import Instance
from vrtg.model.network import Streets
from vrtg.reports.display import counted
from vrtg.reports.itinerary import left_out
from vrtg.reports.listing import listing
from vrtg.reports.outcome import cost_rows, plan_rows, title
from vrtg.reports.page.map import Drawing, map_item
from vrtg.reports.page.tiles import Tiles
from vrtg.reports.page.timeline import timeline
from vrtg.result import Result

#: With more rows than this, the stop lists are folded until a route is chosen.
_MOST_OPEN_ROWS = 100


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
    drawing, routes = Drawing.of(result, tables), [it.itinerary for it in tables.routes]
    template = jinja2.Template(_text("page.html"), autoescape=True, trim_blocks=True)
    page = template.render(
        title=title(result),
        outcome=[*cost_rows(result), *plan_rows(result)],
        tables=tables,
        drawing=drawing,
        timeline=timeline(result.instance, tables.units, routes),
        tiles=tiles,
        licence_url=Streets.licence_url,
        counted=counted,
        missing=result.missing,
        passed=_passes_stops(result),
        unfolded=sum(len(route.entries) for route in routes) <= _MOST_OPEN_ROWS,
        # No text of the user's can end the element that holds it.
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
