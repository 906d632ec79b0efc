"""`solve_many`: one run for each of many instances."""

import inspect
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, Future
from contextlib import closing
from typing import Any, TypeAlias

from vrtg.model.errors import InputError
from vrtg.model.instance import Instance
from vrtg.result import Result
from vrtg.search.jobs.workers import POLL, Remote
from vrtg.solver.run import solve

Outcome: TypeAlias = Result | Exception
#: Each outcome with its index, in the order in which the runs end.
Ends: TypeAlias = Generator[tuple[int, Outcome], None, None]


def solve_many(
    instances: Iterable[Instance],
    *,
    executor: Executor | None = None,
    on_result: Callable[[int, Outcome], None] | None = None,
    **options: Any,
) -> list[Outcome]:
    """`solve` each instance with the same `options`: one after another, or on `executor`.

    Args:
        executor: For Dask, pass `client.get_executor()`. If it is lost or has no workers, the
            batch warns and solves the rest here.
        on_result: Called as `on_result(index, outcome)` as each run ends.

    Returns:
        The results in the order of `instances`. Where a run fails, the list holds the error in
        the place of the result, so one bad instance does not cost the others.

    Raises:
        InputError: `solve` has no such option, or `executor` is no executor.
        KeyboardInterrupt: Ctrl-C ends the whole batch.

    >>> points, demands = [(0, 0), (1, 0), (2, 0)], [0, 1, 1]
    >>> fleets = [Instance.from_coordinates(points, demands, 1, max_vehicles=k) for k in (2, 1)]
    >>> enough, too_few = solve_many(fleets, seed=1)
    >>> sorted(enough.routes), type(too_few).__name__
    ([[1], [2]], 'InfeasibleError')
    """
    if unknown := sorted(options.keys() - inspect.signature(solve).parameters.keys()):
        raise InputError(f"solve has no option {unknown[0]!r}")
    outcomes: dict[int, Outcome] = {}
    ends = _in_turn(instances, options) if executor is None else _on(executor, instances, options)
    with closing(ends):
        for index, outcome in ends:
            outcomes[index] = outcome
            if on_result is not None:
                on_result(index, outcome)
            if isinstance(outcome, Result) and outcome.stopped == "interrupted":
                raise KeyboardInterrupt
    return [outcomes[index] for index in range(len(outcomes))]


def _attempt(instance: Instance, options: dict[str, Any]) -> Outcome:
    try:
        return solve(instance, **options)
    except Exception as error:
        return error


def _in_turn(instances: Iterable[Instance], options: dict[str, Any]) -> Ends:
    for index, instance in enumerate(instances):
        yield index, _attempt(instance, options)


def _on(executor: Executor, instances: Iterable[Instance], options: dict[str, Any]) -> Ends:
    """The runs that the executor takes and ends, and then here all that it has left."""
    remote, left = Remote(executor), dict(enumerate(instances))
    remote.check()
    futures = {remote.submit(_attempt, left[index], options): index for index in left}
    try:
        while futures:
            for future in sorted(remote.wait(futures, POLL), key=futures.__getitem__):
                if not future.cancelled():
                    index = futures.pop(future)
                    del left[index]
                    yield index, _outcome(future)
            if remote.lost:
                break
    finally:
        remote.cancel(futures)
    for index, instance in left.items():
        yield index, _attempt(instance, options)


def _outcome(future: Future[Outcome]) -> Outcome:
    try:
        return future.result()
    except Exception as error:  # The run may be what killed its worker, so it is not tried here.
        return error
