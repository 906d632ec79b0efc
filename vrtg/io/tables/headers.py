"""How a header shows its column's role: by its whole name, or else by words that it holds.

Here are also the words that headers of stops and of vehicles share. `roles` has the roles.
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import Field, dataclass, replace
from functools import lru_cache
from typing import Any, Literal

from vrtg.model.fields import checked_fields, kind_of

PLANE, GLOBE = ("x", "y"), ("longitude", "latitude")

TIME_UNIT = "(in)?(s|sec(ond)?s?|min(ute)?s?|h|hrs?|hours?)?"

_LONGEST_HEADER = 200
#: The units that may follow a field's name without brackets, by what its cells hold.
_UNITS_BEHIND = {
    "amount": "(in)?(km|miles)?",
    "cost": "(in)?(eur|usd|gbp)?",
    "rate": f"(in)?(eur|usd|gbp)?(per)?{TIME_UNIT}",
    "duration": TIME_UNIT,
    "time": TIME_UNIT,
}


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

    #: Whole names that count only above numbers, as a service may be "express", or only above
    #: times of day, as a start may be a location.
    above_numbers: str = "(?!)"
    above_times: str = "(?!)"
    #: Whole names that may mean it or something else. The warning about their column suggests it.
    perhaps: str = "(?!)"
    #: Whether a column of nothing but 0 or "no" states something, as a cost of 0 does.
    zero: bool = False
    #: Headers that a message suggests.
    usual: Sequence[str] = ()
    #: What its cells hold, if they go straight to the field of a stop or vehicle with its name.
    holds: (
        Literal["amount", "cost", "rate", "name", "names", "duration", "time", "count", "mark"]
        | None
    ) = None
    #: Whether it has to do with times of day, and so needs travel times and may hold dates.
    timed: bool = False
    #: Whether it restricts the routes. A second such column is then refused, where for other
    #: roles the better header wins.
    limit: bool = False
    #: Further columns may get it, as capacity_2 and so on: one for each load dimension, or
    #: those whose headers differ only in a number.
    repeats: Literal["by dimension", "by number"] | None = None


class FieldRole(Role):
    """A role that follows from a field of `Stop` or `Vehicle`. It wins over all other wordings."""

    @classmethod
    def of(cls, field: Field[Any]) -> "FieldRole":
        """Its headers are the field's name and the field's own `headers`, each with any unit."""
        kind = kind_of(field)
        names = filter(None, (bare(field.name), field.metadata.get("headers")))
        unit = _UNITS_BEHIND.get(kind.cell or "")
        return cls(
            names=[f"({name}){unit or ''}" for name in names],
            zero=unit is not None and field.default != 0,
            holds=kind.cell,
            timed=kind.is_timed,
            limit=True,
        )


@dataclass(frozen=True, kw_only=True)
class RuleRole(Role):
    """The role of a further rule, which goes only to a column that all other roles have left.

    So it never changes what a header has meant before. Its headers are those in `perhaps`, where
    "money" stands for a currency and "percent" for its sign.
    """

    #: Most filled cells of its column pass this test.
    fits: Callable[[str], object] = re.compile(r"\W*\d[\d\W]*([a-z/]{1,7}\W*\d*\W*){0,2}$").match
    #: What the warning about its column suggests, if the role alone would not do.
    needs: str = ""
    #: In a shipment of one row it holds at this end, unless its header names the other.
    end: Literal["pickup", "dropoff"] | None = None
    #: Whether its reader checks the unit in its header.
    own_unit: bool = False

    def is_header(self, header: str) -> bool:
        """Whether a header is one of its own."""
        spelt = re.sub(r"(?i)[(\[]?([$€£¥₹]|\b(eur|usd|gbp)\b)", " money ", header)
        spelt = re.sub(r"[(\[]?%", " percent ", spelt)
        return any(re.fullmatch(self.perhaps, bare(name)) for name in (header, spelt))

    def wants(self, header: str, cells: Sequence[str]) -> bool:
        """Whether it fits a column by its header and its cells."""
        if not self.is_header(header):
            return False
        filled = [cell.lower() for cell in cells if cell.lower() not in ("", "-", "n/a", "none")]
        return 2 * sum(bool(self.fits(cell)) for cell in filled) > len(filled)


def roles_of(
    part: type, written: Mapping[str, Role], read_apart: Collection[str]
) -> dict[str, Role]:
    """The `written` roles, and one for each further field of `part` that fits a cell.

    A written role takes `holds` and `timed` from the field with its name. The fields in
    `read_apart` fit a cell too, but have readers of their own.
    """
    roles, derived = dict(written), {}
    for field in checked_fields(part):
        kind, role = kind_of(field), written.get(field.name)
        if field.name in read_apart:
            continue
        if role is not None:
            timed = role.timed or kind.is_timed
            roles[field.name] = replace(role, holds=role.holds or kind.cell, timed=timed)
        elif kind.cell is not None:
            derived[field.name] = FieldRole.of(field)
    return derived | roles


@dataclass(frozen=True, kw_only=True)
class Vocabulary:
    """The headers of one kind of table."""

    #: A header that fits several roles has the first.
    roles: Mapping[str, Role]
    #: By the reason, the columns that are refused unless they are empty.
    unsupported: Mapping[str, Wording]
    #: The role of the column that names a row, and those that a table can do least without.
    key: str
    essential: Sequence[str]
    #: Words of which one makes a header that of a note, if all others are `terms.NOTE_QUALIFIERS`.
    notes: str
    #: The roles for the start and the end of a period of work, and for both in one cell.
    period: tuple[str, str, str]
    #: What `--column` puts in front of its roles.
    prefix: str = ""

    def role(self, name: str) -> Role:
        """The row of a role such as "demand" or "demand_2"."""
        return self.roles[unnumbered(name)]

    def rule_for(self, header: str, cells: Sequence[str]) -> str | None:
        """The first `RuleRole` that fits a column."""
        rules = ((name, row) for name, row in self.roles.items() if isinstance(row, RuleRole))
        return next((name for name, row in rules if row.wants(header, cells)), None)


def numbered(role: str, number: int) -> str:
    """The role of the column that is the `number`th of its kind."""
    return role if number == 1 else f"{role}_{number}"


def unnumbered(role: str) -> str:
    """The role of the first column of its kind."""
    return re.sub(r"_\d+$", "", role)


#: The words for each unit that a header may state, by what it measures.
LOAD_UNITS = {
    "kilograms": "kgs?|kilos?|kilograms?",
    "grams": "g|gram(me?)?s?",
    "tonnes": "t|tons?|tonnes?",
    "pounds": "lbs?|pounds",
    "ounces": "oz|ounces?",
    "cubic metres": "m3|cbm",
    "cubic feet": "ft3|cuft|feet",
    "litres": "l|litres?|liters?",
    "millilitres": "ml|cm3",
    "hectolitres": "hl",
    "gallons": "gal|gallons?",
    "pallets": "pallets?",
}
LENGTH_UNITS = {"kilometres": "km|kilomet(re|er)s?", "metres": "met(re|er)s?", "miles": "mi|miles?"}
TIME_UNITS = {
    "seconds": r"s|se[ckg]s?|se(con|kun|gun)[dt]\w*",
    "minutes": r"mins?|mn|minu+t\w*",
    "hours": "h|hrs?|hours?|hourly|std|stunden?|heures?|horas?|ore|uur|uren",
}


def unit_in(label: str, units: Mapping[str, str]) -> str | None:
    """The first of `units` that a header states."""
    return next((unit for unit, pattern in units.items() if holds(label, pattern)), None)


UNIT = "(in)?(kgs?|t|tons|tonnes|lbs?|l|litres|liters|m3|units|pcs|pallets|boxes)?"
QUANTITY = "quantity|qty|load|weight|volume|menge|gewicht|quantite|cantidad"
_PIECES = "pallets|parcels|packages|boxes|crates|cartons|cases|paletten|palettes|palets"
LOAD_WORD = f"{QUANTITY}|{_PIECES}|peso|poids|volumen|quantidade|kgs?|cbm|m3|cubic|cuft|ft3"
DEMAND = r"demands?\d?|demande|demanda|bedarf|nachfrage"
PICKUP = "pickups?|pick|returns?|collect(ion)?|backhauls?|abholung"
CAPACITY = "(vehicle|truck|van|max)?capacit(y|ies|e|a)|capacidade?|kapazitae?t|nutzlast"
VEHICLES = "(vehicle|truck|van|fahrzeug|vehicule|vehiculo|veiculo)[se]?|fleet"
MOST = "max|maximum|maximal|maxim[ao]|limit"
TIME = "times?|duration|mins?|minutes?|secs?|seconds?|hours?|hrs?|tempo|tiempo|temps|duree"
LENGTH = "distance|dist|length|km|miles|distancia|strecke"
FROM = "start|begin|from|opens?|early|earliest|von|ab|beginn|inicio|desde|debut|inizio"
UNTIL = "end|to|until|closes?|late|latest|bis|ende|fim|fin|hasta|fine"
#: In front of those, as in "heure début".
HOUR = "(heure|hora|ora)(de|di)?"
COST = "costs?|price|rate|kosten|cout|costo|custo|eur|usd|gbp"
SKILLS = "skills?|qualifications?|competences?"
#: Words of a column that is about a quantity, without being it.
ASIDE = (
    "id|code|type|class|level|name|notes?|comments?|address|phone|date|price|cost|fee|value"
    "|credit|temp(erature)?|speed|percent|pct|utili[sz]ation"
)
LATITUDE = "lat|latitude?|latitudine|breite|breitengrad"
LONGITUDE = "lon|lng|long|longitude?|longitudine|laengengrad|langengrad"
PEOPLE = "seats?|passengers?|pax|people|persons?|personen|riders?|sitze|sitzplatze|passagers?"
#: The two ends of a shipment.
AT_PICKUP = "pick|up|pickups?|pu|collect(ion)?|origin|orig|source|src|sender|abhol(ung)?"
AT_DROPOFF = "drop|off|dropoffs?|do|deliver|delivery|dest|destination|dst|target|recipient|ziel"
#: What a vehicle weighs itself.
OWN_WEIGHT = "empty|gross|tare|kerb|curb|unladen|gv[wm]r?|mam|ptac|zgg"
ADDRESS = (
    r"\w*add?resse?|addr|anschrift|direccion|endereco|street|stra(ss|ß)e|rue|calle|rua|house|apt"
    r"|haus(nummer|nr)|city|town|suburb|bairro|barrio|ort|stadt|ville|ciudad|cidade|zip|zipcode"
    r"|postcode|postal|plz|ce?p|state|province|county|country|land|pays|pais"
)
#: The notes of any table, and the words that may stand beside them, as in "customer phone 2".
NOTES = (
    r"name|nom|nome|nombre|label|notes?|notiz(en)?|notas?|comments?|commentaires?|kommentar"
    r"|remarks?|remarques?|bemerkung(en)?|hinweise?|observa[ct]\w+|description|beschreibung"
    r"|instructions?|info|memo|\w*phone|tel|telefon[eo]?|mobile|handy|fax|e?mail|url|website"
    rf"|contact|kontakt|ansprechpartner|ref|reference|referenz|referencia|{ADDRESS}"
)
NOTE_QUALIFIERS = (
    rf"\d+|[a-z]|no|nr|num|number|nummer|id|code|line|first|last|full|short|of|de|for|our|your|their"
    rf"|internal|external|special|additional|other|person|home|work|office|from|to|order|billing"
    rf"|shipping|ship|customer|client|passenger|patient|{AT_PICKUP}|{AT_DROPOFF}"
)
CAPACITY_PHRASES = [
    [CAPACITY],
    [VEHICLES, "cap|payload"],
    [MOST, f"{LOAD_WORD}|payload"],
    ["max(load|weight|volume|payload)"],
]

#: A column without a role that still looks like a limit.
OTHER_LIMIT = Wording(
    phrases=[
        [f"{MOST}|max(route)?(time|duration|stops|hours)"],
        ["shift|working", f"{TIME}|{LENGTH}|start|end"],
    ],
    unless=ASIDE,
)
