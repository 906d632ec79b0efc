"""`vrtg bound`."""

from vrtg.cli.job import Job
from vrtg.cli.outputs import prepare_outputs
from vrtg.cli.progress import expect_compilation, progress_report
from vrtg.io.options import ProblemOptions
from vrtg.solver import rating
from vrtg.solver.warm import warm_up


def bound(
    problem: ProblemOptions,
    *,
    file: str,
    plan: str | None,
    time_limit: float | None,
    output: list[str] | None,
    plot: list[str] | None,
    tiles: str | None,
    as_json: bool,
    quiet: bool,
) -> int:
    """Carry out `commands.bound`, and give the exit status."""
    (outputs,) = prepare_outputs([file], output, plot, [*problem.paths(), plan], tiles)
    job = Job.read(file, problem, outputs)
    given = None if plan is None else job.given_plan(plan)
    expect_compilation(job.instance)
    warm_up(instance=job.instance, search=given is None)
    with outputs.named_if_interrupted(), progress_report(quiet=quiet) as report:
        left = job.time_left(time_limit)
        result = rating.bound(job.instance, plan=given, time_limit=left, progress=report)
    return job.finish(result, as_json=as_json, routes=False)
