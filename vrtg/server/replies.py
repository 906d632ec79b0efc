"""What the server sends back. Each error has the form of VROOM's: a `code` and an `error`."""

import json
from http import HTTPStatus
from typing import NamedTuple

from vrtg.vroom.errors import INPUT, INTERNAL

#: The code that VROOM's server adds to those of VROOM.
TOO_LARGE = 4


class Reply(NamedTuple):
    """A status, and JSON in ASCII."""

    status: int
    body: bytes

    @classmethod
    def of(cls, document: object, status: int = HTTPStatus.OK) -> "Reply":
        return cls(status, json.dumps(document, allow_nan=False, separators=(",", ":")).encode())

    @classmethod
    def error(cls, status: int, message: str, code: int | None = None) -> "Reply":
        """Without a `code`, that follows from the status."""
        usual = TOO_LARGE if status == 413 else INPUT if status < 500 else INTERNAL
        return cls.of({"code": code or usual, "error": message}, status)
