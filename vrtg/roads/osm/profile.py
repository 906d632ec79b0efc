"""The car profile: by the tags of OpenStreetMap, where a car or a van may drive, and how fast.

Access follows from access tags, barriers, and limits that not even a car keeps. The speed, in km/h,
follows from a road's limit or else its class, as far as its surface allows. National limits and the
speeds on surfaces are those of OSRM's car profile.
"""

import math
import re
from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import NamedTuple, TypeAlias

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


#: Where a road has no speed limit on the map.
ROADS = {
    "motorway": 90.0,
    "motorway_link": 45.0,
    "trunk": 80.0,
    "trunk_link": 40.0,
    "primary": 60.0,
    "primary_link": 30.0,
    "secondary": 50.0,
    "secondary_link": 25.0,
    "tertiary": 40.0,
    "tertiary_link": 20.0,
    "unclassified": 25.0,
    "residential": 25.0,
    "road": 20.0,
    "winter_road": 20.0,
    "service": 15.0,
    "ice_road": 15.0,
    "living_street": 10.0,
}
#: On a track, a pedestrian street or a path that is open to cars.
OFF_ROAD = 10.0
#: Traffic moves at this share of a speed limit.
SHARE_OF_LIMIT = 0.8

_KM_PER_MILE = 1.609344
_LIMIT_KEYS = ["maxspeed:advisory", "maxspeed", "source:maxspeed", "maxspeed:type"]
_LIMIT_KEYS += ["zone:maxspeed", "zone:traffic"]
#: A number may follow a country, as in "DE:zone30", "DE:zone:30" and "DE:30".
_NUMBER = re.compile(r"(?:([a-z-]+):(?:zone:?)?)?(\d{1,3}(?:\.\d+)?) *(mph|km/h|kmh|kph)?")
#: For each kind of road its usual limit, and the countries and regions that have another.
_NAMED: dict[str, tuple[float, dict[float, str]]] = {
    "walk": (7, {}),
    "living_street": (10, {7: "de", 20: "lv ru"}),
    "bicycle_road": (30, {}),
    "urban": (50, {30: "be-bru", 40: "ar ph", 60: "by ru za"}),
    "rural": (
        90,
        {70: "be-bru be-vlg", 80: "ca-on ch dk fr nl no ph", 100: "at de pl za", 110: "ar"},
    ),
    "trunk": (110, {90: "es", 100: "at ch nl ro"}),
    "expressway": (0, {120: "pl"}),
    "motorway": (
        130,
        {
            0: "de",
            100: "ph",
            110: "by no ru",
            70 * _KM_PER_MILE: "gb uk",
            120: "be ch",
            140: "bg pl",
        },
    ),
    "nsl_restricted": (30 * _KM_PER_MILE, {}),
    "nsl_single": (60 * _KM_PER_MILE, {}),
    "nsl_dual": (70 * _KM_PER_MILE, {}),
    "none": (140, {}),
}
#: For each key, the top speeds with the values that have them.
_GROUND = {
    "surface": {
        80: "cement compacted fine_gravel",
        60: "bricks metal paving_stones",
        40: "dirt grass grass_paver gravel ground pebblestone sett tartan unpaved wood",
        30: "clay cobblestone unhewn_cobblestone snow",
        20: "earth ice rocky sand stone",
        15: "laterite",
        10: "mud",
    },
    "tracktype": {60: "grade1", 40: "grade2", 30: "grade3", 25: "grade4", 20: "grade5"},
    "smoothness": {
        80: "intermediate",
        40: "bad",
        20: "very_bad",
        10: "horrible",
        5: "very_horrible",
        0: "impassable",
    },
}
_TOP_SPEEDS = {
    (key, value): top
    for key, tops in _GROUND.items()
    for top, values in tops.items()
    for value in values.split()
}


