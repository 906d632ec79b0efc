"""Figures, their fonts and their files.

Nothing here touches pyplot or global settings, so threads may draw.
"""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from vrtg.io import atomic
from vrtg.io.text import FilePath, quote
from vrtg.model.arrays import Floats
from vrtg.model.errors import InputError
from vrtg.model.extras import require
from vrtg.reports.layout import COLOURS, GREY, INK

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.text import Text

#: Text from a user's file is never markup.
AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}
_BOX = "□"
#: matplotlib's own font that has a placeholder for every letter.
_PLACEHOLDERS = "Last Resort"


def colour_cycle(count: int) -> list[str]:
    """So many colours, which repeat once all are used."""
    return [COLOURS[number % len(COLOURS)] for number in range(count)]


def tint(colour: str) -> str:
    """A pale form of a colour #rrggbb, as a background."""
    return "#" + bytes(255 - (255 - part) // 5 for part in bytes.fromhex(colour[1:])).hex()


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


def own_or_given(axes: Axes | None) -> tuple[Figure, Axes]:
    """The figure of the caller's axes and these, or a new square one and its axes."""
    if axes is None:
        figure = new_figure(7.5, 7.5)
        return figure, figure.subplots()
    if not isinstance(axes, require("matplotlib.axes", "plot").Axes):
        raise InputError(f"axes must be one Axes of matplotlib, not a {type(axes).__name__}")
    return axes.figure.figure, axes


def room(axes: Axes) -> Floats:
    """The width and the height of the axes in typographic points, before the final layout."""
    return np.array(axes.bbox.size) * 72 / axes.figure.dpi


def finished(figure: Figure, path: FilePath | None) -> Figure:
    """The figure, stored at `path` if there is one."""
    fit_fonts(figure)
    if path is not None:
        data, suffix = io.BytesIO(), _format(path)
        figure.savefig(
            data, format=suffix, dpi=150, metadata={"Date": None} if suffix == "svg" else {}
        )
        atomic.write_bytes(path, data.getvalue())
    return figure


def set_titles(axes: Axes, title: str, subtitle: str) -> None:
    """A bold line and a quiet one above the left edge."""
    text = legible(title, 60)
    pad = 20 + 12 * subtitle.count("\n")
    axes.set_title(text, loc="left", pad=pad, size=12, weight="bold", color=INK, **AS_TYPED)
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


def fit_fonts(figure: Figure) -> None:
    """Draw each letter in an installed font that has it, or else as a box, with one warning."""
    from matplotlib.text import Text

    texts = [text for text in figure.findobj(Text) if _lacking(text)]
    families = _families_with({letter for text in texts for letter in _lacking(text)})
    lost: set[str] = set()
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *families])
        lacking = _lacking(text)
        text.set_text("".join(_BOX if letter in lacking else letter for letter in text.get_text()))
        lost |= lacking
    if lost:
        warnings.warn(
            f"the picture shows boxes for {quote(''.join(sorted(lost)))}, as matplotlib knows no "
            "font for them; install one, such as Noto Sans, and delete matplotlib's cache",
            stacklevel=2,
        )


def _lacking(text: Text) -> set[str]:
    """The letters of a text that none of its fonts has."""
    from matplotlib.font_manager import findfont

    letters = {letter for letter in text.get_text() if not letter.isascii()}
    for family in text.get_fontfamily() if letters else ():
        properties = text.get_fontproperties().copy()
        properties.set_family(family)
        letters -= _drawn_by(findfont(properties), letters)
    return letters


def _families_with(letters: set[str]) -> list[str]:
    """Installed families that between them have as many of `letters` as there are."""
    from matplotlib.font_manager import fontManager

    families = []
    for font in sorted(fontManager.ttflist, key=lambda font: font.name) if letters else ():
        usable = font.style == "normal" and not font.name.startswith(_PLACEHOLDERS)
        if usable and letters and (found := _drawn_by(font.fname, letters)):
            families.append(font.name)
            letters = letters - found
    return families


def _drawn_by(path: str, letters: Iterable[str]) -> set[str]:
    from matplotlib.font_manager import get_font

    try:
        font = get_font(path)
    except (OSError, RuntimeError):  # It was removed or damaged after matplotlib listed it.
        return set()
    return {letter for letter in letters if font.get_char_index(ord(letter))}
