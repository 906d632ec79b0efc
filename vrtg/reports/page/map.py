"""The page's map, as a Bokeh figure. `page.js` frames it and shows the chosen route."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from vrtg.model.arrays import Floats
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
from vrtg.result import Result

if TYPE_CHECKING:
    from bokeh.models import ColumnDataSource
    from bokeh.plotting import figure as Figure

#: Of the Web Mercator projection, which map tiles have: in metres, and in degrees.
_EARTH_RADIUS, _LAST_LATITUDE = 6_378_137.0, 85.05
_BESIDE: dict[str, Any] = {
    "x_offset": 12,
    "text_baseline": "middle",
    "background_fill_color": "#f7f8f9",
    "background_fill_alpha": 0.75,
}
_MOST_NAMED = 25


@dataclass(frozen=True)
class Drawing:
    """Where things are, on a plane with the same scale along both axes."""

    points: Floats
    lines: list[Floats]
    colours: list[str]
    #: What must be said below the map.
    caption: str

    @classmethod
    def of(cls, result: Result, tables: PlanTables) -> Drawing:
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


def map_item(result: Result, tables: PlanTables, drawing: Drawing, tiles: Tiles | None) -> Any:
    """The figure as JSON that Bokeh's script shows."""
    from bokeh.embed import json_item
    from bokeh.models import HoverTool, WMTSTileSource

    plot = _empty_map(drawing.points)
    if tiles is not None:
        plot.add_tile(WMTSTileSource(url=tiles.url, max_zoom=19), alpha=0.75)
    routes = _route_source(tables.routes, drawing)
    plot.multi_line(
        "xs",
        "ys",
        source=routes,
        color="colour",
        alpha="alpha",
        line_width="width",
        line_join="round",
    )
    stops, marks = _stop_source(tables, drawing), _mark_source(result, tables, drawing)
    style: dict[str, Any] = {"size": "size", "fill_color": "colour"}
    dots = [
        plot.scatter(
            "x", "y", source=stops, line_color="white", line_width="rim", alpha="alpha", **style
        ),
        plot.scatter("x", "y", source=marks, marker="marker", line_color="edge", **style),
    ]
    dots[1].glyph.line_width = 2
    _label(plot, stops, "label", "white", size=10, text_align="center", text_baseline="middle")
    _label(plot, stops, "caption", INK, size=11, **_BESIDE)
    _label(plot, marks, "caption", INK, size=11, **_BESIDE)
    plot.add_tools(HoverTool(renderers=[*dots], tooltips="<b>@name</b><br>@about", limit=4))
    return json_item(plot)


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
        background_fill_color="#f7f8f9",
        lod_threshold=None,
    )


def _label(
    plot: Figure, source: ColumnDataSource, text: str, colour: str, size: int, **style: Any
) -> None:
    font: dict[str, Any] = {"text_font": {"value": "sans-serif"}, "text_font_size": f"{size}px"}
    plot.text("x", "y", text, source=source, text_color=colour, **font, **style)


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


def _stop_source(tables: PlanTables, drawing: Drawing) -> ColumnDataSource:
    rows, points = [], drawing.points.tolist()
    for route, colour in zip(tables.routes, drawing.colours, strict=True):
        stops = [(entry.node or 0, entry) for entry in route.itinerary.entries if entry.is_stop]
        for order, (node, entry) in enumerate(stops, start=1):
            time = tables.units.time(entry.start).text
            about = filter(None, [route.name, f"stop {order}", time, entry.remarks])
            who = route.itinerary.number, order, str(entry.id), ", ".join(about)
            rows.append((*points[node], *who, colour, 1, 6, 0, "", ""))
    columns = "x y route order name about colour alpha size rim label caption"
    return _source("stops", columns.split(), rows)


def _mark_source(result: Result, tables: PlanTables, drawing: Drawing) -> ColumnDataSource:
    """The depots, and the stops that no route visits."""
    instance, rows = result.instance, []
    visited = {node for route in tables.routes for node in route.itinerary.path}
    for node, (name, point) in enumerate(zip(instance.ids, drawing.points.tolist(), strict=True)):
        order = instance.order_of[node] if name in result.unserved else None
        if instance.is_depot(node):
            rows.append((*point, str(name), "depot", str(name), "square", 14, INK, "white"))
        elif order is not None and order.prize is None:
            caption = str(name) if result.missing <= _MOST_NAMED else ""
            rows.append((*point, str(name), result.unserved[name], caption, "x", 12, RED, RED))
        elif node not in visited:
            about = result.unserved.get(name, "another stop of its group is served")
            rows.append((*point, str(name), about, "", "circle", 7, "white", GREY))
    return _source(
        "marks", ["x", "y", "name", "about", "caption", "marker", "size", "colour", "edge"], rows
    )
