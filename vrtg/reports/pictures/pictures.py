"""The pictures of a result."""

from __future__ import annotations

from typing import TYPE_CHECKING

from vrtg.io.text import FilePath
from vrtg.model.errors import InputError
from vrtg.reports.pictures.canvas import finished, new_figure
from vrtg.reports.pictures.closing import draw_closing
from vrtg.reports.pictures.route_map import draw_routes
from vrtg.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def routes(result: Result, path: FilePath | None = None) -> Figure:
    """A map of the routes, stored as PNG or SVG if `path` is given.

    An instance without coordinates gets positions that imitate its distances. Letters that no
    installed font has are drawn as boxes, with one warning.

    Returns the matplotlib figure. Raises MissingExtraError without the extra "plot", and InputError
    if `result` is no `Result`, or if `path` has another suffix or cannot be written. If a file is
    there and cannot be replaced, the picture is first stored beside it, and the error says where.

    >>> import vrtg
    >>> result = vrtg.solve(vrtg.Instance.from_coordinates([(0, 0), (3, 4)], [0, 1], capacity=1))
    >>> vrtg.plot.routes(result).axes[0].get_title("left")
    '1 customer on 1 route'
    """
    _require_result(result)
    figure = new_figure(7.5, 7.5)
    draw_routes(figure.subplots(), result)
    return finished(figure, path)


def progress(result: Result, path: FilePath | None = None) -> Figure:
    """Cost and lower bound closing in over time, stored as PNG or SVG if `path` is given.

    Returns the matplotlib figure. Raises MissingExtraError without the extra "plot", and InputError
    if `result` is no `Result`, or if `path` has another suffix or cannot be written. See `routes`
    for a file that cannot be replaced.

    >>> import vrtg
    >>> result = vrtg.solve(vrtg.Instance.from_coordinates([(0, 0), (3, 4)], [0, 1], capacity=1))
    >>> cost, bound = vrtg.plot.progress(result).axes[0].lines
    >>> cost.get_label(), round(float(bound.get_ydata()[-1]), 6)
    ('cost 10', 10.0)
    """
    _require_result(result)
    figure = new_figure(7.5, 4.5)
    draw_closing(figure.subplots(), result)
    return finished(figure, path)


def overview(result: Result, path: FilePath | None = None) -> Figure:
    """The routes beside the progress, stored as PNG or SVG if `path` is given, as by `--plot`.

    Returns the matplotlib figure. Raises MissingExtraError without the extra "plot", and InputError
    if `result` is no `Result`, or if `path` has another suffix or cannot be written. See `routes`
    for missing fonts and for a file that cannot be replaced.

    >>> import vrtg
    >>> result = vrtg.solve(vrtg.Instance.from_coordinates([(0, 0), (3, 4)], [0, 1], capacity=1))
    >>> [axes.get_title("left") for axes in vrtg.plot.overview(result).axes]
    ['1 customer on 1 route', 'Cost and lower bound']
    """
    _require_result(result)
    figure = new_figure(12, 6.6)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2], gridspec_kw={"wspace": 0.04})
    draw_routes(left, result)
    draw_closing(right, result)
    return finished(figure, path)


def _require_result(result: object) -> None:
    if not isinstance(result, Result):
        raise InputError(
            f"a picture needs the Result of vrtg.solve or vrtg.bound, not a value of type "
            f"{type(result).__name__}; vrtg.bound(instance, plan=routes) gives one for any routes"
        )
