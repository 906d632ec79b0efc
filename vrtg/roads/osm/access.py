"""Who may drive where: access tags, barriers, and limits that not even a car keeps."""

import re
from enum import IntEnum
from typing import NamedTuple

from vrtg.roads.osm.tags import CLASSES, Tags, directed, first, listed


class Access(IntEnum):
    """From the least restricted to the most."""

    PUBLIC = 0
    #: These two lead to their own stops, and are no through roads.
    DESTINATION = 1
    PRIVATE = 2
    CLOSED = 3


class Barrier(NamedTuple):
    """What it takes to pass a node."""

    access: Access
    seconds: float = 0.0


#: The tags by which a node may be a barrier.
BARRIER_KEYS = ("barrier", "locked", *CLASSES, "access")
GATE_SECONDS = 60.0

_VALUES = {
    Access.DESTINATION: "destination delivery customers discouraged unknown",
    Access.PRIVATE: "private permit residents",
    Access.CLOSED: "no agricultural forestry emergency emergency_vehicle military official "
    "restricted psv bus minibus taxi share_taxi foot",
}
_ACCESS = {value: access for access, values in _VALUES.items() for value in values.split()}
_GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate"}
_OPENINGS = {"no", "entrance", "arch", "sally_port", "toll_booth", "border_control"}
_OPENINGS |= {"cattle_grid", "height_restrictor"}
#: Tags with which a barrier is no obstacle.
_HARMLESS = {
    "bollard": {("bollard", "rising")},
    "kerb": {("kerb", "lowered"), ("kerb", "flush"), ("highway", "crossing")},
    "fence": {("sensory", "audible"), ("sensory", "audio")},
}
#: The least limit that lets a car through, in metres or tonnes, and the tags that may give it.
_CAR = [
    (2.0, ("maxheight:physical", "maxheight")),
    (1.91, ("maxwidth:physical", "maxwidth", "width", "est_width")),
    (4.8, ("maxlength",)),
    (2.0, ("maxweightrating", "maxweight")),
]
_SIZE = re.compile(r"(\d+(?:[.,]\d+)?) *(m|t|st|kg|lbs|ft|'|)(?: *(\d+)\")?")
_UNITS = {"st": 0.907185, "kg": 0.001, "lbs": 0.000453592, "ft": 0.3048, "'": 0.3048}
_METRES_PER_INCH = 0.0254


def access_of(value: str) -> Access:
    """The most that a tag's value allows. One that is not known restricts nothing.

    >>> access_of("agricultural;delivery").name
    'DESTINATION'
    """
    parts = listed(value) - {""}
    return min((_ACCESS.get(part, Access.PUBLIC) for part in parts), default=Access.PUBLIC)


def fits(tags: Tags, direction: str) -> bool:
    """Whether a car keeps the limits on height, width, length and weight."""
    for least, keys in _CAR:
        if size := _SIZE.fullmatch(next(directed(tags, direction, *keys), "")):
            limit = float(size[1].replace(",", ".")) * _UNITS.get(size[2], 1)
            if 0 < limit + int(size[3] or 0) * _METRES_PER_INCH < least:
                return False
    return True


def barrier(tags: Tags) -> Barrier | None:
    """The barrier at a node, or None if traffic runs freely."""
    kind, value = tags.get("barrier", "no"), first(tags, *CLASSES, "access")
    access = access_of(value)
    if access == Access.CLOSED or (kind == "height_restrictor" and not fits(tags, "forward")):
        return Barrier(Access.CLOSED)
    if tags.get("locked") == "yes":  # If it is for the people behind it, they have the key.
        return Barrier(Access.CLOSED if access == Access.PUBLIC else Access.PRIVATE)
    if value:  # On a node without a barrier, "private" may speak of a door or a car park.
        return None if access == Access.PUBLIC or kind == "no" else Barrier(access)
    if kind in _GATES:
        return Barrier(Access.PUBLIC, GATE_SECONDS)
    is_open = kind in _OPENINGS or not _HARMLESS.get(kind, set()).isdisjoint(tags.items())
    return None if is_open else Barrier(Access.CLOSED)
