"""Reading the tags of OpenStreetMap's nodes, ways and relations."""

from collections.abc import Iterator, Mapping
from typing import TypeAlias

Tags: TypeAlias = Mapping[str, str]

#: The classes that a car belongs to. The tag of an earlier one overrides those of the later.
CLASSES = ("motorcar", "motor_vehicle", "vehicle")
DIRECTIONS = ("forward", "backward")


def first(tags: Tags, *keys: str) -> str:
    """The value of the first of `keys` that has one, or ""."""
    for key in keys:
        if value := tags.get(key):
            return value
    return ""


def directed(tags: Tags, direction: str, *keys: str) -> Iterator[str]:
    """The values of `keys` that hold in a direction. That of `key:direction` replaces `key`'s.

    >>> list(directed({"motorcar": "no", "vehicle:forward": "yes"}, "forward", *CLASSES))
    ['no', 'yes']
    """
    for key in keys:
        if value := tags.get(f"{key}:{direction}") or tags.get(key):
            yield value


def listed(text: str) -> set[str]:
    """The parts of a value such as "delivery; taxi"."""
    return {value.strip() for value in text.split(";")}
