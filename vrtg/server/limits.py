"""How much the server takes on."""

from dataclasses import dataclass

from vrtg.model.errors import TooLargeError


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Each but `workers` and `queue` is for one request, and named as its flag is after `--max`."""

    #: In megabytes.
    body: float
    tasks: int
    vehicles: int
    #: In seconds, from when a worker takes the request.
    time: float
    #: How many requests run at once, and how many more may wait.
    workers: int
    queue: int

    def check(self, name: str, amount: float, what: str) -> None:
        """Raise TooLargeError if `amount`, which counts `what`, is past the limit of this name."""
        if amount > (most := getattr(self, name)):
            raise TooLargeError(
                f"the request has {amount:,.12g} {what}; "
                f"this server's limit is {most:,.12g} (--max-{name})"
            )
