"""What each command takes, and its help. A function of the same name carries it out.

Its module is imported only when the command runs, so help and usage errors come at once.
"""

import functools
import inspect
from collections.abc import Callable, Collection
from dataclasses import replace
from importlib import import_module
from typing import Annotated, Any

import typer

from vrtg.cli import flags, serve_flags, vroom_flags
from vrtg.cli.flags import BackendName, run_option
from vrtg.io.options import OPTIONS

GeneralDemo = Annotated[
    bool,
    run_option("--day", help="Plan a working day with opening hours, a mixed fleet and breaks."),
]
Files = Annotated[
    list[str],
    typer.Argument(metavar="FILE", help="VRPLIB, JSON, or tables: CSV, TSV or xlsx."),
]
Iterations = Annotated[
    int | None,
    run_option("--iterations", metavar="N", min=0, help="Stop after N steps of the search."),
]
Gap = Annotated[
    float | None,
    run_option(
        "--gap",
        metavar="PERCENT",
        callback=flags.not_negative,
        help="Stop once the cost is proved to be within PERCENT of the optimum.",
    ),
]
NoSearch = Annotated[bool, run_option("--no-search", help="Keep the plan of the paper.")]
NoBound = Annotated[bool, run_option("--no-bound", help="Prove only the instant lower bounds.")]
Start = Annotated[
    str | None,
    run_option("--start", metavar="PLAN", help="Improve this plan, with any orders that it lacks."),
]
Now = Annotated[
    str | None,
    run_option("--now", metavar="TIME", help="Keep what --start has done by then, such as 10:40."),
]
OutOfService = Annotated[
    list[str] | None,
    run_option(
        "--out-of-service",
        metavar="NAME",
        help="This vehicle stops, and others fetch its goods. May be repeated.",
    ),
]
ChangeCost = Annotated[
    float | None,
    run_option(
        "--change-cost",
        metavar="C",
        callback=flags.not_negative,
        help="Pay C for each order of --start that goes to another vehicle.",
    ),
]
Workers = Annotated[
    int | None,
    run_option(
        "--workers", metavar="N", min=1, help="Search on N cores; default all with --time, else 1."
    ),
]
Scheduler = Annotated[
    str | None, run_option("--scheduler", metavar="ADDRESS", help="Use this running Dask cluster.")
]
PlanFile = Annotated[str, typer.Argument(metavar="PLAN", help="JSON, a .sol file or a stop list.")]
NoStoredOptions = Annotated[
    bool,
    typer.Option("--no-stored-options", help="Take the problem from FILE and the flags alone."),
]
Marked = Annotated[
    list[str] | None,
    flags.output_option(
        "-o",
        "--output",
        metavar="FILE",
        help="Store the plan as .html or .xlsx, with any violations marked. May be repeated.",
    ),
]
PlanFlag = Annotated[
    str | None,
    run_option("--plan", metavar="PLAN", help="Evaluate this plan: JSON, .sol or a stop list."),
]
MaxRegret = Annotated[
    float,
    typer.Option(
        "--max-regret",
        metavar="R",
        callback=flags.not_negative,
        help="No stop rides more than R longer than directly.",
    ),
]
Seats = Annotated[
    int | None,
    typer.Option(
        "--seats", metavar="N", min=1, help="Of each bus; a stop takes as many as its demand."
    ),
]
Target = Annotated[
    str, typer.Argument(metavar="TARGET", help="The .json, .xlsx or .csv file to write.")
]
#: The options of a problem that bear on its locations.
MATRIX_OPTIONS = ("roads", "geocoder", "depot_at", "fleet", "columns", "encoding")
Stops = Annotated[
    str, typer.Argument(metavar="STOPS", help="A table with ids, latitudes and longitudes.")
]
Pairs = Annotated[
    str | None,
    flags.output_option("-o", "--output", metavar="PAIRS", help="Store as .csv, not print."),
]
TemplateFile = Annotated[
    str, typer.Argument(metavar="FILE", help="A new .xlsx or .csv file; default orders.xlsx.")
]


def demo(
    day: GeneralDemo = False,
    time_limit: flags.Time = None,
    seed: flags.Seed = 0,
    output: flags.Output = None,
    plot: flags.Plot = None,
    as_json: flags.Json = False,
    quiet: flags.Quiet = False,
) -> None:
    """Solve a generated instance, to see what vrtg does."""


def solve(
    files: Files,
    time_limit: flags.Time = None,
    iterations: Iterations = None,
    gap: Gap = None,
    seed: flags.Seed = 0,
    backend: flags.BackendFlag = BackendName.COMBINATORIAL,
    no_search: NoSearch = False,
    no_bound: NoBound = False,
    start: Start = None,
    now: Now = None,
    out_of_service: OutOfService = None,
    change_cost: ChangeCost = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    output: flags.Output = None,
    plot: flags.Plot = None,
    tiles: flags.TilesFlag = None,
    as_json: flags.Json = False,
    quiet: flags.Quiet = False,
) -> None:
    """Find routes, and prove how far above the optimum they can be.

    With several files, -o and --plot take a folder, or a pattern such as 'plans/{name}.sol'.
    """


