"""What the tags of a way mean for a car or a van."""

from typing import NamedTuple

from vrtg.roads.osm import speeds
from vrtg.roads.osm.access import Access, access_of, fits
from vrtg.roads.osm.tags import CLASSES, DIRECTIONS, Tags, directed, first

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
        0.0 if allowed == Access.CLOSED else speeds.speed(tags, direction)
        for direction, allowed in zip(DIRECTIONS, access, strict=True)
    )
    return Driving(both, access, _takes_stops(tags)) if any(both) else None


def _access(tags: Tags, direction: str) -> Access:
    highway = tags["highway"]
    if highway in speeds.ROADS or highway == "track":
        values = directed(tags, direction, *CLASSES, "access")
    elif highway in _PATHS:
        values = directed(tags, direction, *CLASSES)
    else:
        return Access.CLOSED
    access = access_of(next(values, "yes" if highway in speeds.ROADS else "no"))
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
