"""The words by which a header shows its column's role, or asks for more than we do.

A header is known by its whole name, or else by words that it holds. To teach tables a new kind of
column, give it a row in `ROLES`.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

PLANE, GLOBE = ("x", "y"), ("longitude", "latitude")

_LONGEST_HEADER = 200


@lru_cache(maxsize=1024)
def bare(name: str) -> str:
    """A name without case, accents, spaces, punctuation and any unit in brackets."""
    letters = unicodedata.normalize("NFKD", name[:_LONGEST_HEADER]).casefold()
    return re.sub(r"[(\[].*|[^a-z0-9]", "", letters.lstrip("(["), flags=re.DOTALL)


@lru_cache(maxsize=1024)
def words(name: str) -> tuple[str, ...]:
    """The words of a name, without case and accents: "maxLoad (m³)" has max, load and m3."""
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name[:_LONGEST_HEADER]))
    return tuple(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", letters).casefold()))


def holds(name: str, pattern: str) -> bool:
    """Whether a word of `name` matches, with or without a number at its end."""
    return any(re.fullmatch(rf"({pattern})\d*", word) for word in words(name))


@dataclass(frozen=True, kw_only=True)
class Wording:
    """The headers that mean one thing."""

    #: Patterns on the bare name. An earlier one wins over a later one.
    names: Sequence[str] = ()
    #: Ranked below the names. Each has patterns that must all match a word of the header.
    phrases: Sequence[Sequence[str]] = ()
    #: A word that makes a phrase mean something else, as "fee" does in "service time fee".
    unless: str = "(?!)"
    #: Whether a phrase counts only above a column with a number in it.
    numeric: bool = True

    def rank(self, header: str, *, phrases: bool = True) -> int | None:
        """The position of the first name or phrase that fits; None if none does."""
        name = bare(header)
        fits = [re.fullmatch(pattern, name) is not None for pattern in self.names]
        if phrases and not holds(header, self.unless):
            fits += [all(holds(header, word) for word in phrase) for phrase in self.phrases]
        return fits.index(True) if any(fits) else None


@dataclass(frozen=True, kw_only=True)
class Role(Wording):
    """What a column is for."""

    #: Headers that a message suggests.
    usual: Sequence[str] = ()
    #: For a role that restricts the routes: what a second such column would ask for. That column
    #: is refused, where for other roles the better header wins.
    second: str | None = None


_THING = "(customer|cust|client|stop|node|location|site|store|shop|point|place|order|kunden?)"
_UNIT = "(in)?(kgs?|t|tons|tonnes|lbs?|l|litres|liters|m3|units|pcs|pallets|boxes)?"
_AXIS = "(coord(inate)?|pos(ition)?|location)?{}(coord(inate)?|koordinate|pos(ition)?)?(k?m)?"
_ANGLE = f"({_THING}|gps|geo)?({{}})(deg(rees)?|dd|wgs84)?"
_LOAD = f"({_THING}|total|delivery)?({{}}){_UNIT}"
_LATITUDE = "lat|latitude?|latitudine|breite|breitengrad"
_LONGITUDE = "lon|lng|long|longitude?|longitudine|laengengrad|langengrad"
_DEMAND = r"demands?\d?|demande|demanda|bedarf|nachfrage"
_QUANTITY = "quantity|qty|load|weight|volume|menge|gewicht|quantite|cantidad"
_PIECES = "pallets|parcels|packages|boxes|crates|cartons"
_MEASURE = f"{_QUANTITY}|{_PIECES}|peso|poids|volumen|quantidade|kgs?|cbm|m3"
_VEHICLES = "(vehicle|truck|van|fahrzeug|vehicule|vehiculo|veiculo)[se]?|fleet"
_MOST = "max|maximum|maximal|maxim[ao]|limit"
_TIME = "times?|duration|mins?|minutes?|secs?|seconds?|hours?|hrs?|tempo|tiempo|temps|duree"
_LENGTH = "distance|dist|length|km|miles|distancia|strecke"
_SERVICE = "service|servicio|servico|servizio|unload(ing)?|dwell|handling"
#: Words of a column that is about a quantity, without being it.
_ASIDE = (
    "id|code|type|class|level|name|notes?|comments?|address|phone|date|price|cost|fee|value"
    "|credit|temp(erature)?|speed|percent|pct|utili[sz]ation"
)

#: A header that fits several roles has the first.
ROLES = {
    "capacity": Role(
        names=[f"(vehicle|truck)?capacity{_UNIT}"],
        phrases=[
            ["(vehicle|truck|van|max)?capacit(y|ies|e|a)|capacidade?|kapazitae?t|nutzlast"],
            [_VEHICLES, "cap|payload"],
            [_MOST, f"{_MEASURE}|payload"],
            ["max(load|weight|volume|payload)"],
        ],
        unless=_ASIDE,
        second="several capacities",
    ),
    "max_vehicles": Role(
        names=["(max|num|numberof)?vehicles", "(vehicle|truck|van)count|fleetsize"],
        phrases=[
            [_VEHICLES, "count|available|anzahl"],
            ["vehicles|trucks|vans", f"{_MOST}|n|no|num|number|total"],
        ],
        unless=f"{_ASIDE}|{_TIME}|{_LENGTH}|stops|from|until",
        second="mixed fleets",
    ),
    "max_length": Role(
        names=["max(route)?(length|distance)(km)?"],
        phrases=[[_MOST, _LENGTH], [_VEHICLES, "range"]],
        unless=_ASIDE,
        second="several limits on length",
    ),
    "service_time": Role(
        names=["service(times?|duration|min(ute)?s?)(in)?(s|sec(ond)?s?|min(ute)?s?|h)?"],
        phrases=[
            [_SERVICE, _TIME],
            ["stop|visit", "duration|minutes"],
            ["(service|stand|entlade)(zeit|dauer)"],
        ],
        unless=f"{_ASIDE}|{_MOST}|start|end|begin|from|to|until|window",
        second="several service times",
    ),
    "x": Role(names=[_AXIS.format("x"), "easting"], phrases=[["x|easting"]], usual=["x"]),
    "y": Role(names=[_AXIS.format("y"), "northing"], phrases=[["y|northing"]], usual=["y"]),
    "z": Role(names=[_AXIS.format("z")]),
    "latitude": Role(
        names=[_ANGLE.format(_LATITUDE)], phrases=[[_LATITUDE]], usual=["latitude", "lat"]
    ),
    "longitude": Role(
        names=[_ANGLE.format(_LONGITUDE)], phrases=[[_LONGITUDE]], usual=["longitude", "lon"]
    ),
    "demand": Role(
        names=[
            _LOAD.format(_DEMAND),
            _LOAD.format(_QUANTITY),
            _LOAD.format("amount|units|pallets|parcels|packages|boxes|delivery|size|kg|q"),
        ],
        phrases=[[_DEMAND], [_MEASURE]],
        unless=f"{_ASIDE}|{_TIME}",
        usual=["demand", "quantity", "weight"],
    ),
    "depot": Role(names=["(is)?depot(id)?"]),
    "id": Role(
        names=[
            "id",
            f"{_THING}(id|no|nr|num|number|nummer|code)",
            f"identifier|code|no|nr|number|nummer|{_THING}",
            f"{_THING}?(name|label)|nom|nombre",
        ],
        phrases=[["id"], ["name|nome"]],
        numeric=False,
        usual=["id", "name", "customer"],
    ),
}
#: Whole names that, like phrases, have their role only above numbers: a service may be "express".
NAMES_OF_NUMBERS = {"service_time": f"({_SERVICE})(s|sec|mins?|h)?"}

#: What a column asks for that we do not do. Each is refused unless its column is empty.
UNSUPPORTED = {
    "time windows": Wording(
        names=[
            ".*(timewindow|zeitfenster|timeslot).*|(delivery)?window.*|deadline"
            "|tw(start|end|open|close|early|late|from|to|begin|min|max|[0-9])?|(earliest|latest).*"
            "|(ready|due|release)(time|date|by|at)?"
            "|(opens?|opening|closes?|closing)(times?|hours|at|from)?"
            "|(start|end|from|to)time|time(start|end|from|to)|deliver(by|before|after)"
        ],
        phrases=[
            ["windows?|tw|deadline|earliest|janela|ventana|fenetre|creneau|finestra|tijdvenster"],
            [_SERVICE, "start|end|begin|from|until"],
        ],
        unless=_ASIDE,
    ),
    "pickups": Wording(
        names=[
            "pickups?(demand|qty|quantity|amount|load|weight|volume|id|x|y|lat.*|lon.*|lng)?"
            f"{_UNIT}|backhauls?.*"
        ],
        phrases=[["pickups?|pick|returns?|collect(ion)?", f"{_DEMAND}|{_MEASURE}"]],
        unless=_ASIDE,
    ),
    "optional customers": Wording(names=["prize|penalty|optional"]),
    "mixed fleets": Wording(names=["(required)?skills?|vehicletypes?|allowedvehicles"]),
}
#: A column without a role that still looks like a limit.
OTHER_LIMIT = Wording(
    phrases=[
        [f"{_MOST}|max(route)?(time|duration|stops|hours)"],
        ["shift|working", f"{_TIME}|{_LENGTH}|start|end"],
    ],
    unless=_ASIDE,
)
#: Columns in which a word such as "depot" marks the depot.
DESCRIPTIVE = Wording(names=[f"{_THING}?(name|label|type|kind|role|category)|{_THING}"])

#: The words for each unit that a header may state, by what it measures.
LOAD_UNITS = {
    "kilograms": "kgs?|kilos?|kilograms?",
    "tonnes": "t|tons?|tonnes?",
    "pounds": "lbs?|pounds",
    "cubic metres": "m3|cbm",
    "litres": "l|litres?|liters?",
    "pallets": "pallets?",
}
LENGTH_UNITS = {"kilometres": "km|kilomet(re|er)s?", "metres": "met(re|er)s?", "miles": "mi|miles?"}
TIME_UNITS = {"seconds": "s|secs?|seconds?", "minutes": "mins?|minutes?", "hours": "h|hrs?|hours?"}
