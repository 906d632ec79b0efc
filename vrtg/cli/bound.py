"""`vrtg bound`."""

from typing import Annotated

from vrtg.cli import flags
from vrtg.cli.job import Job
from vrtg.cli.outputs import prepare_outputs
from vrtg.cli.progress import expect_compilation, progress_report
from vrtg.io.plans.stored import ProblemOptions
from vrtg.solver import rating
from vrtg.solver.warm import warm_up

PlanFlag = Annotated[
    str | None,
    flags.run_option("--plan", metavar="PLAN", help="Rate this plan: JSON, .sol or a stop list."),
]


def bound(
    problem: ProblemOptions,
    file: flags.File,
    plan: PlanFlag = None,
    time_limit: flags.Time = None,
    output: flags.Output = None,
    plot: flags.Plot = None,
    tiles: flags.TilesFlag = None,
    as_json: flags.Json = False,
    quiet: flags.Quiet = False,
) -> int:
    """Spend the time on a lower bound, alone or to rate a plan from any solver."""
    (outputs,) = prepare_outputs([file], output, plot, [*problem.paths(), plan], tiles)
    job = Job.read(file, problem, outputs)
    given = None if plan is None else job.given_plan(plan)
    expect_compilation(job.instance)
    warm_up(instance=job.instance, search=given is None)
    with progress_report(quiet=quiet) as report:
        left = job.time_left(time_limit)
        result = rating.bound(job.instance, plan=given, time_limit=left, progress=report)
    return job.finish(result, as_json=as_json, routes=False)
