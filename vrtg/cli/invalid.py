"""What `vrtg check` and `vrtg bound` write and print about a plan that they refuse."""

import math

from vrtg.cli import terminal
from vrtg.cli.job import Job
from vrtg.io.plans.document import Document, to_json
from vrtg.io.plans.stored import StoredPlan
from vrtg.model.wording import BULLET
from vrtg.reports.summary import summary
from vrtg.verification.evaluate import evaluate


def report_invalid(job: Job | None, plan: StoredPlan, reason: str, *, as_json: bool) -> str:
    """Write and print the plan's evaluation, and give the `reason` with all its violations.

    Nothing is printed if the reason is none of these, but a false figure or another instance.
    """
    document: Document = {}
    if job is not None:
        rated = evaluate(job.instance, plan)
        job.outputs.write_marked(rated)
        cost = rated.cost if math.isfinite(rated.cost) else None
        document = {"cost": cost, "violations": rated.violations}
        if rated.violations and rated.violations[0] in reason:
            if not all(words in reason for words in rated.violations):
                reason = BULLET.join([f"{len(rated.violations)} violations:", *rated.violations])
            if not as_json:
                terminal.say(summary(rated, job.options, job.interpretation, routes=False))
    if as_json:
        terminal.say(to_json({"valid": False, "reason": reason} | document))
    return reason
