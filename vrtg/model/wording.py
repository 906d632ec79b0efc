"""How messages name vehicles, loads and times, and how they list the rules that a plan breaks."""

import math
import re
from collections.abc import Hashable, Iterable, Sequence
from itertools import islice

from vrtg.model.arrays import show, show_apart
from vrtg.model.errors import InvalidPlanError

#: The name of the vehicles of an instance that gives them none.
VEHICLE = "vehicle"
MINUTES_PER_DAY = 24 * 60
MOST_VIOLATIONS = 20
#: What stands before each violation or fault, if an error lists several.
BULLET = "\n  - "

_MOST_MISSING = 10
#: Words with which a header says that it holds a load, but not of what.
_LOAD = re.compile(r"^((demand|load|delivery|pickup|amount|quantity|qty|(number|no) of)\b\W*?\s*)+")
_QUANTITY = re.compile(r"(weight|mass|volume|size|length)\b\s*")


def refuse_violations(violations: Iterable[str]) -> None:
    """Raise InvalidPlanError with the first few violations, if there are any."""
    found = list(islice(violations, MOST_VIOLATIONS + 1))
    if len(found) == 1:
        raise InvalidPlanError(found[0])
    if found:
        count = f"more than {MOST_VIOLATIONS}" if found[MOST_VIOLATIONS:] else len(found)
        raise InvalidPlanError(BULLET.join([f"{count} violations:", *found[:MOST_VIOLATIONS]]))


def missing_from_plan(labels: Sequence[str]) -> str:
    """One violation for all that a plan must serve and does not."""
    first, *others = abridged(labels, _MOST_MISSING)
    if not others:
        return f"{first} is missing from the plan"
    verb = "are" if others[1:] else "is"
    return f"{first} is missing from the plan, and so {verb} {listed(others)}"


def abridged(words: Sequence[str], most: int) -> list[str]:
    """The first `most` words, and how many more there are."""
    return [*words[:most], f"{len(words) - most} more"] if words[most:] else [*words]


def listed(words: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return f"{', '.join(words[:-1])} and {words[-1]}" if words[1:] else words[0]


def vehicle_label(name: Hashable) -> str:
    """A vehicle as the subject of a sentence. One that the input does not name is "it".

    >>> vehicle_label("Van 2"), vehicle_label(7), vehicle_label(VEHICLE)
    ('Van 2', 'vehicle 7', 'it')
    """
    if name == VEHICLE:
        return "it"
    if isinstance(name, str) and name.isprintable() and re.search(r"[^\W\d]", name):
        return name
    return f"vehicle {name if str(name).isdigit() else repr(name)}"


def unit_of(headers: Sequence[str], dimension: int, dimensions: int) -> str:
    """What follows an amount in one of several load `dimensions`, from their columns' headers.

    >>> headers = ["Roll cages", "Weight (kg)", "demand_m3", "Volume", "demand 5"]
    >>> [unit_of(headers, k, 5) for k in range(5)]
    [' roll cages', ' kg', ' m3', ' in volume', ' in dimension 5']
    """
    header = headers[dimension] if len(headers) == dimensions else ""
    header = " ".join(re.sub("[_{}]", " ", header).split())  # Messages go through `str.format`.
    if header[1:].islower() or (header.isupper() and header[4:]):
        header = header.lower()
    words = _LOAD.sub("", header)
    if quantity := _QUANTITY.match(words):
        words = words[quantity.end() :] or f"in {quantity[1]}"
    words = re.sub(r"^[(\[](.*)[)\]]$", r"\1", words)
    if words.isprintable() and re.search(r"[^\W\d]", words):
        return f" {words}"
    return f" in dimension {dimension + 1}" if dimensions > 1 else ""


def overload(vehicle: Hashable, load: float, capacity: float, unit: str) -> str:
    """Such as "Van 2 has 6 roll cages of 5"."""
    who, (carried, most) = vehicle_label(vehicle), show_apart(load, capacity)
    if not unit or unit.startswith(" in "):
        return f"{who} carries {carried}{unit}, and the capacity is {most}"
    return f"{who} has {carried}{unit} of {most}"


def with_times(words: str, times: Sequence[float], durations: bool, *, from_table: bool) -> str:
    """`words` with these minutes in its {}: as times of day, or as `durations`.

    A program may count in another unit than minutes, so it gets the bare numbers as well.
    """
    numbers, shown = [*map(show, times)], hours if durations else clock_time
    if max(times) >= 31 * MINUTES_PER_DAY or (durations and not from_table):
        return words.format(*numbers)
    for seconds in (False, True) if from_table else ():
        texts = [shown(time, seconds=seconds) for time in times]
        if len({*texts}) == len({*numbers}):
            return words.format(*texts)
    return f"{words.format(*map(shown, times))} ({' and '.join(numbers)} minutes)"


def clock_time(minutes: float, *, seconds: bool = False) -> str:
    """Minutes after the first day's midnight as on a clock.

    >>> clock_time(580), clock_time(1500.2), clock_time(1500.2, seconds=True)
    ('09:40', '01:00 +1d', '01:00:12 +1d')
    """
    whole, rest = _minutes_and_seconds(minutes, seconds=seconds)
    days, whole = divmod(whole, MINUTES_PER_DAY)
    return f"{whole // 60:02}:{whole % 60:02}{rest}" + (f" +{days}d" if days else "")


def hours(minutes: float, *, seconds: bool = False) -> str:
    """A duration.

    >>> hours(550), hours(5.5, seconds=True)
    ('9:10 h', '0:05:30 h')
    """
    whole, rest = _minutes_and_seconds(minutes, seconds=seconds)
    return f"{whole // 60}:{whole % 60:02}{rest} h"


def _minutes_and_seconds(minutes: float, *, seconds: bool) -> tuple[int, str]:
    if not seconds:
        return math.floor(minutes + 0.5), ""
    whole, rest = divmod(math.floor(60 * minutes + 0.5), 60)
    return whole, f":{rest:02}"
