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
