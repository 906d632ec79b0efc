"""The page's map, as a Bokeh figure. `map.js` frames it and shows the chosen route."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from vrtg.model.arrays import Floats
from vrtg.reports.display import ShownUnits
from vrtg.reports.itinerary import Entry, Reported
from vrtg.reports.layout import (
    GREY,
    INK,
    RED,
    Tiles,
    layout,
    near_depot,
    route_colours,
    route_lines,
)
from vrtg.reports.listing import PlanTables, RouteListing

if TYPE_CHECKING:
    from bokeh.models import ColumnDataSource
    from bokeh.plotting import figure as Figure

#: Of the Web Mercator projection, which map tiles have: in metres, and in degrees.
_EARTH_RADIUS, _LAST_LATITUDE = 6_378_137.0, 85.05
_GROUND = "#f7f8f9"


@dataclass(frozen=True)
class Drawing:
    """Where things are, on a plane with the same scale along both axes."""

    points: Floats
    lines: list[Floats]
    colours: list[str]
    #: What must be said below the map.
    caption: str

    @classmethod
    def of(cls, result: Reported, tables: PlanTables) -> Drawing:
        instance, plane = result.instance, layout(result.instance)
        paths = [route.itinerary.path for route in tables.routes]
        points, colours = plane.points, route_colours(plane.points, paths)
        if plane.estimated:
            caption = "The input has no coordinates, so the positions only imitate its distances."
            return cls(points, [points[path] for path in paths], colours, caption)
        lines = route_lines(instance, result._evaluated())
        if not instance.geographic:
            return cls(points, lines.routes, colours, "")
        routes = [_mercator(near_depot(instance, line)) for line in lines.routes]
        caption = f"Roads: {lines.credit}" if lines.credit else "The lines are not roads."
        if not lines.credit and instance._streets:
            caption += f" Distances: {instance._streets.credit}"
        return cls(_mercator(points), routes, colours, caption)


def _mercator(points: Floats) -> Floats:
    east, north = points.T
    stretched = np.arcsinh(np.tan(np.radians(north.clip(-_LAST_LATITUDE, _LAST_LATITUDE))))
    return _EARTH_RADIUS * np.column_stack([np.radians(east), stretched])


def map_item(result: Reported, tables: PlanTables, drawing: Drawing, tiles: Tiles | None) -> Any:
    """The figure as JSON that Bokeh's script shows."""
    from bokeh.embed import json_item
    from bokeh.models import WMTSTileSource

    plot = _empty_map(drawing.points)
    if tiles is not None:
        plot.add_tile(WMTSTileSource(url=tiles.url, max_zoom=19), alpha=0.75)
    line: dict[str, Any] = {"color": "colour", "alpha": "alpha", "line_join": "round"}
    routes = _route_source(tables.routes, drawing)
    plot.multi_line("xs", "ys", source=routes, line_width="width", **line)
    arrows = _source("arrows", ["xs", "ys", "colour", "alpha"], [])
    plot.multi_line("xs", "ys", source=arrows, line_width=2.5, line_cap="round", **line)
    _draw_dots(plot, _dots(result, tables), drawing)
    return json_item(plot)


def _draw_dots(plot: Figure, dots: Iterable[_Dot], drawing: Drawing) -> None:
    """The script fills in how each looks, as it depends on the room and on the chosen route."""
    points, rows = drawing.points.tolist(), []
    for dot in dots:
        marker, colour, edge = _LOOKS.get(dot.kind) or (
            "circle",
            drawing.colours[dot.route - 1],
            "",
        )
        edge = RED if dot.kind == "violation" else edge or "white"
        rows.append((*points[dot.node], *dot[1:], marker, colour, edge))
    columns = ["x", "y", *_Dot._fields[1:], "marker", "colour", "edge"]
    source = _source("dots", columns, rows)
    blank = {"size": 0, "alpha": 0, "rim": 0, "label": ""}
    source.data.update({name: [value] * len(rows) for name, value in blank.items()})
    look: dict[str, Any] = {"fill_color": "colour", "line_color": "edge", "line_width": "rim"}
    plot.scatter("x", "y", source=source, marker="marker", size="size", alpha="alpha", **look)
    _label(plot, source, "label", "white", size=10, text_align="center")
    names = _source("names", ["x", "y", "text"], [])
    _label(plot, names, "text", INK, 11, background_fill_color=_GROUND, background_fill_alpha=0.75)


