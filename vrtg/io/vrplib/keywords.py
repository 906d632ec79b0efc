"""The keywords and problem types of VRPLIB: those that we read, and the reason for the others."""

import re

from vrtg.io.text import quote
from vrtg.model.errors import InputError, UnsupportedError

#: Each keyword that we read, with its other spellings. COMMENT stands for all that only describe.
_KEYWORDS = {
    "NAME": "",
    "TYPE": "PROBLEM_TYPE",
    "COMMENT": "COMMENTS AUTHOR SOURCE DATE BEST_KNOWN OPTIMAL_VALUE OPTIMUM DISPLAY_DATA_TYPE "
    "NODE_COORD_TYPE NODE_COORDS_TYPE",
    "DIMENSION": "DIMENSIONS",
    "CAPACITY": "VEHICLE_CAPACITY",
    "VEHICLES": "NUM_VEHICLES MAX_VEHICLES NUMBER_OF_VEHICLES TRUCKS",
    "DISTANCE": "MAX_DISTANCE MAX_LENGTH VEHICLES_MAX_DURATION",
    "SERVICE_TIME": "",
    "EDGE_WEIGHT_TYPE": "",
    "EDGE_WEIGHT_FORMAT": "",
    "NODE_COORD_SECTION": "NODE_COORDS_SECTION NODE_COORDINATES_SECTION",
    "DISPLAY_DATA_SECTION": "",
    "EDGE_WEIGHT_SECTION": "EDGE_WEIGHTS_SECTION",
    "DEMAND_SECTION": "DEMANDS_SECTION",
    "SERVICE_TIME_SECTION": "SERVICE_TIMES_SECTION",
    "DEPOT_SECTION": "DEPOTS_SECTION DEPOT",
    "EOF": "",
}
TOUR_TYPES = ("TSP", "ATSP")
SPLIT_TYPES = ("SDVRP", "SDCVRP")
_TYPES = (*TOUR_TYPES, *SPLIT_TYPES, "CVRP", "VRP", "ACVRP", "DCVRP", "DVRP", "ADCVRP")

#: What an unsupported keyword or type asks for, by a pattern on its bare spelling.
_FEATURES = {
    "PICKUP|BACKHAUL|LINEHAUL|^PD|PD$|PDTW$|VRPM?B": "pickups",
    "TIMEWINDOW|TW$|READYTIME|DUEDATE": "time windows",
    "RELEASE": "release times",
    "RELOAD|^MT": "reloads",
    "DEPOT|^MD": "several depots",
    "PRIZE|^PC": "optional customers",
    "CAPACIT|FIXEDCOST|ALLOWED|^HF|^HVRP|^FSM": "mixed fleets",
    "FIXEDEDGE": "fixed edges",
    "EDGEDATA": "edge lists",
    "^OVRP|^COVRP": "open routes",
}


def bare(word: str) -> str:
    """A word without what its spellings differ in: letter case, spaces and punctuation."""
    return re.sub("[^A-Z0-9]", "", word.upper())


_SPELLINGS = {
    bare(spelling): keyword
    for keyword, others in _KEYWORDS.items()
    for spelling in (keyword, *others.split())
}


def keyword_of(word: str) -> str | None:
    """The keyword that `word` spells, if we read it."""
    return _SPELLINGS.get(bare(word))


def problem_type(value: str, line: int) -> str:
    """The type that the value of TYPE names; a remark in brackets may follow it."""
    word = value.partition("(")[0].strip()
    if bare(word) not in _TYPES:
        raise refusal(word, "type", line)
    return bare(word)


def refusal(word: str, kind: str, line: int) -> InputError:
    """The error for a keyword or a type that we do not read."""
    features = [name for pattern, name in _FEATURES.items() if re.search(pattern, bare(word))]
    if features:
        return UnsupportedError(
            f"line {line}: {' and '.join(features)} are not supported ({kind} {quote(word)})"
        )
    return UnsupportedError(f"line {line}: the {kind} {quote(word)} is unknown or not supported")
