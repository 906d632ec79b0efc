"""`solve_many`: one run for each of many instances."""

import inspect
import pickle
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import closing
from threading import Event
from typing import Any, TypeAlias

from vrtg.model.errors import InputError
from vrtg.model.instance import Instance
from vrtg.result import Result
from vrtg.search.jobs.workers import POLL, Remote
from vrtg.solver.feasibility import stopped_early
from vrtg.solver.run import solve
from vrtg.solver.settings import checked_stop, is_set

Outcome: TypeAlias = Result | Exception
#: Each outcome with its index, in the order in which the runs end.
Ends: TypeAlias = Generator[tuple[int, Outcome], None, None]


def solve_many(
    instances: Iterable[Instance],
    *,
    executor: Executor | None = None,
    on_result: Callable[[int, Outcome], None] | None = None,
    stop: Event | None = None,
    **options: Any,
) -> list[Outcome]:
    """`solve` each instance with the same `options`: one after another, or on `executor`.

    Args:
        executor: For Dask, pass `client.get_executor()`. If it is lost or has no workers, the
            batch warns and solves the rest here.
        on_result: Called as `on_result(index, outcome)` as each run ends.
        stop: An event that ends the batch. Runs under way keep their plans, and those not begun
            give a NoPlanFoundError. So do runs in other processes, which are not waited for,
            unless the event can be sent there, as `multiprocessing.Manager().Event()` can.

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
    options["stop"] = checked_stop(stop)
    outcomes: dict[int, Outcome] = {}
    ends = _in_turn(instances, options) if executor is None else _on(executor, instances, options)
    with closing(ends):
        for index, outcome in ends:
            outcomes[index] = outcome
            if on_result is not None:
                on_result(index, outcome)
            if (
                isinstance(outcome, Result)
                and outcome.stopped == "interrupted"
                and not is_set(stop)
            ):
                raise KeyboardInterrupt
    return [outcomes[index] for index in range(len(outcomes))]


def _attempt(instance: Instance, options: dict[str, Any]) -> Outcome:
    try:
        return stopped_early() if is_set(options["stop"]) else solve(instance, **options)
    except Exception as error:
        return error


def _in_turn(instances: Iterable[Instance], options: dict[str, Any]) -> Ends:
    for index, instance in enumerate(instances):
        yield index, _attempt(instance, options)


def _on(executor: Executor, instances: Iterable[Instance], options: dict[str, Any]) -> Ends:
    """The runs that the executor takes and ends, and then here all that it has left."""
    remote, left = Remote(executor), dict(enumerate(instances))
    remote.check()
    stop = options["stop"]
    is_shared = isinstance(executor, ThreadPoolExecutor) or _can_be_sent(stop)
    sent = options if is_shared else {**options, "stop": None}
    futures = {remote.submit(_attempt, left[index], sent): index for index in left}
    try:
        while futures:
            for future in sorted(remote.wait(futures, POLL), key=futures.__getitem__):
                if not future.cancelled():
                    index = futures.pop(future)
                    del left[index]
                    yield index, _outcome(future)
            if remote.lost or (not is_shared and is_set(stop)):
                break
    finally:
        remote.cancel(futures)
    for index, instance in left.items():
        yield index, _attempt(instance, options)


def _can_be_sent(stop: Event | None) -> bool:
    try:
        pickle.dumps(stop)
    except (TypeError, RuntimeError, AttributeError, pickle.PicklingError):
        return False
    return True


def _outcome(future: Future[Outcome]) -> Outcome:
    try:
        return future.result()
    except Exception as error:  # The run may be what killed its worker, so it is not tried here.
        return error
