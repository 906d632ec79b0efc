"""`vrtg explain`."""

from vrtg.cli import terminal
from vrtg.cli.flags import BackendName
from vrtg.cli.job import Job
from vrtg.cli.outputs import prepare_outputs
from vrtg.cli.status import Status
from vrtg.cli.summary import problem_rows, table
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.io.options import ProblemOptions
from vrtg.model.features import CVRP, refuse_others
from vrtg.paper.explain import Explanation
from vrtg.paper.explain import explain as explain_stages
from vrtg.paper.reduction.partition import cheapest
from vrtg.reports.display import ratio, rounded
from vrtg.reports.pictures.captions import captions
from vrtg.reports.pictures.stages import draw_stages


def explain(
    problem: ProblemOptions, *, file: str, backend: BackendName, plot: list[str] | None
) -> int:
    """Carry out `commands.explain`, and give the exit status."""
    (outputs,) = prepare_outputs([file], None, plot, problem.paths())
    job = Job.read(file, problem, outputs)
    refuse_others(job.instance.features, CVRP, "vrtg explain")
    stages = explain_stages(job.instance, backend.build())
    terminal.say(_text(job, stages))
    for path in outputs.pictures:
        draw_stages(stages, path)
    return Status.DONE if _plans(stages) else Status.FAILED


def _text(job: Job, stages: Explanation) -> str:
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
