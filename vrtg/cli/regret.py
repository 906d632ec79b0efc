"""`vrtg regret`."""

from dataclasses import replace

from vrtg.cli import terminal
from vrtg.cli.job import Job
from vrtg.cli.outputs import Outputs
from vrtg.cli.status import Status
from vrtg.cli.stored_options import unwarned
from vrtg.cli.summary import instance_row, problem_rows, route_lines, table
from vrtg.io.options import ProblemOptions
from vrtg.io.plans.document import Document, stored_routes, to_json
from vrtg.io.plans.stored import FIRST_FORMAT
from vrtg.model.arrays import MAX_VALUE, show
from vrtg.model.errors import InputError
from vrtg.model.features import CVRP, refuse_others
from vrtg.paper.regret.problem import RegretProblem
from vrtg.paper.regret.solve import RegretPlan, solve_regret, warm_up
from vrtg.reports.display import counted, rounded
from vrtg.reports.outcome import guarantee_rows


def regret(
    problem: ProblemOptions,
    *,
    file: str,
    max_regret: float,
    seats: int | None,
    time_limit: float | None,
    seed: int,
    as_json: bool,
) -> int:
    """Carry out `commands.regret`, and give the exit status."""
    job = _plain_job(file, problem)
    asked = RegretProblem.checked(job.instance, max_regret, seats)
    if problem.capacity is not None:
        terminal.note("note: --capacity plays no part in regret routing; --seats limits a bus")
    warm_up()
    left = job.time_left(time_limit)
    plan = solve_regret(job.instance, max_regret, seats, seed=seed, time_limit=left)
    plan = replace(plan, seconds=plan.seconds + job.reading_seconds)
    terminal.say(to_json(_document(job, asked, plan)) if as_json else _text(job, asked, plan))
    return Status.DONE


def _plain_job(file: str, problem: ProblemOptions) -> Job:
    """The capacity plays no part here, so a table needs none and no demand is too large for it."""
    try:
        job = Job.read(file, replace(problem, capacity=MAX_VALUE), Outputs([], []))
    except InputError:  # A fleet may refuse one capacity for all, but is refused itself.
        with unwarned():
            job = Job.read(file, problem, Outputs([], []))
        if job.instance.is_cvrp:
            raise
    refuse_others(job.instance.features, CVRP, "vrtg regret")
    return job


def _document(job: Job, asked: RegretProblem, plan: RegretPlan) -> Document:
    options = replace(job.options.over(ProblemOptions.of(job.instance)), capacity=None)
    return {
        "format_version": FIRST_FORMAT,
        "name": job.instance.name,
        "options": options.stored(),
        "max_regret": asked.max_regret,
        "seats": asked.seats,
        **vars(plan),
        "routes": stored_routes(plan.routes),
    }


def _text(job: Job, asked: RegretProblem, plan: RegretPlan) -> str:
    limits = [counted(job.instance.num_customers, "stop"), f"regret up to {show(asked.max_regret)}"]
    limits += [] if asked.seats is None else [counted(asked.seats, "seat")]
    fewest = ", so the plan is optimal" if plan.lower_bound == len(plan.routes) else ""
    _, *understood = problem_rows(job.instance, job.options, job.interpretation)
    figures = table(
        instance_row(job.instance, *limits),
        *understood,
        ("Routes", str(len(plan.routes))),
        ("Lower bound", counted(plan.lower_bound, "route") + fewest),
        *guarantee_rows(
            plan.guarantee,
            plan.guarantee_reason,
            cost=len(plan.routes),
            lower_bound=plan.lower_bound,
        ),
        ("Largest regret", rounded(max(plan.regrets, default=0))),
        ("Length", f"{rounded(plan.cost)}, without the ways back"),
        ("Time", f"{plan.seconds:.1f} s"),
    )
    return f"{route_lines(plan.routes)}\n\n{figures}".lstrip()
