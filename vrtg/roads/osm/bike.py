"""A bicycle, which is pushed where only walking is allowed. The speeds are those of OSRM."""

import math
from dataclasses import replace

from vrtg.roads.osm.foot import FAST_ROADS, FOOT, STREETS, WALLS, Unmotorised
from vrtg.roads.osm.profile import ACCESS_VALUES, Access, Barrier, by_word
from vrtg.roads.osm.tags import Tags, directed, speed_limit

_CYCLEWAY_KEYS = ("cycleway", "cycleway:both", "cycleway:left", "cycleway:right")
_LANES = ("lane", "track", "share_busway", "shared_lane")
_SURFACES = {
    10.0: "wood metal cobblestone:flattened paving_stones compacted fine_gravel ground",
    9.0: "sett",
    8.0: "dirt",
    7.0: "cobblestone unhewn_cobblestone",
    6.0: "unpaved gravel pebblestone grass_paver earth grass",
    5.0: "laterite",
    3.0: "mud sand woodchips",
}
_PUSHING = replace(
    FOOT,
    roads={**dict.fromkeys([*FOOT.roads, "cycleway"], 4.0), "steps": 2.0},
    paths=dict.fromkeys(FOOT.paths, 4.0),
    ground={"surface": by_word(_SURFACES)},
    barriers=by_word(
        {Barrier(Access.CLOSED): f"{WALLS} stile kissing_gate turnstile full-height_turnstile"}
    ),
)


class Bicycle(Unmotorised):
    """A ban that names bicycles holds for a pushed one too."""

    def going(self, tags: Tags, direction: str) -> tuple[Access, float]:
        own = next(directed(tags, direction, "bicycle"), "")
        if self.access_of(own) == Access.CLOSED:
            return Access.CLOSED, 0.0
        if own != "dismount" and self.kind(tags) != "steps":
            access, speed = super().going(tags, direction)
            if access != Access.CLOSED:
                return access, speed
        return _PUSHING.going({"foot": "yes", **tags} if own == "dismount" else tags, direction)

    def speed(self, tags: Tags, direction: str) -> float:
        return min(super().speed(tags, direction), speed_limit(tags, direction) or math.inf)

    def has_own_lane(self, tags: Tags) -> bool:
        return any(tags.get(key) in _LANES for key in _CYCLEWAY_KEYS)

    def directions(self, tags: Tags) -> tuple[bool, bool]:
        """A contraflow lane opens a one-way street."""
        forward, backward = super().directions(tags)
        against = ("no", "-1" if forward else "yes")
        has_contraflow = "oneway:bicycle" not in tags and any(
            tags.get(key, "").startswith("opposite")
            or (tags.get(key) in _LANES and tags.get(f"{key}:oneway") in against)
            for key in _CYCLEWAY_KEYS
        )
        return forward or has_contraflow, backward or has_contraflow

    def barrier(self, tags: Tags) -> Barrier | None:
        ridden = super().barrier(tags)
        if ridden is None or "bicycle" in tags or self.barriers.get(tags.get("barrier", "")):
            return ridden
        pushed = _PUSHING.barrier(tags)
        return pushed and min(ridden, pushed)


BIKE = Bicycle(
    who="a bicycle",
    classes=("bicycle", "vehicle"),
    access_values={
        **ACCESS_VALUES,
        **by_word({Access.PUBLIC: "official", Access.CLOSED: "use_sidepath"}),
    },
    roads=by_word({15.0: f"{STREETS} cycleway", 13.0: "path", 12.0: "track", 5.0: "ferry"}),
    paths=by_word({15.0: f"{FAST_ROADS} footway pedestrian bridleway"}),
    ground=_PUSHING.ground,
    barriers=_PUSHING.barriers,
    other_barriers=None,
    turns_anywhere=True,
    way_keys=FOOT.way_keys,
)
