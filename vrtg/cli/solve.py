"""`vrtg solve`, `vrtg bound` and `vrtg demo`: the commands that end with a result."""

from dataclasses import replace

from vrtg._jit.parallel import usable_cores
from vrtg.cli import terminal
from vrtg.cli.flags import BackendName
from vrtg.cli.job import Job
from vrtg.cli.outputs import prepare_outputs
from vrtg.cli.progress import progress_report
from vrtg.cli.run import Runner, cluster_executor, solve_batch
from vrtg.io.options import OPTIONS, ProblemOptions
from vrtg.model.distances import PointDistances
from vrtg.model.errors import InputError, InvalidPlanError
from vrtg.model.instance import Instance, allowing_unserved
from vrtg.model.plan import Plan
from vrtg.solver.warm import warm_up

_DEMO_CUSTOMERS = 60
#: For the day: a demo should answer soon, but its bound needs a few seconds.
_DEMO_SECONDS = 6.0
_NEXT = "Next, a file of your own: vrtg solve stops.csv --capacity 100 -o plan.csv"
_NEXT_GENERAL = "Next, a working day of your own: vrtg template orders.xlsx"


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
    now: str | None,
    out_of_service: list[str] | None,
    change_cost: float | None,
    workers: int | None,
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
    changes = {"--now": now, "--out-of-service": out_of_service, "--change-cost": change_cost}
    given = [flag for flag, value in changes.items() if value not in (None, [])]
    if given and start is None:
        raise InputError(f"{given[0]} changes a plan, so it needs --start PLAN")
    # A run by iterations must repeat on any machine, and a cluster has cores of its own.
    is_local_and_timed = time_limit is not None and scheduler is None
    run = Runner(
        time_limit=time_limit,
        iterations=iterations,
        target_gap=None if gap is None else gap / 100,
        seed=seed,
        backend=backend.build(),
        search=not no_search,
        bound=not no_bound,
        workers=workers or (usable_cores() if is_local_and_timed else 1),
        quiet=quiet,
    )
    outputs = prepare_outputs(files, output, plot, [*problem.paths(), start], tiles)
    if files[1:]:
        return solve_batch(files, problem, outputs, run, scheduler, as_json=as_json)
    job = Job.read(files[0], problem, outputs[0])
    plan, replanning = None, None
    if start is not None:
        from vrtg.cli.start import start_of

        plan, replanning = start_of(job, start, now, out_of_service or [], change_cost or 0.0)
    with cluster_executor(scheduler) as executor:
        return job.finish(run.solve(job, plan, executor, replanning), as_json=as_json)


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
    from vrtg.solver.rating import bound as prove

    (outputs,) = prepare_outputs([file], output, plot, [*problem.paths(), plan], tiles)
    job = Job.read(file, problem, outputs)
    given = None if plan is None else _plan_to_rate(job, plan, as_json=as_json)
    warm_up(instance=job.instance, search=given is None)
    with outputs.named_if_interrupted(), progress_report(quiet=quiet) as report:
        left = job.time_left(time_limit)
        result = prove(job.instance, plan=given, time_limit=left, progress=report)
    return job.finish(result, as_json=as_json, routes=False)


def _plan_to_rate(job: Job, path: str, *, as_json: bool) -> Plan:
    """One that is not valid gets no bound, but its cost and its marked files."""
    from vrtg.cli.invalid import report_invalid

    if (stated := job.stated_plan(path)).past is not None:
        raise InputError(
            f"--plan {path} is of a replanned day; 'vrtg solve --start {path}' keeps its past, and "
            "proves a bound for that"
        )
    try:
        return job.given_plan(path, stated)
    except InvalidPlanError as error:
        reason = report_invalid(job, stated, str(error).removeprefix(f"{path}: "), as_json=as_json)
        raise InvalidPlanError(f"{path}: {reason}") from None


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
    job = Job((_general_demo if day else _cvrp_demo)(problem, seed), ProblemOptions(), outputs)
    time_limit = _DEMO_SECONDS if day and time_limit is None else time_limit
    result = Runner(time_limit=time_limit, iterations=None, seed=seed, quiet=quiet).solve(job)
    status = job.finish(result, as_json=as_json)
    if not quiet and not as_json:
        terminal.note(_NEXT_GENERAL if day else _NEXT)
    return status


def _general_demo(problem: ProblemOptions, seed: int) -> Instance:
    from vrtg.sample import sample_instance

    for name in problem.given():
        if name != "allow_unserved":
            flag = OPTIONS[name].flags[0]
            raise InputError(f"{flag} does not go with --day, which has its own stops and fleet")
    instance = replace(sample_instance(_DEMO_CUSTOMERS, seed=seed), name="demo")
    return allowing_unserved(instance) if problem.allow_unserved else instance


def _cvrp_demo(problem: ProblemOptions, seed: int) -> Instance:
    from vrtg.generate import clustered

    for name in problem.given():
        if OPTIONS[name].about_file:
            raise InputError(f"{OPTIONS[name].flags[0]} refers to a file, and the demo has none")
    instance, changes = clustered(_DEMO_CUSTOMERS, seed=seed), problem.given()
    if rounding := changes.pop("rounding", None):
        assert isinstance(instance.distances, PointDistances)
        changes["distances"] = replace(instance.distances, rounding=rounding)
    allow_unserved = changes.pop("allow_unserved", False)
    instance = replace(instance, name="demo", **changes)
    return allowing_unserved(instance) if allow_unserved else instance
