"""The edge weight types and matrix formats of TSPLIB."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from vrtg.io.options import RoundingOption
from vrtg.io.problems.problem import given_costs
from vrtg.io.problems.vrplib.sections import Nodes
from vrtg.io.problems.vrplib.syntax import Block, bare
from vrtg.io.text import quote
from vrtg.model.arrays import Floats, check_size, check_values
from vrtg.model.distances import Distances, Norm, PointDistances, Rounding
from vrtg.model.errors import InputError, UnsupportedError

_TSPLIB_PI = 3.141592
_TSPLIB_EARTH_RADIUS = 6378.388

#: For each edge weight type: its coordinates per node, its norm and its rounding.
_FORMULAS: dict[str, tuple[int, Norm, Rounding]] = {
    "EUC2D": (2, "euclidean", "nearest"),
    "EUC3D": (3, "euclidean", "nearest"),
    "CEIL2D": (2, "euclidean", "up"),
    "EXACT2D": (2, "euclidean", "exact"),
    "EXACT3D": (3, "euclidean", "exact"),
    "MAN2D": (2, "manhattan", "nearest"),
    "MAN3D": (3, "manhattan", "nearest"),
    "MAX2D": (2, "maximum", "nearest"),
    "MAX3D": (3, "maximum", "nearest"),
    "ATT": (2, "pseudo-euclidean", "up"),
    "GEO": (2, "sphere", "next"),
}
#: For each matrix format, the columns that it lists of row i among n. The columns of one
#: triangle are the rows of the other.
_LAYOUTS: dict[str, Callable[[int, int], range]] = {
    "FULL_MATRIX": lambda i, n: range(n),
    **dict.fromkeys(["UPPER_ROW", "LOWER_COL"], lambda i, n: range(i + 1, n)),
    **dict.fromkeys(["LOWER_ROW", "UPPER_COL"], lambda i, n: range(i)),
    **dict.fromkeys(["UPPER_DIAG_ROW", "LOWER_DIAG_COL"], lambda i, n: range(i, n)),
    **dict.fromkeys(["LOWER_DIAG_ROW", "UPPER_DIAG_COL"], lambda i, n: range(i + 1)),
}
_FORMATS = {bare(name): name for name in _LAYOUTS}


@dataclass(frozen=True)
class Geometry:
    """The costs between the nodes, and where to draw them."""

    distances: Distances
    coordinates: Floats | None
    geographic: bool = False


def read_geometry(
    blocks: Mapping[str, Block],
    nodes: Nodes,
    rounding: RoundingOption | None,
    usual: RoundingOption,
) -> Geometry:
    """The costs as EDGE_WEIGHT_TYPE defines them, with `rounding` in place of its own.

    `usual` is the rounding that EUC_2D has in this type of problem.
    """
    weight_type = blocks.get("EDGE_WEIGHT_TYPE")
    if weight_type is None and "EDGE_WEIGHT_SECTION" not in blocks:
        raise InputError("EDGE_WEIGHT_TYPE is missing; for points in the plane it is EUC_2D")
    if weight_type is not None and bare(weight_type.value) != "EXPLICIT":
        rounding = rounding or (usual if bare(weight_type.value) == "EUC2D" else None)
        return _from_formula(weight_type, blocks, nodes, rounding)
    matrix = _matrix(blocks, len(nodes.numbers))
    coordinates = nodes.values.get("DISPLAY_DATA_SECTION", nodes.values.get("NODE_COORD_SECTION"))
    return Geometry(given_costs(matrix, rounding, nodes.numbers.astype(int).tolist()), coordinates)


def _from_formula(
    weight_type: Block, blocks: Mapping[str, Block], nodes: Nodes, rounding: RoundingOption | None
) -> Geometry:
    if bare(weight_type.value) not in _FORMULAS:
        raise UnsupportedError(
            f"line {weight_type.line}: the EDGE_WEIGHT_TYPE {quote(weight_type.value)} "
            "is not supported"
        )
    name = quote(weight_type.value)
    if "EDGE_WEIGHT_SECTION" in blocks:
        raise weight_type.fault(
            f"with an EDGE_WEIGHT_SECTION the type must be EXPLICIT, not {name}"
        )
    if "NODE_COORD_SECTION" not in blocks:
        raise InputError("NODE_COORD_SECTION is missing; the file may be cut off")
    axes, norm, own_rounding = _FORMULAS[bare(weight_type.value)]
    points = nodes.values["NODE_COORD_SECTION"]
    if points.shape[1] != axes:
        raise weight_type.fault(
            f"{name} needs {axes} coordinates, but the nodes have {points.shape[1]}"
        )
    if norm != "sphere":
        distances = PointDistances.of(points, norm, rounding or own_rounding)
        return Geometry(distances, nodes.values.get("DISPLAY_DATA_SECTION", points))
    # GEO gives latitude first, as degrees.minutes. Its published optima rest on its short π.
    degrees = (np.trunc(points) + (points - np.trunc(points)) * 5 / 3)[:, ::-1]
    distances = PointDistances.of(
        degrees * (_TSPLIB_PI / np.pi), norm, rounding or own_rounding, _TSPLIB_EARTH_RADIUS
    )
    return Geometry(distances, degrees, geographic=True)


def _matrix(blocks: Mapping[str, Block], size: int) -> Floats:
    check_size(size, matrix=True)
    if "EDGE_WEIGHT_SECTION" not in blocks:
        raise InputError("EDGE_WEIGHT_SECTION is missing; the file may be cut off")
    section = blocks["EDGE_WEIGHT_SECTION"]
    form = blocks.get("EDGE_WEIGHT_FORMAT", Block("EDGE_WEIGHT_FORMAT", 0, "FULL_MATRIX"))
    if bare(form.value) not in _FORMATS:
        raise form.fault(f"the EDGE_WEIGHT_FORMAT {quote(form.value)} is no matrix format")
    spans = _spans(_FORMATS[bare(form.value)], size)
    starts = np.cumsum([0, *map(len, spans)])
    weights = section.numbers()
    if len(weights) != starts[-1]:
        hint = _hint(form, size, found=len(weights), needed=starts[-1])
        raise section.fault(
            f"EDGE_WEIGHT_SECTION holds {len(weights):,} numbers, but {quote(form.value)} for "
            f"{size} nodes has {starts[-1]:,}{hint}"
        )
    for row, span in enumerate(spans):
        if row in span and weights[loop := starts[row] + row - span.start] > 0:
            weights[loop] = 0  # Any large number may forbid loops.
    check_values(weights, lambda at: f"line {section.line_of(at)}: a cost", infinite=True)
    if bare(form.value) == "FULLMATRIX":
        return weights.reshape(size, size)
    triangle = np.zeros((size, size))
    for row, span in enumerate(spans):
        triangle[row, span.start : span.stop] = weights[starts[row] : starts[row + 1]]
    return triangle + triangle.T


def _spans(layout: str, size: int) -> list[range]:
    return [_LAYOUTS[layout](row, size) for row in range(size)]


def _hint(form: Block, size: int, *, found: int, needed: int) -> str:
    """The likely cause of a wrong count of numbers. A format by columns equals one by rows."""
    by_rows = (name for name in _LAYOUTS if not name.endswith("_COL"))
    fitting = [name for name in by_rows if sum(map(len, _spans(name, size))) == found]
    if fitting:
        return f"; that count fits the EDGE_WEIGHT_FORMAT {' or '.join(fitting)}"
    if not form.line:
        return "; add EDGE_WEIGHT_FORMAT"
    return "; the file may be cut off" if found < needed else ""
