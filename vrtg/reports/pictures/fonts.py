"""Letters that a figure's font lacks, for each of which matplotlib would warn at every drawing."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING

from vrtg.io.text import quote

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from matplotlib.text import Text

_BOX = "□"
#: matplotlib's own font that has a placeholder for every letter.
_PLACEHOLDERS = "Last Resort"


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
