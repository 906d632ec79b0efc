"""The page in one file, with Bokeh's script."""

import json
from functools import partial
from importlib.resources import files

from vrtg.model.errors import InputError
from vrtg.model.extras import require
from vrtg.model.instance import Instance
from vrtg.model.network import Streets
from vrtg.reports.display import counted
from vrtg.reports.itinerary import Reported, left_out
from vrtg.reports.layout import Tiles
from vrtg.reports.listing import changes_by_driver, listing
from vrtg.reports.other_columns import phone_numbers
from vrtg.reports.outcome import cost_rows, plan_rows, title
from vrtg.reports.page.links import place_link
from vrtg.reports.page.map import Drawing, map_item
from vrtg.reports.page.timeline import timeline

#: With more rows than this, the stop lists are folded until a route is chosen.
_MOST_OPEN_ROWS = 100
#: Each defines a class, and the last one starts them.
_SCRIPTS = "map.js", "search.js", "page.js"


def check_page(instance: Instance, tiles: Tiles | None) -> None:
    """Raise now what `to_page` would raise later."""
    require("bokeh", "plot")
    if tiles is not None and not (instance.geographic and instance.coordinates is not None):
        raise InputError("--tiles (tiles=) needs stops with latitude and longitude")


def to_page(result: Reported, tiles: Tiles | None = None) -> str:
    """The text of the page. It forbids the browser to ask any server but that of `tiles`."""
    import jinja2
    from bokeh.resources import Resources

    tables, instance = listing(result), result.instance
    drawing, routes = Drawing.of(result, tables), [route.itinerary for route in tables.routes]
    required = sum(len(order.nodes) for order in left_out(result) if order.prize is None)
    template = jinja2.Template(_text("page.html"), autoescape=True, trim_blocks=True)
    page = template.render(
        title=title(result),
        outcome=[*cost_rows(result, as_money=True), *plan_rows(result)],
        tables=tables,
        changes=changes_by_driver(result),
        drawing=drawing,
        timeline=timeline(tables.units, routes),
        tiles=tiles,
        licence_url=Streets.licence_url,
        counted=counted,
        place_link=partial(place_link, instance),
        phone_numbers=phone_numbers,
        note_headers=instance.notes.headers,
        missing=required,
        passed=len(tables.left_out.rows) > required,
        unfolded=sum(len(route.entries) for route in routes) <= _MOST_OPEN_ROWS,
        # No text of the user's can end the element that holds it.
        map_item=json.dumps(map_item(result, tables, drawing, tiles)).replace("<", "\\u003c"),
        bokeh=Resources(mode="inline", components=["bokeh"], log_level="warn").render_js(),
        style=_text("page.css"),
        script="\n".join(map(_text, _SCRIPTS)),
    )
    return page.encode(errors="replace").decode()


def _text(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
