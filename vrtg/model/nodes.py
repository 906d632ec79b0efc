"""Checks on the rows that a user gives: one per node, with its place, id and demand."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence, Sized

import numpy as np
from numpy.typing import ArrayLike

from vrtg.model import labels
from vrtg.model.arrays import Floats, Ints, as_floats, check_size, check_values, whole_number
from vrtg.model.errors import InputError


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
    points = labels.by_label(points, coordinates, ids, "the coordinates")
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
    costs = labels.square_by_label(costs, matrix, ids)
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
    return labels.by_label(column, values, ids, f"the {what}")


def depot_first(rows: int, depot: int) -> Ints:
    """All rows in their order, but with `depot` in front."""
    depot = whole_number(depot, "the depot's row", least=0)
    if depot >= rows:
        raise InputError(f"the depot's row is {depot}, but the rows run from 0 to {rows - 1}")
    return np.concatenate([[depot], np.arange(depot), np.arange(depot + 1, rows)])
