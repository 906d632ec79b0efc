"""Data frames and series, whose rows go by label. pandas is known only by its attributes."""

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from vrtg.model.arrays import Floats
from vrtg.model.errors import InputError

_BY_POSITION = "label it with the ids, or pass .to_numpy() to go by position"


def of_rows(source: object, ids: Iterable[Hashable] | None) -> Iterable[Hashable] | None:
    """What further series are matched against: the ids, unless only `source` has their labels."""
    if (own := _labels(source, "index")) is None or _shares_index(source, ids):
        return ids
    return own if _order(own, ids, "the rows") is None else ids


def by_label(values: Floats, source: object, ids: Iterable[Hashable] | None, what: str) -> Floats:
    """`values`, which are those of `source`, with their rows in the order of `ids`."""
    order = None if _shares_index(source, ids) else _order(_labels(source, "index"), ids, what)
    return values if order is None else values[order]


def square_by_label(values: Floats, source: object, ids: Iterable[Hashable] | None) -> Floats:
    """The same for rows and columns. Where no label is an id, the columns follow the rows."""
    index, columns = _labels(source, "index"), _labels(source, "columns")
    row_order = None if _shares_index(source, ids) else _order(index, ids, "the matrix's rows")
    wanted = ids if row_order is not None or index is None else index
    column_order = _order(columns, wanted, "the matrix's columns")
    if row_order is None and column_order is None:
        wanted, column_order = ids, _order(columns, ids, "the matrix's columns")
    same = [*range(len(values))]
    if (row_order or same) == (column_order or same) == same:
        return values
    if column_order is None or (row_order is None and wanted is ids):
        side = "rows" if column_order is None else "columns"
        raise InputError(
            f"only the matrix's {side} have the ids as labels, and in another order; {_BY_POSITION}"
        )
    return values[np.ix_(row_order or same, column_order)]


def _labels(source: Any, axis: str) -> list[Hashable] | None:
    """None also for the numbers that pandas gives to rows and columns that have no labels."""
    labels = getattr(source, axis, None)
    if not isinstance(labels, Iterable):
        return None
    is_default = type(labels).__name__ == "RangeIndex" and getattr(labels, "name", None) is None
    found = [*labels]
    return None if is_default and found == [*range(len(found))] else found


def _shares_index(source: object, ids: object) -> bool:
    """Whether the ids are a column of the same frame, and so in the same order."""
    own = _labels(source, "index")
    return own is not None and own == _labels(ids, "index")


def _order(
    labels: list[Hashable] | None, ids: Iterable[Hashable] | None, what: str
) -> list[int] | None:
    """The position of each id among the labels; None if no label is an id.

    A frame from a CSV file has numbers as text in its header, so an id's text stands for it too.
    """
    if labels is None or ids is None:
        return None
    if (names := [*ids]) == labels:
        return [*range(len(names))]
    positions: dict[Hashable, int] = {str(label): at for at, label in enumerate(labels)}
    positions |= {label: at for at, label in enumerate(labels)}
    order = [positions.get(name, positions.get(str(name), -1)) for name in names]
    if max(order) < 0:
        return None
    takers = Counter(order)
    for name in (name for name, at in zip(names, order, strict=True) if at < 0 or takers[at] > 1):
        raise InputError(
            f"the labels of {what} fit the ids only in part: {name!r} has no label of its own; "
            f"{_BY_POSITION}"
        )
    return order
