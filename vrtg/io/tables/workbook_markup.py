"""What openpyxl does not tell of a sheet that it streams: merged cells and unsaved formulas."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element, iterparse

_NAMESPACE = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_ROW, _FORMULA, _VALUE, _INLINE_TEXT, _MERGED = (
    _NAMESPACE + tag for tag in ("row", "f", "v", "is", "mergeCell")
)


class Area(NamedTuple):
    """A rectangle of cells. Rows count from 1 and columns from 0."""

    rows: range
    columns: range


@dataclass(frozen=True)
class Markup:
    """The merged areas of a sheet, and those that a formula without a saved value is to fill."""

    merged: list[Area] = field(default_factory=list)
    unsaved: list[Area] = field(default_factory=list)


def read_markup(source: IO[bytes], *, zero_is_unsaved: bool) -> Markup:
    """Scan the XML of a sheet. Some programs store 0 with each formula in place of its value."""
    markup, number = Markup(), 0
    for _, element in iterparse(source):
        if element.tag == _ROW:
            number = int(float(element.get("r", number + 1)))
            markup.unsaved.extend(_unsaved_areas(element, number, zero_is_unsaved))
            element.clear()
        elif element.tag == _MERGED:
            markup.merged.append(_area(element.attrib["ref"]))
    return markup


def _unsaved_areas(row: Element, number: int, zero_is_unsaved: bool) -> Iterator[Area]:
    if next(row.iter(_FORMULA), None) is None:
        return
    column = -1
    for cell in row:
        column = _area(cell.attrib["r"]).columns[0] if "r" in cell.attrib else column + 1
        formula = cell.find(_FORMULA)
        if formula is None or _is_saved(cell, zero_is_unsaved):
            continue
        if formula.get("t") == "array" and "ref" in formula.attrib:
            yield _area(formula.attrib["ref"])
        else:
            yield Area(range(number, number + 1), range(column, column + 1))


def _is_saved(cell: Element, zero_is_unsaved: bool) -> bool:
    value = cell.findtext(_VALUE)
    if value is None:
        return cell.find(_INLINE_TEXT) is not None
    if not value:  # The empty text is a value, as of =IF(A1 > 0, A1, "").
        return cell.get("t") == "str"
    return not (zero_is_unsaved and value == "0")


def _area(reference: str) -> Area:
    from openpyxl.worksheet.cell_range import CellRange

    cells = CellRange(reference)
    return Area(range(cells.min_row, cells.max_row + 1), range(cells.min_col - 1, cells.max_col))
