"""What OpenStreetMap's tags mean for a car or a van."""

import re
from typing import NamedTuple, Protocol

#: In km/h, where a road has no speed limit on the map.
SPEEDS = {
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
    "service": 15.0,
    "living_street": 10.0,
}
#: These are roads only where a tag lets motor vehicles in, and never for through traffic.
BY_PERMISSION = {"track": 10.0, "pedestrian": 5.0}
#: Traffic moves at this share of a speed limit.
SHARE_OF_LIMIT = 0.8

#: The classes that a car belongs to. The tag of an earlier one overrides those of the later.
_CLASSES = ("motorcar", "motor_vehicle", "vehicle")
_OPEN = {"yes", "permissive", "designated"}
_LOCAL = {"destination", "delivery", "customers"}
_PASSABLE = {"gate", "lift_gate", "swing_gate", "sliding_gate", "entrance", "arch", "sally_port"}
_PASSABLE |= {"toll_booth", "border_control", "cattle_grid", "height_restrictor", "kerb", "no"}
_NAMED_LIMITS = {"walk": 7.0, "living_street": 10.0, "urban": 50.0, "rural": 90.0, "none": 130.0}
_LIMIT = re.compile(r"(\d{1,3}(?:\.\d+)?) *(mph|km/h|kmh|kph)?")
_KM_PER_MILE = 1.609344


class Tags(Protocol):
    def get(self, key: str, default: str, /) -> str: ...


class Driving(NamedTuple):
    """Speeds in km/h along the order of a way's nodes and against it; 0 where that is forbidden."""

    forward: float
    backward: float
    #: Whether it is only for those who have a stop there.
    local: bool


def driving(tags: Tags) -> Driving | None:
    """How a way may be driven, or None if not at all.

    >>> driving({"highway": "primary", "maxspeed": "50", "oneway": "yes"})
    Driving(forward=40.0, backward=0.0, local=False)
    """
    highway = tags.get("highway", "")
    if highway in BY_PERMISSION:
        usual, access = BY_PERMISSION[highway], _first(tags, *_CLASSES) or "no"
    elif highway in SPEEDS:
        usual, access = SPEEDS[highway], _first(tags, *_CLASSES, "access") or "yes"
    else:
        return None
    if tags.get("area", "") == "yes" or tags.get("service", "") == "emergency_access":
        return None
    speeds, is_local = [], highway in BY_PERMISSION
    for side, is_open in zip(("forward", "backward"), _directions(tags), strict=True):
        allowed = _values(_first(tags, *(f"{it}:{side}" for it in _CLASSES)) or access)
        is_open &= bool(allowed & (_OPEN | _LOCAL))
        is_local |= is_open and not allowed & _OPEN
        limit = _limit(_first(tags, f"maxspeed:{side}", "maxspeed"))
        speeds.append(is_open * (SHARE_OF_LIMIT * limit if limit else usual))
    return Driving(speeds[0], speeds[1], is_local) if any(speeds) else None


def blocks(tags: Tags) -> bool:
    """Whether a node with a barrier stops a car. A gate does only if its tags say so."""
    if access := _first(tags, *_CLASSES, "access"):
        return not _values(access) & (_OPEN | _LOCAL)
    return tags.get("barrier", "no") not in _PASSABLE and tags.get("bollard", "") != "rising"


def restriction(tags: Tags) -> str | None:
    """A relation's turn restriction, such as "no_left_turn", if it binds a car."""
    rule = _first(tags, *(f"restriction:{it}" for it in _CLASSES), "restriction")
    is_exempt = _values(tags.get("except", "")) & set(_CLASSES)
    binds = rule.startswith(("no_", "only_")) and not rule.endswith("_on_red") and not is_exempt
    return rule if binds else None


def _directions(tags: Tags) -> tuple[bool, bool]:
    oneway = _first(tags, *(f"oneway:{it}" for it in _CLASSES), "oneway")
    if not oneway:
        is_circle = tags.get("junction", "") in ("roundabout", "circular")
        return True, not is_circle and tags.get("highway", "") != "motorway"
    if oneway == "reversible":  # Its direction changes by the hour.
        return False, False
    return oneway not in ("-1", "reverse"), oneway not in ("yes", "true", "1")


def _limit(text: str) -> float | None:
    """In km/h, from "50", "30 mph" or "FR:urban"."""
    if number := _LIMIT.fullmatch(text.partition(";")[0].strip()):
        limit = float(number[1]) * (_KM_PER_MILE if number[2] == "mph" else 1)
        return limit if limit >= 1 else None
    return _NAMED_LIMITS.get(text.rpartition(":")[2])


def _first(tags: Tags, *keys: str) -> str:
    for key in keys:
        if value := tags.get(key, ""):
            return value
    return ""


def _values(text: str) -> set[str]:
    return {value.strip() for value in text.split(";")}
