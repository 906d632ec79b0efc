"""A profile says, by the tags of OpenStreetMap, where a kind of vehicle may go and how fast.

This is what all profiles share. Each has its data, and the rules that are its alone, in a module of
its own: `car`, `truck`, `bike` and `foot`. Speeds are in km/h.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple, TypeVar

from vrtg.roads.osm.tags import DIRECTIONS, Tags, directed, first, listed, size

#: Raise it with any change that gives other distances or times on the same extract. Prepared roads
#: and stored plans carry it. The releases that stored none count as 1.
ROAD_RULES = 2

_Value = TypeVar("_Value")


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


class Driving(NamedTuple):
    """How a way is driven. Each pair is for the order of its nodes, and against that."""

    #: 0 where it is closed.
    speeds: tuple[float, ...]
    access: tuple[Access, ...]
    #: Whether a stop may be placed on it.
    takes_stops: bool
    #: The time from end to end, where that replaces the speeds, as on a ferry.
    minutes: float = 0.0


class UnreadableError(Exception):
    """A tag, given as key=value, may bar the vehicle but cannot be read. Its road is closed."""


def by_word(table: Mapping[_Value, str]) -> dict[str, _Value]:
    """Turn a table round, so that it is looked up by the words of its lines.

    >>> by_word({15: "primary secondary", 12: "track"})
    {'primary': 15, 'secondary': 15, 'track': 12}
    """
    return {word: value for value, words in table.items() for word in words.split()}


#: What the values of access tags mean, unless a profile adds its own.
ACCESS_VALUES = by_word(
    {
        Access.DESTINATION: "destination delivery customers discouraged unknown",
        Access.PRIVATE: "private permit residents",
        Access.CLOSED: "no agricultural forestry emergency emergency_vehicle military official "
        "restricted psv bus minibus taxi share_taxi foot",
    }
)
#: The values of `construction` with which a road stays open.
_SMALL_WORKS = {"no", "minor", "widening"}
_IMPASSABLE = {("impassable", "yes"), ("status", "impassable")}
#: Tags with which a barrier is no obstacle.
_HARMLESS = {
    "bollard": {("bollard", "rising")},
    "kerb": {("kerb", "lowered"), ("kerb", "flush"), ("highway", "crossing")},
    "fence": {("sensory", "audible"), ("sensory", "audio")},
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Profile:
    """The rules of the road for one kind of vehicle."""

    #: Such as "a car". It names all that sets the profile apart, and so keys the cache too.
    who: str
    #: The classes that it belongs to. The access tag of an earlier one overrides those of the
    #: later, and so do its one-way tags and turn restrictions, such as `oneway:bicycle`.
    classes: tuple[str, ...]
    access_values: Mapping[str, Access]
    #: The speeds by `kind` of way. Roads are open unless a tag closes them.
    roads: Mapping[str, float]
    #: Paths are open only by a tag of one of `classes`, since `access` speaks of their usual users.
    paths: Mapping[str, float]
    #: For keys such as `surface`, the top speed on each value.
    ground: Mapping[str, Mapping[str, float]]
    #: Its own sizes in metres or tonnes, by the tags that may limit them. The first tag counts.
    sizes: Mapping[tuple[str, ...], float] = field(default_factory=dict)
    #: Tags that close a way.
    closing: frozenset[tuple[str, str]] = frozenset()
    #: How it passes each kind of barrier that has no access tag, and all other kinds.
    barriers: Mapping[str, Barrier | None]
    other_barriers: Barrier | None
    #: Whether one-way streets and turn restrictions bind it even if they name none of `classes`.
    is_vehicle: bool = True
    turns_anywhere: bool = False

    #: A way that has none of these keys is no road.
    way_keys: tuple[str, ...] = ("highway",)

    @property
    def node_keys(self) -> tuple[str, ...]:
        """A node that has none of these keys is no barrier."""
        return "barrier", "locked", *self.classes, "access"

    @property
    def relation_types(self) -> set[str]:
        """A relation of any other type is no turn restriction for it."""
        return {*self._keys("restriction"), "restriction"}

    def driving(self, tags: Tags) -> Driving | None:
        """How a way may be driven, or None if not at all. May raise UnreadableError."""
        is_shut = any(tag in self.closing or tag in _IMPASSABLE for tag in tags.items())
        if is_shut or tags.get("construction", "no") not in _SMALL_WORKS:
            return None
        access, speeds = zip(*(self.going(tags, way) for way in DIRECTIONS), strict=True)
        return Driving(speeds, access, self.takes_stops(tags)) if any(speeds) else None

    def going(self, tags: Tags, direction: str) -> tuple[Access, float]:
        """The access and the speed in one direction."""
        is_allowed = self.directions(tags)[DIRECTIONS.index(direction)]
        if not is_allowed or (access := self.access(tags, direction)) == Access.CLOSED:
            return Access.CLOSED, 0.0
        tops = (speeds.get(tags.get(key, ""), math.inf) for key, speeds in self.ground.items())
        return access, min(self.speed(tags, direction), *tops)

    def kind(self, tags: Tags) -> str:
        """The key of a way in `roads` or `paths`."""
        return tags.get("highway", "")

    def speed(self, tags: Tags, direction: str) -> float:
        """On an open way with a good surface."""
        return self.roads.get(kind := self.kind(tags)) or self.paths[kind]

    def access(self, tags: Tags, direction: str) -> Access:
        """That of a way, by its kind, its access tags and its limits."""
        kind = self.kind(tags)
        if kind in self.roads or (kind == "track" and kind in self.paths):
            values = directed(tags, direction, *self.classes, "access")
        elif kind in self.paths:
            values = directed(tags, direction, *self.classes)
        else:
            return Access.CLOSED
        access = self.access_of(next(values, "yes" if kind in self.roads else "no"))
        return access if access == Access.CLOSED or self.fits(tags, direction) else Access.CLOSED

    def access_of(self, value: str) -> Access:
        """The most that a value such as "forestry;delivery" allows. An unknown one allows all."""
        parts = (self.access_values.get(part, Access.PUBLIC) for part in listed(value) - {""})
        return min(parts, default=Access.PUBLIC)

    def fits(self, tags: Tags, direction: str) -> bool:
        """Whether it keeps the limits on its `sizes`."""
        return not any(
            0 < size(next(directed(tags, direction, *keys), "")) < own
            for keys, own in self.sizes.items()
        )

    def directions(self, tags: Tags) -> tuple[bool, bool]:
        """Whether one-way tags let it go forward, and backward."""
        oneway = first(tags, *self._keys("oneway"))
        if not oneway:
            is_circle = tags.get("junction") in ("roundabout", "circular")
            return True, not (self.is_vehicle and (is_circle or self.kind(tags) == "motorway"))
        if oneway == "reversible":  # Its direction changes by the hour.
            return False, False
        return oneway not in ("-1", "reverse"), oneway not in ("yes", "true", "1")

    def takes_stops(self, tags: Tags) -> bool:
        """A passage through a building is tagged as a tunnel, but lies at the street's level."""
        if self.kind(tags) in ("motorway", "motorway_link", "ferry"):
            return False
        is_tunnel = tags.get("tunnel", "no") not in ("no", "building_passage")
        return not is_tunnel and tags.get("motorroad") != "yes"

    def barrier(self, tags: Tags) -> Barrier | None:
        """The barrier at a node, or None if traffic runs freely. May raise UnreadableError."""
        kind, value = tags.get("barrier", "no"), first(tags, *self.classes, "access")
        access = self.access_of(value)
        is_too_low = kind == "height_restrictor" and not self.fits(tags, "forward")
        if access == Access.CLOSED or is_too_low:
            return Barrier(Access.CLOSED)
        if tags.get("locked") == "yes":  # If it is for the people behind it, they have the key.
            return Barrier(Access.CLOSED if access == Access.PUBLIC else Access.PRIVATE)
        if value:  # On a node without a barrier, "private" may speak of a door or a car park.
            return None if access == Access.PUBLIC or kind == "no" else Barrier(access)
        if not _HARMLESS.get(kind, set()).isdisjoint(tags.items()):
            return None
        return self.barriers.get(kind, self.other_barriers)

    def restriction(self, tags: Tags) -> str | None:
        """A relation's turn restriction, such as "no_left_turn", if it binds this profile."""
        if tags.get("type") not in self.relation_types:
            return None
        rule = first(tags, *self._keys("restriction"))
        is_exempt = listed(tags.get("except", "")) & set(self.classes)
        binds = rule.startswith(("no_", "only_")) and not rule.endswith("_on_red") and not is_exempt
        return rule if binds else None

    def unkept(self, tags: Tags) -> Iterator[str]:
        """The limits on an open way or node that are not kept and need a warning, as key=value."""
        return iter(())

    def _keys(self, key: str) -> list[str]:
        own = [f"{key}:{name}" for name in self.classes]
        return [*own, key] if self.is_vehicle else own
