"""Figures and their files. Nothing here touches pyplot or global settings, so threads may draw."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, Any

from vrtg.io import atomic
from vrtg.io.text import FilePath
from vrtg.model.extras import require
from vrtg.reports.layout import COLOURS, GREY, INK
from vrtg.reports.pictures.fonts import fit_fonts

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: Text from a user's file is never markup.
AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}


def colour_cycle(count: int) -> list[str]:
    """So many colours, which repeat once all are used."""
    return [COLOURS[number % len(COLOURS)] for number in range(count)]


def check_drawable(path: FilePath) -> None:
    """Raise now what a wrong suffix or a missing matplotlib would raise later."""
    _format(path)
    require("matplotlib", "plot")


def _format(path: FilePath) -> str:
    return atomic.checked_suffix(path, (".png", ".svg"), "a picture")[1:]


def new_figure(width: float, height: float) -> Figure:
    """An empty figure of that many inches."""
    figure = require("matplotlib.figure", "plot").Figure((width, height), facecolor="white")
    figure.set_layout_engine("constrained", w_pad=0.15, h_pad=0.15)
    return figure


def finished(figure: Figure, path: FilePath | None) -> Figure:
    """The figure, stored at `path` if there is one."""
    fit_fonts(figure)
    if path is not None:
        data, kind = io.BytesIO(), _format(path)
        figure.savefig(data, format=kind, dpi=150, metadata={"Date": None} if kind == "svg" else {})
        atomic.write_bytes(path, data.getvalue())
    return figure


def set_titles(axes: Axes, title: str, subtitle: str) -> None:
    """A bold line and a quiet one above the left edge."""
    text = legible(title, 60)
    axes.set_title(text, loc="left", pad=20, size=12, weight="bold", color=INK, **AS_TYPED)
    axes.annotate(
        subtitle,
        (0, 1),
        (0, 6),
        xycoords="axes fraction",
        textcoords="offset points",
        size=9.5,
        color=GREY,
        **AS_TYPED,
    )


def legible(name: object, length: int) -> str:
    """A name short enough to draw, without the control characters that SVG cannot hold."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    return text if len(text) <= length else text[: length - 1] + "…"
