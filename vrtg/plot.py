"""Pictures, as matplotlib figures or as PNG and SVG files. They need the extra "plot"."""

from vrtg.reports.pictures.graphs import graph
from vrtg.reports.pictures.results import overview, progress, routes
from vrtg.reports.pictures.target_groups import target_groups, tours

__all__ = ["graph", "overview", "progress", "routes", "target_groups", "tours"]
