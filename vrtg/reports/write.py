"""A result to a file, in the format that the file's suffix names."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from vrtg.evaluation.evaluation import Evaluation
from vrtg.io import atomic, ids
from vrtg.io.options import ProblemOptions
from vrtg.io.plans.stored import check_numbered
from vrtg.io.text import FilePath, naming
from vrtg.model.errors import InputError
from vrtg.model.instance import Instance
from vrtg.paper.solutions import TargetGroupSolution
from vrtg.paper.target_groups import TargetGroupInstance
from vrtg.reports.itinerary import Reported
from vrtg.reports.layout import Tiles
from vrtg.result import Result


@dataclass(frozen=True)
class WriteOptions:
    """What a writer may need beside the result."""

    #: Those with which the instance was read.
    options: ProblemOptions = field(default_factory=ProblemOptions)
    #: The background of a page's map.
    tiles: Tiles | None = None


@dataclass(frozen=True)
class Writer:
    """One format of plans."""

    content: Callable[[Result, WriteOptions], str | bytes]
    #: Raises for any other reason why a plan for the instance could not be written.
    check: Callable[[Instance, WriteOptions], object] = lambda *_: None


def _json(result: Result, context: WriteOptions) -> str:
    from vrtg.io.plans.document import to_document, to_json

    return to_json(to_document(result, context.options))


def _sol(result: Result, _: WriteOptions) -> str:
    from vrtg.io.plans.sol import to_sol

    return to_sol(result)


def _stop_list(result: Result, _: WriteOptions) -> str | bytes:
    from vrtg.reports.stop_list import to_stop_list

    return to_stop_list(result)


def _geojson(result: Result, _: WriteOptions) -> str:
    from vrtg.reports.geojson import to_geojson

    return to_geojson(result)


def _check_geojson(instance: Instance, _: WriteOptions) -> None:
    from vrtg.reports.geojson import positions

    positions(instance)


def _page(result: Reported, context: WriteOptions) -> str:
    from vrtg.reports.page.writer import to_page

    return to_page(result, context.tiles)


def _check_page(instance: Instance, context: WriteOptions) -> None:
    from vrtg.reports.page.writer import check_page

    check_page(instance, context.tiles)


def _workbook(result: Reported, _: WriteOptions) -> bytes:
    from vrtg.reports.workbook import to_workbook

    return to_workbook(result)


#: The formats by their suffixes, the quickest to write first.
#: Each imports its module when it is used, so a run starts sooner.
WRITERS = {
    ".json": Writer(_json),
    ".sol": Writer(_sol, lambda instance, _: check_numbered(instance)),
    ".csv": Writer(_stop_list),
    ".geojson": Writer(_geojson, _check_geojson),
    ".html": Writer(_page, _check_page),
    ".xlsx": Writer(_workbook),
}
#: The formats that mark violations, and so can hold an `Evaluation`.
MARKING: dict[str, Callable[[Evaluation, WriteOptions], str | bytes]] = {
    ".html": _page,
    ".xlsx": _workbook,
}


def write(
    result: Result | Evaluation | Instance | TargetGroupInstance | TargetGroupSolution,
    path: FilePath,
    *,
    tiles: str | None = None,
) -> None:
    """Store a result as .json (with its proof), .sol, .csv (a stop list), .geojson, .html or .xlsx.

    The suffix of `path` chooses the format. The file is replaced whole or not at all, and
    nothing is returned. An .xlsx file has a sheet for each driver. An .html file is a page with a
    map and a timeline, and needs the extra "plot". It asks no server for anything, unless `tiles`
    is an address with {z}, {x} and {y} for the background of its map.

    An `Evaluation` is stored as .html or .xlsx, with its violations marked.
    An instance instead of a result is stored as a problem in .json, which `read` reads back.
    So is a problem of target groups, and `read_plan` reads back a solution of one.

    Raises InputError for another suffix, for a format that cannot hold the plan (GeoJSON without
    coordinates, .sol for a mixed fleet without counts), and for a file that cannot be written.

    If plan.csv is there and cannot be replaced, as when a spreadsheet has it open, the plan is
    first stored as plan.new.csv, and the error says so.

    >>> import pathlib, tempfile, vrtg
    >>> result = vrtg.solve(vrtg.Instance.from_coordinates([(0, 0), (3, 4)], [0, 1], capacity=1))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "plan.sol")
    ...     vrtg.write(result, path)
    ...     print(path.read_text(), end="")
    Route #1: 1
    Cost 10
    """
    if isinstance(result, Instance | TargetGroupInstance | TargetGroupSolution):
        is_solution = isinstance(result, TargetGroupSolution)
        atomic.checked_suffix(path, [".json"], "a solution" if is_solution else "a problem")
        tiles_for([path], tiles)
        atomic.write_bytes(path, _as_json(result).encode())
        return
    if not isinstance(result, Result | Evaluation):
        raise InputError(
            f"a Result is needed, not a value of type {type(result).__name__}; "
            "vrtg.bound(instance, plan=...) makes one from a valid plan, and vrtg.evaluate an "
            "Evaluation from any"
        )
    write_in_context(result, path, WriteOptions(tiles=tiles_for([path], tiles)))


def _as_json(value: Instance | TargetGroupInstance | TargetGroupSolution) -> str:
    from vrtg.io import target_groups
    from vrtg.io.problems.json_problem import problem_as_json

    if isinstance(value, Instance):
        return problem_as_json(value)
    if isinstance(value, TargetGroupInstance):
        return target_groups.problem_as_json(value)
    return target_groups.solution_as_json(value)


def write_in_context(result: Reported, path: FilePath, context: WriteOptions) -> None:
    """`write`, for a caller who knows the options with which the instance was read."""
    check_expressible(result.instance, path, context)
    if isinstance(result, Result):
        content = WRITERS[plan_suffix(path)].content(result, context)
    else:
        content = MARKING[marking_suffix(path)](result, context)
    atomic.write_bytes(path, content.encode() if isinstance(content, str) else content)


def plan_suffix(path: FilePath) -> str:
    """The suffix of `path`, which must name a format of plans."""
    return atomic.checked_suffix(path, WRITERS, "a plan")


def marking_suffix(path: FilePath) -> str:
    """The same for an `Evaluation`."""
    return atomic.checked_suffix(path, MARKING, "a plan with its violations")


def tiles_for(paths: Iterable[FilePath], url: str | None) -> Tiles | None:
    """The tiles at `url`, which one of `paths` must be able to show."""
    if url is not None and ".html" not in map(plan_suffix, paths):
        raise InputError("--tiles (tiles=) is the background of a page, but no .html is written")
    return None if url is None else Tiles.at(url)


def check_expressible(
    instance: Instance, path: FilePath, context: WriteOptions | None = None
) -> None:
    """Refuse a format that could not hold a plan for `instance`."""
    suffix = plan_suffix(path)
    with naming(path):
        ids.check_distinct(instance.ids)
        ids.check_distinct((vehicle.name for vehicle in instance.fleet), "vehicles")
        WRITERS[suffix].check(instance, context or WriteOptions())
