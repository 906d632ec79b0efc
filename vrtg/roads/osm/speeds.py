"""How fast a car goes, in km/h: by a road's limit or else its class, as far as its surface allows.

National limits and the speeds on surfaces are those of OSRM's car profile.
"""

import math
import re

from vrtg.roads.osm.tags import Tags, directed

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
