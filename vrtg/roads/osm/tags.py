"""The values of OpenStreetMap's tags: lists, directions, sizes and speed limits.

National speed limits are those of OSRM's car profile.
"""

import re
from collections.abc import Iterator, Mapping
from typing import TypeAlias

Tags: TypeAlias = Mapping[str, str]

DIRECTIONS = ("forward", "backward")


def first(tags: Tags, *keys: str) -> str:
    """The value of the first of `keys` that has one, or ""."""
    for key in keys:
        if value := tags.get(key):
            return value
    return ""


def directed(tags: Tags, direction: str, *keys: str) -> Iterator[str]:
    """The values of `keys` that hold in a direction. That of `key:direction` replaces `key`'s.

    >>> list(directed({"hgv": "no", "vehicle:forward": "yes"}, "forward", "hgv", "vehicle"))
    ['no', 'yes']
    """
    for key in keys:
        if value := tags.get(f"{key}:{direction}") or tags.get(key):
            yield value


def listed(text: str) -> set[str]:
    """The parts of a value such as "delivery; taxi"."""
    return {value.strip() for value in text.split(";")}


SIZE = re.compile(r"(\d+(?:[.,]\d+)?) *(m|t|st|kg|lbs|ft|'|)(?: *(\d+)\")?")
_UNITS = {"st": 0.907185, "kg": 0.001, "lbs": 0.000453592, "ft": 0.3048, "'": 0.3048}
_METRES_PER_INCH = 0.0254


def size(value: str) -> float:
    """In metres or tonnes; 0 if the value gives none.

    >>> size("3500 kg"), size("default")
    (3.5, 0.0)
    """
    if not (parts := SIZE.fullmatch(value)):
        return 0.0
    whole = float(parts[1].replace(",", ".")) * _UNITS.get(parts[2], 1)
    return whole + int(parts[3] or 0) * _METRES_PER_INCH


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


def speed_limit(tags: Tags, direction: str) -> float:
    """The first that a way's tags give, in km/h; 0 if they give none."""
    limits = map(speed_of, directed(tags, direction, *_LIMIT_KEYS))
    return next((limit for limit in limits if limit >= 1), 0)


def speed_of(value: str) -> float:
    """From "50", "30 mph", "DE:zone30" or "FR:urban"; 0 if the value gives none."""
    text = value.partition(";")[0].strip().lower()
    if number := _NUMBER.fullmatch(text):
        in_miles = number[3] == "mph" or (number[1] in ("gb", "uk") and not number[3])
        return float(number[2]) * (_KM_PER_MILE if in_miles else 1)
    region, _, kind = text.rpartition(":")
    usual, others = _NAMED.get(kind, (0, {}))
    areas = {region, region.partition("-")[0]}
    return next((limit for limit, names in others.items() if areas & set(names.split())), usual)
