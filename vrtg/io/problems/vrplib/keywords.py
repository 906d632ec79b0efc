"""The keywords and problem types of VRPLIB that we read."""

import difflib
import re
from typing import NamedTuple

from vrtg.io.options import RoundingOption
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
    "DISTANCE": "MAX_DISTANCE MAX_LENGTH",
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
    "VEHICLES_MAX_DURATION": "",
}
#: Any of these makes a problem more than plain.
DAY_KEYWORDS = {
    "TIME_WINDOW_SECTION": "TIME_WINDOWS_SECTION",
    "RELEASE_TIME_SECTION": "RELEASE_TIMES_SECTION",
    "PRIZE_SECTION": "PRIZES_SECTION",
    "BACKHAUL_SECTION": "",
    "MUTUALLY_EXCLUSIVE_GROUP_SECTION": "",
    "CAPACITY_SECTION": "",
    "VEHICLES_FIXED_COST": "",
    "VEHICLES_FIXED_COST_SECTION": "",
    "VEHICLES_UNIT_DISTANCE_COST": "",
    "VEHICLES_UNIT_DISTANCE_COST_SECTION": "",
    "VEHICLES_MAX_DISTANCE": "",
    "VEHICLES_MAX_DISTANCE_SECTION": "",
    "VEHICLES_MAX_DURATION_SECTION": "",
    "VEHICLES_DEPOT_SECTION": "",
    "VEHICLES_RELOAD_DEPOT_SECTION": "",
    "VEHICLES_ALLOWED_CLIENTS_SECTION": "",
}


class ProblemType(NamedTuple):
    """What a TYPE says beyond the sections."""

    #: What EUC_2D means in the published instances of this type.
    rounding: RoundingOption = "nearest"
    #: The sections without which the file is not whole.
    sections: tuple[str, ...] = ()


_WINDOWS = "TIME_WINDOW_SECTION"
TOUR_TYPES = ("TSP", "ATSP")
SPLIT_TYPES = ("SDVRP", "SDCVRP")
TYPES = {
    **dict.fromkeys([*TOUR_TYPES, *SPLIT_TYPES], ProblemType()),
    **dict.fromkeys(["CVRP", "VRP", "ACVRP", "DCVRP", "DVRP", "ADCVRP"], ProblemType()),
    **dict.fromkeys(["VRPTW", "CVRPTW"], ProblemType("tenths", (_WINDOWS,))),
    "HFVRP": ProblemType("exact", ("CAPACITY_SECTION",)),
    "MDVRP": ProblemType("exact", ("VEHICLES_DEPOT_SECTION",)),
    "MDVRPTW": ProblemType("exact", (_WINDOWS, "VEHICLES_DEPOT_SECTION")),
    "SDVRPTW": ProblemType("exact", (_WINDOWS, "VEHICLES_ALLOWED_CLIENTS_SECTION")),
    "PCVRPTW": ProblemType("tenths", (_WINDOWS, "PRIZE_SECTION")),
    "MTVRPTWR": ProblemType(
        "tenths", (_WINDOWS, "RELEASE_TIME_SECTION", "VEHICLES_RELOAD_DEPOT_SECTION")
    ),
    "VRPB": ProblemType("nearest", ("BACKHAUL_SECTION",)),
    "GVRP": ProblemType("nearest", ("MUTUALLY_EXCLUSIVE_GROUP_SECTION",)),
}


def bare(word: str) -> str:
    """A word without what its spellings differ in: letter case, spaces and punctuation."""
    return re.sub("[^A-Z0-9]", "", word.upper())


_SPELLINGS = {
    bare(spelling): keyword
    for keyword, others in (_KEYWORDS | DAY_KEYWORDS).items()
    for spelling in (keyword, *others.split())
}


def keyword_of(word: str) -> str | None:
    """The keyword that `word` spells, if we read it."""
    return _SPELLINGS.get(bare(word))


def problem_type(value: str, line: int) -> str:
    """The type that the value of TYPE names; a remark in brackets may follow it."""
    word = value.partition("(")[0].strip()
    if bare(word) not in TYPES:
        raise refusal(word, "type", line)
    return bare(word)


def refusal(word: str, kind: str, line: int) -> InputError:
    """The error for a keyword or a type that we do not read."""
    near = [] if kind == "type" else difflib.get_close_matches(bare(word), _SPELLINGS, 1, 0.85)
    hint = f"; did you mean {_SPELLINGS[near[0]]}?" if near else ""
    return UnsupportedError(
        f"line {line}: the {kind} {quote(word)} is unknown or not supported{hint}"
    )
