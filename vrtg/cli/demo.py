"""`vrtg demo`."""

from dataclasses import replace

from vrtg.cli import terminal
from vrtg.cli.job import Job
from vrtg.cli.outputs import prepare_outputs
from vrtg.cli.run import Runner
from vrtg.generate import clustered
from vrtg.io.options import OPTIONS, ProblemOptions
from vrtg.model.distances import PointDistances
from vrtg.model.errors import InputError
from vrtg.model.instance import Instance, allowing_unserved
from vrtg.sample_day import sample_day

_CUSTOMERS = 60
#: Less work than `solve` would do, since a demo should answer within seconds.
_DAY_ITERATIONS = 20_000
_NEXT = "Next, a file of your own: vrtg solve stops.csv --capacity 100 -o plan.csv"
_NEXT_DAY = "Next, a day of your own: vrtg template orders.xlsx"


def demo(
    problem: ProblemOptions,
    *,
    day: bool,
    time_limit: float | None,
    seed: int,
    output: list[str] | None,
    plot: list[str] | None,
    as_json: bool,
    quiet: bool,
) -> int:
    """Carry out `commands.demo`, and give the exit status."""
    (outputs,) = prepare_outputs(["demo"], output, plot, [])
    job = Job((_day if day else _instance)(problem, seed), ProblemOptions(), outputs)
    iterations = _DAY_ITERATIONS if day and time_limit is None else None
    result = Runner(time_limit=time_limit, iterations=iterations, seed=seed, quiet=quiet).solve(job)
    status = job.finish(result, as_json=as_json)
    if not quiet and not as_json:
        terminal.note(_NEXT_DAY if day else _NEXT)
    return status


def _day(problem: ProblemOptions, seed: int) -> Instance:
    for name in problem.given():
        if name != "allow_unserved":
            flag = OPTIONS[name].flags[0]
            raise InputError(f"{flag} does not go with --day, which has its own stops and fleet")
    instance = replace(sample_day(_CUSTOMERS, seed=seed), name="demo")
    return allowing_unserved(instance) if problem.allow_unserved else instance


def _instance(problem: ProblemOptions, seed: int) -> Instance:
    for name in problem.given():
        if OPTIONS[name].about_file:
            raise InputError(f"{OPTIONS[name].flags[0]} refers to a file, and the demo has none")
    instance, changes = clustered(_CUSTOMERS, seed=seed), problem.given()
    if rounding := changes.pop("rounding", None):
        assert isinstance(instance.distances, PointDistances)
        changes["distances"] = replace(instance.distances, rounding=rounding)
    allow_unserved = changes.pop("allow_unserved", False)
    instance = replace(instance, name="demo", **changes)
    return allowing_unserved(instance) if allow_unserved else instance
