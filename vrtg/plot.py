"""Pictures, as matplotlib figures or as PNG and SVG files. They need the extra "plot"."""

from vrtg.reports.pictures.results import overview, progress, routes

__all__ = ["overview", "progress", "routes"]
