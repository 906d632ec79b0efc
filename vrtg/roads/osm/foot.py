"""A person on foot. The speeds are those of OSRM's foot profile."""

import re

from vrtg.roads.osm.profile import ACCESS_VALUES, Access, Barrier, Driving, Profile, by_word
from vrtg.roads.osm.tags import Tags, first

#: The kinds of way that cars share with people on foot and on bicycles.
STREETS = (
    "primary primary_link secondary secondary_link tertiary tertiary_link unclassified "
    "residential living_street service road"
)
#: Those where both need a tag that lets them in.
FAST_ROADS = "motorway motorway_link motorroad trunk trunk_link busway"
WALLS = "yes wall fence hedge retaining_wall city_wall"

_SIDEWALK_KEYS = ("sidewalk", "sidewalk:both", "sidewalk:left", "sidewalk:right")
_DURATION = re.compile(r"(?:(\d+):)?(\d+)(?::(\d\d))?|PT(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?")


class Unmotorised(Profile):
    """It also takes ferries, piers and platforms, and follows the edge of a square."""

    def kind(self, tags: Tags) -> str:
        if tags.get("route") == "ferry":
            return "ferry"
        if tags.get("motorroad") == "yes":
            return "motorroad"
        kind = tags.get("highway", "")
        if kind in ("trunk", "trunk_link") and self.has_own_lane(tags):
            return "primary"
        if not kind and "platform" in (tags.get("railway"), tags.get("public_transport")):
            return "platform"
        return "pier" if not kind and tags.get("man_made") == "pier" else kind

    def has_own_lane(self, tags: Tags) -> bool:
        """Whether a road has a sidewalk."""
        return any(tags.get(key) in ("yes", "both", "left", "right") for key in _SIDEWALK_KEYS)

    def driving(self, tags: Tags) -> Driving | None:
        found = super().driving(tags)
        if found and self.kind(tags) == "ferry":
            return found._replace(minutes=_minutes(first(tags, "duration")))
        return found

    def barrier(self, tags: Tags) -> Barrier | None:
        """The access tags of a crossing are for those who cross, and not for the road."""
        is_crossing = tags.get("highway") == "crossing" and "barrier" not in tags
        return None if is_crossing else super().barrier(tags)


def _minutes(duration: str) -> float:
    """0 if the value gives none.

    >>> [_minutes(value) for value in ("20", "1:20", "01:20:30", "PT1H20M", "long")]
    [20.0, 80.0, 80.5, 80.0, 0.0]
    """
    if not (found := _DURATION.fullmatch(duration)):
        return 0.0
    hours, minutes, seconds = (float(found[at] or found[at + 3] or 0) for at in (1, 2, 3))
    return 60 * hours + minutes + seconds / 60


FOOT = Unmotorised(
    who="a pedestrian",
    classes=("foot",),
    access_values={
        **ACCESS_VALUES,
        **by_word({Access.PUBLIC: "foot official", Access.CLOSED: "use_sidepath"}),
    },
    roads=by_word({5.0: f"{STREETS} track path footway pedestrian steps platform pier ferry"}),
    paths=by_word({5.0: f"{FAST_ROADS} cycleway bridleway corridor"}),
    ground={"surface": by_word({3.75: "fine_gravel gravel pebblestone", 2.5: "mud sand"})},
    barriers=by_word({Barrier(Access.CLOSED): WALLS}),
    other_barriers=None,
    is_vehicle=False,
    turns_anywhere=True,
    way_keys=("highway", "route", "railway", "public_transport", "man_made"),
)
