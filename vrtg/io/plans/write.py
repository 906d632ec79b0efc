"""A result to a file, in the format that the file's suffix names."""

from collections.abc import Callable

from vrtg.io import atomic
from vrtg.io.plans import geojson, ids
from vrtg.io.plans.document import to_document, to_json
from vrtg.io.plans.sol import to_sol
from vrtg.io.plans.stop_list import to_stop_list
from vrtg.io.plans.stored import ProblemOptions
from vrtg.io.text import FilePath, naming
from vrtg.model.errors import InputError
from vrtg.model.instance import Instance
from vrtg.solver.result import Result

_WRITERS: dict[str, Callable[[Result, ProblemOptions], str]] = {
    ".json": lambda result, options: to_json(to_document(result, options)),
    ".sol": lambda result, _: to_sol(result),
    ".csv": lambda result, _: to_stop_list(result),
    ".geojson": lambda result, _: geojson.to_geojson(result),
}


def write(result: Result, path: FilePath) -> None:
    """Store a result as .json (with its proof), .sol, .csv (a stop list) or .geojson.

    The suffix of `path` chooses the format. The file is replaced whole or not at all, and
    nothing is returned.

    Raises InputError for another suffix, for a format that cannot hold the plan (GeoJSON without
    coordinates), and for a file that cannot be written. If plan.csv is there and cannot be
    replaced, as when a spreadsheet has it open, the plan is first stored as plan.new.csv, and
    the error says so.

    >>> import pathlib, tempfile, vrtg
    >>> result = vrtg.solve(vrtg.Instance.from_coordinates([(0, 0), (3, 4)], [0, 1], capacity=1))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "plan.sol")
    ...     vrtg.write(result, path)
    ...     print(path.read_text(), end="")
    Route #1: 1
    Cost 10
    """
    if not isinstance(result, Result):
        raise InputError(
            f"a Result is needed, not a value of type {type(result).__name__}; "
            "vrtg.bound(instance, plan=...) makes one from any plan"
        )
    write_with_options(result, path, ProblemOptions())


def write_with_options(result: Result, path: FilePath, options: ProblemOptions) -> None:
    """`write`, for a caller who knows the options with which the instance was read."""
    check_expressible(result.instance, path)
    atomic.write_bytes(path, _WRITERS[plan_suffix(path)](result, options).encode())


def plan_suffix(path: FilePath) -> str:
    """The suffix of `path`, which must name a format of plans."""
    return atomic.checked_suffix(path, _WRITERS, "a plan")


def check_expressible(instance: Instance, path: FilePath) -> None:
    """Refuse a format that could not hold a plan for `instance`."""
    suffix = plan_suffix(path)
    with naming(path):
        ids.check_distinct(instance.ids)
        if suffix == ".geojson":
            geojson.places(instance)
