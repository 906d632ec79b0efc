"""Exit statuses, and the one line that an error becomes."""

from enum import IntEnum

from vrtg.model.errors import InfeasibleError, InvalidPlanError, NoPlanFoundError, VrtgError


class Status(IntEnum):
    """In rising order, so that a batch ends with the largest of its files."""

    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    INTERRUPTED = 130


def judge(error: Exception) -> tuple[Status, str]:
    """The status and the message for an error."""
    if isinstance(error, InfeasibleError | NoPlanFoundError | InvalidPlanError):
        return Status.FAILED, str(error)
    if isinstance(error, VrtgError):
        return Status.BAD_INPUT, str(error)
    if isinstance(error, MemoryError):
        return Status.FAILED, "out of memory"
    return Status.FAILED, f"unexpected {type(error).__name__}: {error}"
