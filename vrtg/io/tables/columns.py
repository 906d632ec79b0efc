"""The usual names of columns: those that we read, and those that ask for more than we do."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from vrtg.io.tables.sheet import Table
from vrtg.io.text import quote

PLANE, GLOBE = ("x", "y"), ("longitude", "latitude")

_THING = "(customer|cust|client|stop|node|location|site|store|shop|point|place|order|kunden?)"
_UNIT = "(in)?(kgs?|t|tons|tonnes|lbs?|l|litres|liters|m3|units|pcs|pallets|boxes)?"
_AXIS = "(coord(inate)?|pos(ition)?|location)?{}(coord(inate)?|koordinate|pos(ition)?)?(k?m)?"
_ANGLE = f"({_THING}|gps|geo)?({{}})(deg(rees)?|dd|wgs84)?"
_LOAD = f"({_THING}|total|delivery)?({{}}){_UNIT}"

#: For each role, patterns on a column's bare name. An earlier pattern wins over a later one.
_ROLES = {
    "x": [_AXIS.format("x"), "easting"],
    "y": [_AXIS.format("y"), "northing"],
    "z": [_AXIS.format("z")],
    "latitude": [_ANGLE.format("lat|latitude?|latitudine|breite|breitengrad")],
    "longitude": [_ANGLE.format("lon|lng|long|longitude?|longitudine|laengengrad|langengrad")],
    "demand": [
        _LOAD.format(r"demands?\d?|demande|demanda|bedarf|nachfrage"),
        _LOAD.format("quantity|qty|load|weight|volume|menge|gewicht|quantite|cantidad"),
        _LOAD.format("amount|units|pallets|parcels|packages|boxes|delivery|size|kg|q"),
    ],
    "service time": ["service(times?|duration|min(ute)?s?)(in)?(s|sec(ond)?s?|min(ute)?s?|h)?"],
    "capacity": [f"(vehicle|truck)?capacity{_UNIT}"],
    "max_vehicles": ["(max|num|numberof)?vehicles"],
    "max_length": ["max(route)?(length|distance)(km)?"],
    "depot": ["(is)?depot(id)?"],
    "id": [
        "id",
        f"{_THING}(id|no|nr|num|number|nummer|code)",
        f"identifier|code|no|nr|number|nummer|{_THING}",
        f"{_THING}?(name|label)|nom|nombre",
    ],
}
#: Columns in which the word "depot" marks the depot.
_DESCRIPTIVE = re.compile(f"{_THING}?(name|label|type|kind|role|category)|{_THING}")
#: What a column asks for, by a pattern on its bare name.
_UNSUPPORTED = {
    "time windows": ".*(timewindow|zeitfenster|timeslot).*|(delivery)?window.*|deadline"
    "|tw(start|end|open|close|early|late|from|to|begin|min|max|[0-9])?|(earliest|latest).*"
    "|(ready|due|release)(time|date|by|at)?|(opens?|opening|closes?|closing)(times?|hours|at|from)?"
    "|(start|end|from|to)time|time(start|end|from|to)|deliver(by|before|after)",
    "pickups": "pickups?(demand|qty|quantity|amount|load|weight|volume|id|x|y|lat.*|lon.*|lng)?"
    f"{_UNIT}|backhauls?.*",
    "optional customers": "prize|penalty|optional",
    "mixed fleets": "(required)?skills?|vehicletypes?|allowedvehicles",
}


class Columns(NamedTuple):
    """The positions of a table's columns."""

    roles: dict[str, int]
    descriptive: list[int]
    unsupported: dict[int, str]


def bare(name: str) -> str:
    """A name without case, accents, spaces, punctuation and any unit in brackets."""
    letters = unicodedata.normalize("NFKD", name[:200]).casefold()
    return re.sub(r"[(\[].*|[^a-z0-9]", "", letters.lstrip("(["), flags=re.DOTALL)


def header_fit(header: Sequence[str], *, with_matrix: bool) -> float:
    """1 for a row that names all that a table of stops needs; less for a part of it."""
    names = [bare(name) for name in header]
    found = {role for role in ("id", "demand", *PLANE, *GLOBE) if _matches(role, names)}
    placed = found >= set(PLANE) or found >= set(GLOBE) or (with_matrix and "id" in found)
    return 1 if placed and "demand" in found else len(found) / 10


def find_columns(table: Table) -> Columns:
    """The role of each column that has one. Two columns for one role are refused."""
    names = [bare(name) for name in table.header]
    roles = {}
    for role in _ROLES:
        found = _matches(role, names)
        if len(found) > 1 and role != "id":
            first, second = (quote(table.header[column]) for column in found[:2])
            raise table.fault(
                f"the {role} is ambiguous: it may be {first} or {second}, and only one is "
                f"supported; name that column {role!r} and rename the other"
            )
        if found:
            roles[role] = found[0]
    unsupported = {
        column: feature
        for column, name in enumerate(names)
        for feature, pattern in _UNSUPPORTED.items()
        if re.fullmatch(pattern, name)
    }
    descriptive = [column for column, name in enumerate(names) if _DESCRIPTIVE.fullmatch(name)]
    return Columns(roles, descriptive, unsupported)


def _matches(role: str, names: Sequence[str]) -> list[int]:
    for pattern in map(re.compile, _ROLES[role]):
        if found := [column for column, name in enumerate(names) if pattern.fullmatch(name)]:
            return found
    return []