def speed(tags: Tags, direction: str) -> float:
    """On a way in one direction; 0 if it is impassable.

    >>> speed({"highway": "primary", "maxspeed:type": "DE:rural"}, "forward")
    80.0
    """
    limits = map(_limit, directed(tags, direction, *_LIMIT_KEYS))
    limit = next((limit for limit in limits if limit >= 1), 0)
    free = SHARE_OF_LIMIT * limit or ROADS.get(tags["highway"], OFF_ROAD)
    return min(free, *(_TOP_SPEEDS.get((key, tags.get(key, "")), math.inf) for key in _GROUND))


def _limit(value: str) -> float:
    """From "50", "30 mph", "DE:zone30" or "FR:urban"; 0 if the value gives none."""
    text = value.partition(";")[0].strip().lower()
    if number := _NUMBER.fullmatch(text):
        in_miles = number[3] == "mph" or (number[1] in ("gb", "uk") and not number[3])
        return float(number[2]) * (_KM_PER_MILE if in_miles else 1)
    region, _, kind = text.rpartition(":")
    usual, others = _NAMED.get(kind, (0, {}))
    areas = {region, region.partition("-")[0]}
    return next((limit for limit, names in others.items() if areas & set(names.split())), usual)


#: These are roads only where a tag lets vehicles in. On them, `access` speaks of their usual users.
_PATHS = {"pedestrian", "footway", "path", "cycleway", "bridleway", "busway"}
_CLOSING = {("area", "yes"), ("service", "emergency_access"), ("impassable", "yes")}
_CLOSING |= {("status", "impassable")}
#: The values of `construction` with which a road stays open.
_SMALL_WORKS = {"no", "minor", "widening"}


class Driving(NamedTuple):
    """How a way is driven. Each pair is for the order of its nodes, and against that."""

    #: In km/h; 0 where it is closed.
    speeds: tuple[float, ...]
    access: tuple[Access, ...]
    #: Whether a stop may be placed on it.
    takes_stops: bool


def driving(tags: Tags) -> Driving | None:
    """How a way may be driven, or None if not at all.

    >>> driving({"highway": "primary", "maxspeed": "50", "oneway": "yes"}).speeds
    (40.0, 0.0)
    """
    if tags.get("construction", "no") not in _SMALL_WORKS or not _CLOSING.isdisjoint(tags.items()):
        return None
    access = tuple(
        _access(tags, direction) if is_allowed else Access.CLOSED
        for direction, is_allowed in zip(DIRECTIONS, _directions(tags), strict=True)
    )
    both = tuple(
        0.0 if allowed == Access.CLOSED else speed(tags, direction)
        for direction, allowed in zip(DIRECTIONS, access, strict=True)
    )
    return Driving(both, access, _takes_stops(tags)) if any(both) else None


def _access(tags: Tags, direction: str) -> Access:
    highway = tags["highway"]
    if highway in ROADS or highway == "track":
        values = directed(tags, direction, *CLASSES, "access")
    elif highway in _PATHS:
        values = directed(tags, direction, *CLASSES)
    else:
        return Access.CLOSED
    access = access_of(next(values, "yes" if highway in ROADS else "no"))
    return access if access == Access.CLOSED or fits(tags, direction) else Access.CLOSED


def _directions(tags: Tags) -> tuple[bool, bool]:
    oneway = first(tags, *(f"oneway:{name}" for name in CLASSES), "oneway")
    if not oneway:
        is_circle = tags.get("junction") in ("roundabout", "circular")
        return True, not is_circle and tags["highway"] != "motorway"
    if oneway == "reversible":  # Its direction changes by the hour.
        return False, False
    return oneway not in ("-1", "reverse"), oneway not in ("yes", "true", "1")


def _takes_stops(tags: Tags) -> bool:
    """A passage through a building is tagged as a tunnel, but lies at the level of the street."""
    is_motorway = tags["highway"] in ("motorway", "motorway_link") or tags.get("motorroad") == "yes"
    return not is_motorway and tags.get("tunnel", "no") in ("no", "building_passage")
