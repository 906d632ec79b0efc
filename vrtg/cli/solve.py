"""`vrtg solve`."""

from typing import Annotated

import typer

from vrtg.cli import flags
from vrtg.cli.batch import solve_batch
from vrtg.cli.cluster import cluster_executor
from vrtg.cli.flags import BackendName, run_option
from vrtg.cli.job import Job
from vrtg.cli.outputs import prepare_outputs
from vrtg.cli.run import Runner
from vrtg.io.plans.stored import ProblemOptions
from vrtg.model.errors import InputError, InvalidPlanError
from vrtg.model.plan import Plan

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
    str | None, run_option("--start", metavar="PLAN", help="Improve this plan; never worsen it.")
]
Workers = Annotated[
    int, run_option("--workers", metavar="N", min=1, help="Search on N cores; default 1.")
]
Scheduler = Annotated[
    str | None, run_option("--scheduler", metavar="ADDRESS", help="Use this running Dask cluster.")
]


def solve(
    problem: ProblemOptions,
    files: Files,
    time_limit: flags.Time = None,
    iterations: Iterations = None,
    gap: Gap = None,
    seed: flags.Seed = 0,
    backend: flags.BackendFlag = BackendName.COMBINATORIAL,
    no_search: NoSearch = False,
    no_bound: NoBound = False,
    start: Start = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    output: flags.Output = None,
    plot: flags.Plot = None,
    tiles: flags.TilesFlag = None,
    as_json: flags.Json = False,
    quiet: flags.Quiet = False,
) -> int:
    """Find routes, and prove how far above the optimum they can be.

    With several files, -o and --plot take a folder, or a pattern such as 'plans/{name}.sol'.
    """
    if time_limit is not None and iterations is not None:
        raise InputError("give --time or --iterations, not both")
    if start is not None and files[1:]:
        raise InputError("--start is a plan for one file, but several are given")
    run = Runner(
        time_limit=time_limit,
        iterations=iterations,
        target_gap=None if gap is None else gap / 100,
        seed=seed,
        backend=backend.build(),
        search=not no_search,
        bound=not no_bound,
        workers=workers,
        quiet=quiet,
    )
    outputs = prepare_outputs(files, output, plot, [*problem.paths(), start], tiles)
    if files[1:]:
        return solve_batch(files, problem, outputs, run, scheduler, as_json=as_json)
    job = Job.read(files[0], problem, outputs[0])
    start_plan = None if start is None else _start_plan(job, start)
    with cluster_executor(scheduler) as executor:
        return job.finish(run.solve(job, start_plan, executor), as_json=as_json)


def _start_plan(job: Job, path: str) -> Plan:
    try:
        return job.given_plan(path)
    except InvalidPlanError as error:
        raise InputError(f"--start {error}") from None