def _empty_map(points: Floats) -> Figure:
    from bokeh.models import PanTool, Range1d, WheelZoomTool
    from bokeh.plotting import figure

    zoom = WheelZoomTool(zoom_on_axis=False)
    x, y = (Range1d(start=min(axis) - 1, end=max(axis) + 1) for axis in points.T.tolist())
    return figure(
        name="map",
        x_range=x,
        y_range=y,
        x_axis_type=None,
        y_axis_type=None,
        sizing_mode="stretch_both",
        tools=[PanTool(), zoom],
        active_scroll=zoom,
        toolbar_location=None,
        min_border=0,
        outline_line_color=None,
        background_fill_color=_GROUND,
        lod_threshold=None,
    )


def _label(
    plot: Figure, source: ColumnDataSource, text: str, colour: str, size: int, **style: Any
) -> None:
    font: dict[str, Any] = {"text_font": {"value": "sans-serif"}, "text_font_size": f"{size}px"}
    plot.text(
        "x", "y", text, source=source, text_color=colour, text_baseline="middle", **font, **style
    )


def _source(name: str, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> ColumnDataSource:
    from bokeh.models import ColumnDataSource

    data: dict[str, Any] = {column: [row[at] for row in rows] for at, column in enumerate(columns)}
    return ColumnDataSource(data, name=name)


def _route_source(routes: Sequence[RouteListing], drawing: Drawing) -> ColumnDataSource:
    rows = [
        (route.itinerary.number, *np.ascontiguousarray(line.T), colour, 1, 2)
        for route, line, colour in zip(routes, drawing.lines, drawing.colours, strict=True)
    ]
    return _source("routes", ("route", "xs", "ys", "colour", "alpha", "width"), rows)


class _Dot(NamedTuple):
    """A depot, a visit, or a stop that no route visits."""

    node: int
    #: "stop", "violation" for a stop that has one, or one of `_LOOKS`.
    kind: str
    name: str
    #: Its route and its times, or why it is left out. A depot has a line for each visit.
    about: str
    #: Its route's number or 0, and its row in that list or among what is left out.
    route: int = 0
    row: int = -1
    #: Its number on the route.
    order: int = 0


#: For the dots that belong to no route: the marker, its colour and that of its edge.
_LOOKS = {
    "depot": ("square", INK, "white"),
    "missing": ("x", RED, RED),
    "passed": ("circle", "white", GREY),
}


def _dots(result: Reported, tables: PlanTables) -> Iterator[_Dot]:
    """Where there is no room for all their names, the first ones get theirs."""
    instance, units = result.instance, tables.units
    at_depots: dict[int, list[str]] = {node: [] for node in instance.depot_nodes.values()}
    stops = []
    for route in tables.routes:
        orders, number = count(1), route.itinerary.number
        for row, entry in enumerate(route.itinerary.entries):
            if entry.node is None:
                continue
            what = f"stop {(order := next(orders))}" if entry.is_stop else entry.kind
            about = ", ".join(filter(None, [route.name, what, _times(units, entry), entry.remarks]))
            if entry.is_stop:
                kind = "violation" if route.table.marks[row] == "violation" else "stop"
                stops.append(_Dot(entry.node, kind, str(entry.id), about, number, row, order))
            else:
                at_depots[entry.node].append(about)
    for node, visits in at_depots.items():
        yield _Dot(node, "depot", str(instance.ids[node]), "\n".join(visits))
    for row, (node, what, why) in enumerate(tables.passed):
        kind = "missing" if what.startswith("required") else "passed"
        yield _Dot(node, kind, str(instance.ids[node]), f"{what}, left out: {why}", row=row)
    yield from stops


def _times(units: ShownUnits, entry: Entry) -> str:
    """Such as "arrives 09:53, waits until 10:00, leaves 10:15"."""
    arrival, start, departure = (
        units.time(time).text for time in (entry.arrival, entry.start, entry.departure)
    )
    if not arrival:
        return "–".join(dict.fromkeys(filter(None, [start, departure])))
    return f"arrives {arrival}{f', waits until {start}' * (start != arrival)}, leaves {departure}"
