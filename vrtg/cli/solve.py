"""`vrtg solve`."""

from vrtg.cli.batch import solve_batch
from vrtg.cli.cluster import cluster_executor
from vrtg.cli.flags import BackendName
from vrtg.cli.job import Job
from vrtg.cli.outputs import prepare_outputs
from vrtg.cli.run import Runner
from vrtg.io.options import ProblemOptions
from vrtg.model.errors import InputError, InvalidPlanError
from vrtg.model.plan import Plan


def solve(
    problem: ProblemOptions,
    *,
    files: list[str],
    time_limit: float | None,
    iterations: int | None,
    gap: float | None,
    seed: int,
    backend: BackendName,
    no_search: bool,
    no_bound: bool,
    start: str | None,
    workers: int,
    scheduler: str | None,
    output: list[str] | None,
    plot: list[str] | None,
    tiles: str | None,
    as_json: bool,
    quiet: bool,
) -> int:
    """Carry out `commands.solve`, and give the exit status."""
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
