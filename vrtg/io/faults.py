"""All faults of a file in one error, a line each, so that its user can mend them in one go.

A reader that can go on past a fault reports it, and puts a harmless value in its place.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from vrtg.model.errors import InputError
from vrtg.model.wording import BULLET

MAX_FAULTS = 20

_found: ContextVar[list[InputError] | None] = ContextVar("faults", default=None)


class _Enough(Exception):
    """Ends the reading."""


@contextmanager
def collecting() -> Iterator[None]:
    """Raise what is reported or raised inside, as one error at the end."""
    found: list[InputError] = []
    token = _found.set(found)
    try:
        with suppress(_Enough), reporting():
            yield
    finally:
        _found.reset(token)
    if found:
        raise _joined(found) from None


def report(error: InputError) -> None:
    """Note a fault. Outside `collecting` it is raised at once."""
    if (found := _found.get()) is None:
        raise error from None
    if str(error) not in map(str, found):
        found.append(error)
    if len(found) > MAX_FAULTS:
        raise _Enough


@contextmanager
def reporting() -> Iterator[None]:
    """Report an InputError, and go on behind the block."""
    try:
        yield
    except InputError as error:
        report(error)


def any_found() -> bool:
    """Whether a fault has been reported."""
    return bool(_found.get())


def stop_if_any() -> None:
    """End the reading here if there are faults, as what follows needs sound values."""
    if any_found():
        raise _Enough


@contextmanager
def within(where: str) -> Iterator[None]:
    """Put `where` in front of each fault that is reported or raised inside."""
    found = _found.get()
    earlier = len(found or ())
    try:
        yield
    except InputError as error:
        raise _prefixed(error, where) from None
    finally:
        if found:
            found[earlier:] = [_prefixed(error, where) for error in found[earlier:]]


def _prefixed(error: InputError, where: str) -> InputError:
    return type(error)(f"{where}: {error}")


def _joined(errors: list[InputError]) -> InputError:
    lines, kinds = list(dict.fromkeys(map(str, errors))), set(map(type, errors))
    count = f"more than {MAX_FAULTS}" if lines[MAX_FAULTS:] else len(lines)
    heading = [f"{count} faults:"] if lines[1:] else []
    kind = kinds.pop() if len(kinds) == 1 else InputError
    return kind(BULLET.join([*heading, *lines[:MAX_FAULTS]]))
