"""The words in which rules remark on a valid plan. Drivers read them, so they name no costs."""

import math
from collections.abc import Hashable, Sequence
from typing import TypeAlias

from vrtg.model.instance import Instance
from vrtg.model.wording import abridged, clock_time, hours, listed

#: A position in the route's path, or None for the whole route; and a few words.
Remark: TypeAlias = tuple[int | None, str]

#: From so many minutes on, a duration is shown in hours.
_LONG = 120
_MOST_NAMES = 3


def time_of_day(instance: Instance, time: float) -> str:
    """As on a clock, unless the problem has its own unit."""
    return clock_time(time) if instance.clock else _number(time)


def lasting(instance: Instance, *durations: float) -> str:
    """Such as "12 min"; with a limit, "38 of 45 min" or "7:10 of 8:00 h"."""
    if not instance.clock:
        return " of ".join(map(_number, durations))
    if max(durations) < _LONG:
        return " of ".join(str(math.floor(own + 0.5)) for own in durations) + " min"
    return " of ".join(hours(own).removesuffix(" h") for own in durations) + " h"


def is_noticeable(instance: Instance, duration: float) -> bool:
    """Whether it is shown as more than 0."""
    return duration >= (0.5 if instance.clock else 0.005)


def some(names: Sequence[Hashable]) -> str:
    """The first few."""
    return listed(abridged([*map(str, names)], _MOST_NAMES))


def _number(value: float) -> str:
    return f"{value:.2f}".rstrip("0").removesuffix(".")
