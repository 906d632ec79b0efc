"""Numbers as people write them: 1234.5, 1234,5, 1,234.5, 1.234,5, 1 234,5 or 1'234.5.

Alone, 1.234 and 1,234 can each be read in two ways. Other numbers of the table have to show
which mark is the decimal one.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from vrtg.io.faults import report, reporting
from vrtg.io.tables.sheet import StoredNumber
from vrtg.io.text import quote
from vrtg.model.arrays import MAX_VALUE, Floats, check_values
from vrtg.model.errors import InputError

_JOINT = "\0"  # No cell contains it.
_OTHER = {".": ",", ",": "."}
_PLAIN = str.maketrans("−－．’\xa0\u202f\u2009", "--.'   ")
_MARKED = re.compile(r"(?<![\d.,])\d*+[.,][\d.,]*+[eE]?")
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{other} ']\d{{3}})+([{mark}]\d*)?")
    for mark, other in _OTHER.items()
}


@dataclass(frozen=True)
class Cells:
    """A column or a row of numbers, joined into one text that is small and quick to search."""

    text: str
    #: Names the cell at a position, with its line, as the subject of a message.
    cell_name: Callable[[int], str]

    @classmethod
    def of(cls, cells: Sequence[str], cell_name: Callable[[int], str]) -> "Cells":
        """Stored numbers lose their point, since they tell nothing about the typed ones."""
        if StoredNumber in set(map(type, cells)):
            cells = [_pointless(cell) if type(cell) is StoredNumber else cell for cell in cells]
        return cls(_JOINT.join(cells), cell_name)

    def split(self) -> list[str]:
        """The cells one by one."""
        return self.text.split(_JOINT)

    def without(self, unit: str) -> "Cells":
        """The same without a unit that is typed behind a number. `unit` is a pattern."""
        text = re.sub(rf"(?i)(?<=\d)\s?({unit.replace('3', '[3³]')})\s*(?=\0|$)", "", self.text)
        return Cells(text, self.cell_name)

    def marks(self) -> set[str]:
        """The marks that occur at all."""
        return {mark for mark in _OTHER if mark in self.text}

    def all_have(self, mark: str) -> bool:
        """Whether each cell that is typed has `mark`."""
        return all(mark in cell or "e" in cell for cell in self.split() if cell.strip())

    def floats(self, mark: str | None, blank: float | None = None, **allowed: bool) -> Floats:
        """The values under the decimal `mark`, which is None if unknown.

        An empty cell gives `blank`, or a fault without it. `allowed` is as for `check_values`.
        A cell whose fault has been reported gives NaN.
        """
        if mark is None:
            with reporting():
                self._refuse_ambiguous()
            mark = "," if self.marks() == {","} else "."
        if _OTHER[mark] not in self.text and self.text.strip():
            line = self.text.replace(",", ".").replace(_JOINT, ",")
            with suppress(ValueError):  # Sound and plain numbers, all at once.
                values = np.loadtxt([line], delimiter=",", comments=None, ndmin=1)
                check_values(values, str, **allowed)
                return values
        values = np.full(self.text.count(_JOINT) + 1, np.nan)
        for at, cell in enumerate(self.split()):
            try:
                values[at] = self._value(at, cell.strip(), mark, blank, allowed)
            except InputError as error:
                report(error)
        return values

    def _value(
        self, at: int, cell: str, mark: str, blank: float | None, allowed: dict[str, bool]
    ) -> float:
        if not cell:
            if blank is None:
                raise InputError(f"{self.cell_name(at)} is empty")
            return blank
        if (value := number(cell, mark)) is not None:
            if not 0 <= value <= MAX_VALUE:
                check_values(np.array(value), partial(self.cell_name, at), **allowed)
            return value
        cause = "not a number"
        if number(cell, _OTHER[mark]) is not None:
            cause = f"but other numbers have the decimal mark {mark!r}"
        raise InputError(f"{self.cell_name(at)} is {quote(cell)}, {cause}")

    def _refuse_ambiguous(self) -> None:
        for match in _MARKED.finditer(self.text) if self.marks() else ():
            if _AMBIGUOUS.fullmatch(word := match[0]):
                small, large = float(word.replace(",", ".")), re.sub("[.,]", "", word)
                raise InputError(
                    f"{self.cell_name(self.text.count(_JOINT, 0, match.start()))} is ambiguous: "
                    f"{word} may mean {small:g} or {large}; write {word}0 or {large}"
                )


def decimal_mark(strips: Iterable[Cells]) -> str | None:
    """The decimal mark of the first number that shows it beyond doubt."""
    for strip in strips:
        for match in _MARKED.finditer(strip.text) if strip.marks() else ():
            if not _AMBIGUOUS.fullmatch(word := match[0]):
                last = max(_OTHER, key=word.rfind)
                return last if word.count(last) == 1 else _OTHER[last]
    return None


def usual_mark(strips: Iterable[Cells], separator: str | None) -> str | None:
    """Where no number shows it: between commas, a point is a decimal point."""
    plain = separator == "," and not any("," in strip.text for strip in strips)
    return "." if plain else None


def number(cell: str, mark: str) -> float | None:
    """The value of one cell under the decimal `mark`, or None if it is no number."""
    word = cell.translate(_PLAIN).removesuffix("°").strip()
    if _GROUPED[mark].fullmatch(word):
        word = re.sub(f"[{_OTHER[mark]} ']", "", word)
    if _OTHER[mark] in word or "_" in word:
        return None
    try:
        return float(word.replace(",", "."))
    except ValueError:
        return None


def _pointless(cell: str) -> str:
    digits, _, power = cell.partition("e")
    whole, _, fraction = digits.partition(".")
    return f"{whole}{fraction}e{int(power or 0) - len(fraction)}" if fraction else cell
