"""An error as VROOM reports it."""

from typing import Any

from vrtg.model.errors import InputError

#: VROOM's codes, which are also the exit statuses of its command.
INTERNAL, INPUT, ROUTING = 1, 2, 3


class RequestError(InputError):
    """A request cannot be answered, and `code` says whose fault that is."""

    def __init__(self, message: str, code: int = INPUT) -> None:
        super().__init__(message)
        self.code = code

    def as_answer(self) -> dict[str, Any]:
        """What is sent in place of a plan."""
        return {"code": self.code, "error": str(self)}
