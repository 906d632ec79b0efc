"""What a problem may have beyond the textbook's depot, demands and capacity, in words.

Most features follow from the fields of the parts. Those here follow from the problem as a whole.
"""

from collections.abc import Set

from vrtg.model.errors import UnsupportedError
from vrtg.model.fields import checked_fields, feature_of
from vrtg.model.parts import Break, Depot, Shipment, Stop, Vehicle
from vrtg.model.wording import listed

SPLIT = "split deliveries"
VEHICLE_LIMIT = "a limit on vehicles"
LENGTH_LIMIT = "a limit on length"
UNSERVED = "required stops left out"
SEVERAL_WINDOWS = "several windows for a stop"
ROUTE_LIMITS = "limits on duration or distance"
MIXED_FLEET = "a mixed fleet"
SEVERAL_DIMENSIONS = "several measures of load"
OVERSIZE = "a demand above every capacity"
SEVERAL_DEPOTS = "several depots"
OPEN_ROUTES = "open routes"
BACKHAULS = "backhauls"
NO_START = "routes without a start"
TRAFFIC = "traffic"

#: The features that a CVRP may have: it has one depot, one vehicle type and no times of day.
CVRP = frozenset({SPLIT, VEHICLE_LIMIT, LENGTH_LIMIT})
#: Those of a CVRP in which each customer has one visit.
UNSPLIT = CVRP - {SPLIT}

_FIELDS = [row for part in (Stop, Depot, Vehicle, Shipment, Break) for row in checked_fields(part)]
#: All but those of relations, in the order in which messages name them.
FEATURES = (
    *(SPLIT, VEHICLE_LIMIT, LENGTH_LIMIT, *filter(None, map(feature_of, _FIELDS))),
    *(SEVERAL_WINDOWS, ROUTE_LIMITS, MIXED_FLEET, SEVERAL_DIMENSIONS, OVERSIZE),
    *(SEVERAL_DEPOTS, OPEN_ROUTES, NO_START, BACKHAULS, TRAFFIC, UNSERVED),
)


def beyond(features: Set[str], supported: Set[str]) -> str:
    """Those of `features` that are not `supported`, in words; empty if there are none."""
    others = [*dict.fromkeys([*FEATURES, *sorted(features)])]
    others = [words for words in others if words in features and words not in supported]
    return listed(others) if others else ""


def refuse_others(features: Set[str], supported: Set[str], who: str) -> None:
    """Raise UnsupportedError, in the name of `who`, unless all `features` are `supported`."""
    if words := beyond(features, supported):
        raise UnsupportedError(f"{who} does not support {words}")