def check(
    file: flags.File,
    plan: PlanFile,
    no_stored_options: NoStoredOptions = False,
    output: Marked = None,
    tiles: flags.TilesFlag = None,
    as_json: flags.Json = False,
) -> None:
    """Verify a plan's routes, schedule, cost and lower bound, trusting none of its figures.

    A JSON plan stores the options that define its problem. Flags override them.
    A plan that breaks rules gets its cost and all its violations, and the status 1.
    """


def bound(
    file: flags.File,
    plan: PlanFlag = None,
    time_limit: flags.Time = None,
    output: flags.Output = None,
    plot: flags.Plot = None,
    tiles: flags.TilesFlag = None,
    as_json: flags.Json = False,
    quiet: flags.Quiet = False,
) -> None:
    """Spend the time on a lower bound, alone or to evaluate a plan from any solver."""


def explain(
    file: flags.File,
    backend: flags.BackendFlag = BackendName.COMBINATORIAL,
    plot: flags.Plot = None,
) -> None:
    """Show each stage of the paper's algorithm and of the third plan; --plot draws them."""


def regret(
    file: flags.File,
    max_regret: MaxRegret,
    seats: Seats = None,
    time_limit: flags.Time = None,
    seed: flags.Seed = 0,
    as_json: flags.Json = False,
) -> None:
    """Find few paths from the depot with no long ride, as for school buses."""


def export(file: flags.File, target: Target) -> None:
    """Store a problem as one JSON file that needs no flags, as for the stand-alone checker.

    As .xlsx or .csv it stores the table itself, with the coordinates of its addresses filled in.
    """


def matrix(file: Stops, output: Pairs = None, quiet: flags.Quiet = False) -> None:
    """Measure kilometres and minutes on roads between all stops, for --matrix to read later."""


def template(file: TemplateFile = "orders.xlsx") -> None:
    """Write a small example with stops, opening hours and vans, to fill in with your own."""


def vroom(
    request: vroom_flags.Inline = None,
    file: vroom_flags.Input = None,
    output: vroom_flags.Output = None,
    plan_mode: vroom_flags.PlanMode = False,
    geometry: vroom_flags.Geometry = False,
    threads: vroom_flags.Threads = "4",
    effort: vroom_flags.Effort = "5",
    limit: vroom_flags.Limit = None,
    host: vroom_flags.Host = None,
    port: vroom_flags.Port = None,
    router: vroom_flags.Router = "osrm",
    roads: vroom_flags.Roads = None,
) -> None:
    """Answer a request in VROOM's JSON, in place of that command.

    The exit status is the answer's code: 0 done, 1 internal error, 2 bad input, 3 routing failed.
    """


def serve(
    host: serve_flags.Host = "127.0.0.1",
    port: serve_flags.Port = 3000,
    key: serve_flags.Key = None,
    roads: serve_flags.Roads = None,
    quiet: serve_flags.Quiet = False,
    workers: serve_flags.Workers = None,
    queue: serve_flags.Queue = 32,
    max_body: serve_flags.MaxBody = 20,
    max_tasks: serve_flags.MaxTasks = 1000,
    max_vehicles: serve_flags.MaxVehicles = 200,
    max_time: serve_flags.MaxTime = 300,
) -> None:
    """Answer requests over HTTP, in VROOM's JSON and in vrtg's own."""


def compile() -> None:
    """Compile all kernels now, on all cores, so that no later run has to wait."""


def all_commands(on_import: Callable[[], None]) -> list[Callable[..., int]]:
    """The commands as typer takes them, in the order of the help."""
    commands: list[tuple[Callable[..., None], str, Collection[str]]] = [
        (demo, "solve", OPTIONS),
        (solve, "solve", OPTIONS),
        (check, "check", OPTIONS),
        (bound, "solve", OPTIONS),
        (explain, "paper", OPTIONS),
        (regret, "paper", OPTIONS),
        (export, "files", OPTIONS),
        (matrix, "files", MATRIX_OPTIONS),
        (template, "files", ()),
        (vroom, "vroom", ()),
        (serve, "serve", ()),
        (compile, "kernels", ()),
    ]
    return [_runnable(*command, on_import) for command in commands]


def _runnable(
    declared: Callable[..., None],
    module: str,
    options: Collection[str],
    on_import: Callable[[], None],
) -> Callable[..., int]:
    """The command with the flags of these options, which reach `module` as one argument.

    Typer has no groups of options that commands could share.
    """
    own = inspect.signature(declared).parameters.values()
    shared = [flags.parameter(name, OPTIONS[name]) for name in options]
    if options and declared is not demo:
        keyword = inspect.Parameter.KEYWORD_ONLY
        shared.append(inspect.Parameter("rules", keyword, default=None, annotation=flags.Rules))
    parameters = [param.replace(kind=param.KEYWORD_ONLY) for param in (*own, *shared)]

    @functools.wraps(declared)
    def run(**given: Any) -> int:
        problem = (
            [flags.problem_options({name: given.pop(name) for name in options})] if options else []
        )
        from vrtg.cli.progress import announcing_compilation, showing_roads

        command = getattr(import_module(f"vrtg.cli.{module}"), declared.__name__)
        on_import()
        if files := given.pop("rules", None):
            from vrtg.cli.rules import load_rules

            problem = [replace(problem[0], rules=load_rules(files))]
        with announcing_compilation(), showing_roads(quiet=given.get("quiet", False)):
            return command(*problem, **given)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {param.name: param.annotation for param in parameters}
    return run
