"""Checks on the rows that a user gives: one per node, with its location, id and demand.

The rows of data frames and series go by label. pandas is known only by its attributes.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence, Sized
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrtg.model.arrays import Floats, Ints, as_floats, check_size, check_values, whole_number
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


def checked_points(coordinates: ArrayLike, ids: Sequence[Hashable] | None = None) -> Floats:
    """A copy of rows of two or three finite coordinates."""
    if isinstance(coordinates, Sized) and getattr(coordinates, "shape", None) != ():
        check_size(len(coordinates), matrix=False)
    points = as_floats(coordinates, "the coordinates")
    if points.ndim != 2 or points.shape[1] not in (2, 3) or not len(points):
        raise InputError(
            f"the coordinates need one row of 2 or 3 numbers per node, not the shape {points.shape}"
        )
    names = checked_ids(ids, len(points))
    points = by_label(points, coordinates, ids, "the coordinates")
    check_values(points, lambda row, _: f"a coordinate of node {names[row]!r}", signed=True)
    return points


def checked_matrix(matrix: ArrayLike, ids: Sequence[Hashable] | None = None) -> Floats:
    """A copy of a square matrix of costs, with 0 on the diagonal whatever stood there."""
    if isinstance(matrix, Sized) and getattr(matrix, "shape", None) != ():
        check_size(len(matrix), matrix=True)
    costs = as_floats(matrix, "the matrix")
    if costs.ndim != 2 or costs.shape[0] != costs.shape[1] or not len(costs):
        raise InputError(f"the matrix must be square and not empty, not of shape {costs.shape}")
    names = checked_ids(ids, len(costs))
    costs = square_by_label(costs, matrix, ids)
    # A large or infinite diagonal is a common way to forbid loops. A NaN or a negative is a fault.
    np.fill_diagonal(costs, np.minimum(costs.diagonal(), 0))
    check_values(
        costs, lambda i, j: f"the cost from node {names[i]!r} to node {names[j]!r}", infinite=True
    )
    return costs


def checked_ids(ids: Sequence[Hashable] | None, rows: int) -> Sequence[Hashable]:
    """One distinct id per row; by default the row's number."""
    if ids is None:
        return range(rows)
    try:
        names = [name.item() if isinstance(name, np.generic) else name for name in ids]
        counts = Counter(names)
    except TypeError:
        raise InputError("ids must be a sequence of hashable values, such as strings") from None
    if len(names) != rows:
        raise InputError(f"there are {len(names)} ids for {rows} nodes")
    if len(counts) != rows:
        raise InputError(f"the id {counts.most_common(1)[0][0]!r} is used more than once")
    return names


def one_per_row(values: ArrayLike, what: str, rows: int, ids: Iterable[Hashable] | None) -> Floats:
    """A copy of exactly one number per row, in the order of `ids`."""
    column = as_floats(values, f"the {what}")
    if column.shape != (rows,):
        given = len(column) if column.ndim == 1 else f"the shape {column.shape}"
        raise InputError(f"{rows} nodes need {rows} {what}, with 0 for the depot, not {given}")
    return by_label(column, values, ids, f"the {what}")


def depot_first(rows: int, depot: int) -> Ints:
    """All rows in their order, but with `depot` in front."""
    depot = whole_number(depot, "the depot's row", least=0)
    if depot >= rows:
        raise InputError(f"the depot's row is {depot}, but the rows run from 0 to {rows - 1}")
    return np.concatenate([[depot], np.arange(depot), np.arange(depot + 1, rows)])
