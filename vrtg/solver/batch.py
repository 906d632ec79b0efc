"""`solve_many`: one run for each of many instances."""

import inspect
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, as_completed
from contextlib import closing
from typing import Any, TypeAlias

from vrtg.model.errors import InputError
from vrtg.model.instance import Instance
from vrtg.solver.result import Result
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

    The list is in the order of `instances`. Where a run fails, it holds the error in place of the
    result, so one bad instance does not cost the others. `on_result(index, outcome)` is called as
    each run ends. Ctrl-C ends the whole batch. For Dask, pass `client.get_executor()`.

    >>> import vrtg
    >>> results = solve_many([vrtg.generate.uniform(5, seed=seed) for seed in (1, 2)])
    >>> [result.optimal for result in results]
    [True, True]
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
    futures = {
        executor.submit(_attempt, instance, options): index
        for index, instance in enumerate(instances)
    }
    try:
        for future in as_completed(futures):
            try:
                outcome = future.result()
            except Exception as error:  # The executor lost the run, as when its workers die.
                outcome = error
            yield futures[future], outcome
    finally:
        for future in futures:
            future.cancel()
