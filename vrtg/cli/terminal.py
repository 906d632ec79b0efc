"""Exit statuses, the line that an error becomes, and printing.

Results go to standard output and all else to standard error, whatever state they are in.
"""

import os
import sys
import traceback
from contextlib import suppress
from enum import IntEnum
from itertools import takewhile
from typing import TextIO

from vrtg.model.errors import (
    InfeasibleError,
    InputError,
    InvalidPlanError,
    NoPlanFoundError,
    VrtgError,
)
from vrtg.model.wording import BULLET

_IN_ASCII = {"×": "x", "≤": "<=", "≥": ">=", "−": "-", "–": "-", "′": "'", "…": "..."}
#: The notes on an exception in a user's code begin with these words.
IN_RULES_FILE, _IN_RULE = "in the rules of ", "in the rule "
_NOT_THE_USERS = {"vrtg", "typer", "click", *sys.stdlib_module_names}


class Status(IntEnum):
    """In rising order, so that a batch ends with the largest of its files."""

    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    INTERRUPTED = 130


def judge(error: Exception) -> tuple[Status, str]:
    """The status and the message for an error. One in a user's code has its traceback printed."""
    notes = getattr(error, "__notes__", ())
    if place := next((note for note in notes if note.startswith((IN_RULES_FILE, _IN_RULE))), None):
        if isinstance(error, InputError) and str(error).startswith("the rule "):  # Our refusal.
            return Status.BAD_INPUT, f"{error} ({place})"
        _print_traceback(error)
        return Status.BAD_INPUT, f"{type(error).__name__} {place}: {error}"
    if isinstance(error, InfeasibleError | NoPlanFoundError | InvalidPlanError):
        return Status.FAILED, str(error)
    if isinstance(error, VrtgError):
        return Status.BAD_INPUT, str(error)
    if isinstance(error, MemoryError):
        return Status.FAILED, "out of memory"
    return Status.FAILED, f"unexpected {type(error).__name__}: {error}"


def _print_traceback(error: Exception) -> None:
    """Without the frames of vrtg and typer that lead to the user's code."""
    report = traceback.TracebackException.from_exception(error)
    frames = traceback.walk_tb(error.__traceback__)
    packages = [frame.f_globals.get("__name__", "").partition(".")[0] for frame, _ in frames]
    del report.stack[: len([*takewhile(_NOT_THE_USERS.__contains__, packages)])]
    with suppress(OSError):
        _print("".join(report.format()).rstrip(), sys.stderr)


_IN_ASCII |= {"α": "alpha", "ε": "epsilon", "τ": "tau", "ρ": "rho", "γ": "gamma", "θ": "theta"}


def say(text: str) -> None:
    """Print a result. A reader who has seen enough, like `head`, is no error."""
    try:
        _print(text.removesuffix("\n"), sys.stdout)
    except BrokenPipeError:
        pass
    except OSError as error:
        raise InputError(f"standard output cannot be written: {error.strerror}") from None


def note(text: str) -> None:
    """Print one line of progress or warning."""
    line = "".join(letter if letter.isprintable() else " " for letter in text)
    with suppress(OSError):
        _print(line, sys.stderr)


def complain(message: str) -> None:
    """Print an error."""
    _note_list(f"vrtg: error: {message}")


def warn(message: str) -> None:
    """Print a warning."""
    _note_list(f"warning: {message}")


def _note_list(message: str) -> None:
    """With a further line for each fault, violation or column that it lists."""
    first, *listed = message.split(BULLET)
    note(first)
    for entry in listed:
        note(BULLET.lstrip("\n") + entry)


def _print(text: str, stream: TextIO | None) -> None:
    if stream is None:
        return
    try:
        print(_encodable(text, stream.encoding or "utf-8"), file=stream, flush=True)
    except OSError:
        # Python flushes once more at exit, and would then print the error itself.
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise


def _encodable(text: str, encoding: str) -> str:
    for symbol, spelling in _IN_ASCII.items():
        if not symbol.encode(encoding, "ignore"):
            text = text.replace(symbol, spelling)
    return text.encode(encoding, "backslashreplace").decode(encoding)
