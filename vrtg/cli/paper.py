"""`vrtg explain` and `vrtg regret`: the commands that run the paper's algorithms alone."""

from dataclasses import replace

from vrtg.cli import terminal
from vrtg.cli.flags import BackendName
from vrtg.cli.job import Job
from vrtg.cli.outputs import Outputs, prepare_outputs
from vrtg.cli.stored_options import unwarned
from vrtg.cli.terminal import Status
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.io.options import ProblemOptions
from vrtg.io.plans.document import Document, stored_routes, to_json
from vrtg.io.plans.stored import FIRST_FORMAT
from vrtg.model.arrays import MAX_VALUE, show
from vrtg.model.errors import InputError
from vrtg.model.features import CVRP, refuse_others
from vrtg.paper.explain import Explanation
from vrtg.paper.explain import explain as explain_stages
from vrtg.paper.reduction.partition import cheapest
from vrtg.paper.regret.problem import RegretProblem
from vrtg.paper.regret.solve import RegretPlan, solve_regret, warm_up
from vrtg.reports.display import counted, ratio, rounded
from vrtg.reports.outcome import guarantee_rows
from vrtg.reports.pictures.stages import captions, draw_stages
from vrtg.reports.summary import instance_row, problem_rows, route_lines, table


def explain(
    problem: ProblemOptions, *, file: str, backend: BackendName, plot: list[str] | None
) -> int:
    """Carry out `commands.explain`, and give the exit status."""
    (outputs,) = prepare_outputs([file], None, plot, problem.paths())
    job = Job.read(file, problem, outputs)
    refuse_others(job.instance.features, CVRP, "vrtg explain")
    stages = explain_stages(job.instance, backend.build())
    terminal.say(_stages_text(job, stages))
    for path in outputs.pictures:
        draw_stages(stages, path)
    return Status.DONE if _plans(stages) else Status.FAILED


def _stages_text(job: Job, stages: Explanation) -> str:
    constants = f"τ = {stages.tau:g}, ρ = {stages.rho:g}, ε = {stages.epsilon:.3g}"
    threshold = f"the radial sum is above 1 − ε = {100 * (1 - stages.epsilon):.3f} % of the optimum"
    cells = [("Cells", f"{stages.cells}: at this size the stages run on parts of the instance")]
    return table(
        *problem_rows(job.instance, job.options),
        ("Constants", constants),
        ("Difficult if", threshold),
        *(cells if stages.cells > 1 else []),
        *captions(stages).titled(),
        ("Result", _winner(stages)),
        _ratio_row(stages),
    )


def _ratio_row(stages: Explanation) -> tuple[str, str]:
    """There is no gap here, so any ratio says more."""
    if stages.guarantee is None:
        return "No ratio", stages.guarantee_reason
    return "Guarantee", f"{ratio(stages.guarantee)}: {stages.guarantee_reason}"


def _plans(stages: Explanation) -> dict[str, EvaluatedPlan]:
    plans = stages.classical.plan, stages.clustered.plan, stages.third
    named = zip(("classical", "clustered", "third"), plans, strict=True)
    return {name: plan for name, plan in named if plan}


def _winner(stages: Explanation) -> str:
    plans = _plans(stages)
    if (best := cheapest(plans.values())) is None:
        return "no plan within the limits; the search of 'vrtg solve' may still find one"
    name = next(name for name, plan in plans.items() if plan is best)
    return f"the {name} plan, cost {rounded(best.cost)}"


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
    job = _regret_job(file, problem)
    asked = RegretProblem.checked(job.instance, max_regret, seats)
    if problem.capacity is not None:
        terminal.note("note: --capacity plays no part in regret routing; --seats limits a bus")
    warm_up()
    left = job.time_left(time_limit)
    plan = solve_regret(job.instance, max_regret, seats, seed=seed, time_limit=left)
    plan = replace(plan, seconds=plan.seconds + job.reading_seconds)
    terminal.say(
        to_json(_regret_document(job, asked, plan)) if as_json else _regret_text(job, asked, plan)
    )
    return Status.DONE


def _regret_job(file: str, problem: ProblemOptions) -> Job:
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


def _regret_document(job: Job, asked: RegretProblem, plan: RegretPlan) -> Document:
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


def _regret_text(job: Job, asked: RegretProblem, plan: RegretPlan) -> str:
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
        ("Length", f"{rounded(plan.cost)}, without the return legs"),
        ("Time", f"{plan.seconds:.1f} s"),
    )
    return f"{route_lines(plan.routes)}\n\n{figures}".lstrip()
