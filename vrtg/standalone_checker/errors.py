"""The two ways in which a check can fail."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager


class InvalidError(Exception):
    """The plan breaks a rule, or claims something that is not proved."""


class CannotCheckError(Exception):
    """A file is damaged, or asks for something that this checker does not do."""


def require(condition: object, fault: str) -> None:
    if not condition:
        raise InvalidError(fault)


def expect(condition: object, fault: str) -> None:
    if not condition:
        raise CannotCheckError(fault)


@contextmanager
def about(subject: str) -> Iterator[None]:
    try:
        yield
    except (InvalidError, CannotCheckError) as error:
        raise type(error)(f"{subject} {error}") from None


#: What a file of the wrong shape raises.
DAMAGE = ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError
EXPORT = "`vrtg export`, with the plan's flags, makes a JSON file that this checker reads"


#: The steps that one check may spend on schedules and on exhaustive search: a minute or two.
MOST_WORK = 20_000_000


class Work:
    """Counts those steps. Past the limit, a plan is called neither valid nor invalid."""

    def __init__(self) -> None:
        self.done = 0

    def add(self, steps: int) -> None:
        self.done += steps
        expect(self.done <= MOST_WORK, f"takes more than {MOST_WORK:,} steps to judge")
