"""What a problem may have beyond the textbook's depot, demands and capacity.

Each bound, theorem, improver and writer names the features that it is right for. So a new feature
is refused or passed over everywhere until somebody has thought about it there.
"""

from collections.abc import Set
from enum import StrEnum

from vrtg.model.errors import UnsupportedError


class Feature(StrEnum):
    """A feature, by the words that a message has for it."""

    SPLIT = "split deliveries"
    VEHICLE_LIMIT = "a limit on vehicles"
    LENGTH_LIMIT = "a limit on length"
    WINDOWS = "time windows"
    SEVERAL_WINDOWS = "several windows for a stop"
    SHIFTS = "shifts or depot hours"
    ROUTE_LIMITS = "limits on duration or distance"
    MIXED_FLEET = "a mixed fleet"
    VEHICLE_COSTS = "vehicle costs"
    SEVERAL_MEASURES = "several measures of load"
    OVERSIZE = "a demand above every capacity"
    SEVERAL_DEPOTS = "several depots"
    OPEN_ROUTES = "open routes"
    SKILLS = "skills"
    PRIZES = "prizes"
    UNSERVED = "required stops left out"
    PICKUPS = "pickups"
    BACKHAULS = "backhauls"
    SHIPMENTS = "shipments"
    RELOADS = "reloads"
    RELEASES = "release times"
    BREAKS = "breaks"
    GROUPS = "groups"


#: The features of a plain problem: one depot, one kind of vehicle and no times of day.
PLAIN = frozenset({Feature.SPLIT, Feature.VEHICLE_LIMIT, Feature.LENGTH_LIMIT})
#: Those of a plain problem in which each customer has one visit.
UNSPLIT = frozenset({Feature.VEHICLE_LIMIT, Feature.LENGTH_LIMIT})


def beyond(features: Set[str], supported: Set[str]) -> str:
    """Those of `features` that are not `supported`, in words; empty if there are none."""
    *others, last = [it.value for it in Feature if it in features and it not in supported] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def refuse_others(features: Set[str], supported: Set[str], who: str) -> None:
    """Raise UnsupportedError, in the name of `who`, unless all `features` are `supported`."""
    if words := beyond(features, supported):
        raise UnsupportedError(f"{who} does not support {words}")
