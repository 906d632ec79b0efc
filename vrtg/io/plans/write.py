"""A result to a file, in the format that the file's suffix names."""

from collections.abc import Callable, Set
from dataclasses import dataclass

from vrtg.io import atomic
from vrtg.io.options import ProblemOptions
from vrtg.io.plans import geojson, ids
from vrtg.io.plans.document import to_document, to_json
from vrtg.io.plans.numbering import check_numbered
from vrtg.io.plans.sol import to_sol
from vrtg.io.plans.stop_list_writer import to_stop_list
from vrtg.io.text import FilePath, naming
from vrtg.model.errors import InputError
from vrtg.model.features import PLAIN, Feature, refuse_others
from vrtg.model.instance import Instance
from vrtg.solver.result import Result

#: The features of which a plan shows no more than routes, a schedule and what is left out.
#: They are listed, so that a new feature is refused until somebody has thought about it here.
SCHEDULED = PLAIN | {
    *(Feature.WINDOWS, Feature.SEVERAL_WINDOWS, Feature.SHIFTS, Feature.ROUTE_LIMITS),
    *(Feature.MIXED_FLEET, Feature.VEHICLE_COSTS, Feature.SEVERAL_MEASURES, Feature.OVERSIZE),
    *(Feature.SEVERAL_DEPOTS, Feature.OPEN_ROUTES, Feature.SKILLS, Feature.PRIZES),
    *(Feature.UNSERVED, Feature.PICKUPS, Feature.BACKHAULS, Feature.SHIPMENTS),
    *(Feature.RELOADS, Feature.RELEASES, Feature.BREAKS, Feature.GROUPS),
}


@dataclass(frozen=True)
class Writer:
    """One format of plans."""

    content: Callable[[Result, ProblemOptions], str | bytes]
    features: Set[Feature]
    #: Raises for any other reason why a plan for the instance could not be written.
    check: Callable[[Instance], object] = lambda _: None


#: The formats by their suffixes.
WRITERS = {
    ".json": Writer(lambda result, options: to_json(to_document(result, options)), SCHEDULED),
    ".sol": Writer(lambda result, _: to_sol(result), SCHEDULED, check_numbered),
    ".csv": Writer(lambda result, _: to_stop_list(result), SCHEDULED),
    ".geojson": Writer(lambda result, _: geojson.to_geojson(result), SCHEDULED, geojson.places),
}


def write(result: Result, path: FilePath) -> None:
    """Store a result as .json (with its proof), .sol, .csv (a stop list) or .geojson.

    The suffix of `path` chooses the format. The file is replaced whole or not at all, and
    nothing is returned.

    Raises InputError for another suffix, for a format that cannot hold the plan (GeoJSON without
    coordinates, .sol for a mixed fleet without counts), and for a file that cannot be written.

    If plan.csv is there and cannot be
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
    content = WRITERS[plan_suffix(path)].content(result, options)
    atomic.write_bytes(path, content.encode() if isinstance(content, str) else content)


def plan_suffix(path: FilePath) -> str:
    """The suffix of `path`, which must name a format of plans."""
    return atomic.checked_suffix(path, WRITERS, "a plan")


def check_expressible(instance: Instance, path: FilePath) -> None:
    """Refuse a format that could not hold a plan for `instance`."""
    suffix = plan_suffix(path)
    with naming(path):
        refuse_others(instance.features, WRITERS[suffix].features, f"a {suffix} file")
        ids.check_distinct(instance.ids)
        if instance.rules is not None:
            ids.check_distinct((vehicle.name for vehicle in instance.rules.fleet), "vehicles")
        WRITERS[suffix].check(instance)
