"""Which columns of a table hold addresses, and whose location each address gives.

An address may take several columns, whose roles are `address`, `address_2` and so on. They stay
notes for the drivers, so these roles are kept apart from those of `Columns`.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from vrtg.io.tables.clock import CLOCK_TIME, DATE
from vrtg.io.tables.columns import (
    IGNORE,
    Assignments,
    cells_of,
    how_to_assign,
    ignore_flag,
    named_columns,
)
from vrtg.io.tables.headers import GLOBE, PLANE, bare, holds, numbered, unnumbered, words
from vrtg.io.tables.locations import LOCATIONS, Pair, location_named, pairs_in
from vrtg.io.tables.roles import ADDRESS_ROLES
from vrtg.io.tables.sheet import Row, Table
from vrtg.io.text import quote
from vrtg.model.errors import InputError

_ADDRESS = "add?resse?|addr|anschrift|direccion|endereco|indirizzo|adres|osoite"
#: Patterns on a header without its qualifiers, in the order in which an address has the parts.
_PARTS = {
    "street": f"(street|postal|mailing|post|katu)?({_ADDRESS})(line)?|"
    "(street|str(asse)?|rue|calle|rua|straat|katu)(name)?(and|und|et|y)?(house|haus)?"
    "(no|nr|number|nummer|numero)?",
    "number": "(house|haus|huis|building|street)(no|nr|num|number|nummer)|house|hnr",
    "suffix": "(house(no|number)|hausnummern?)?(suffix|letter|zusatz)|toevoeging",
    "postcode": "post(al)?code|zip(code)?|plz|postleitzahl|cod(e|igo)postal|ce?p|postinumero",
    "town": "city|town|ort|stadt|ville|ciudad|cidade|plaats|kaupunki|postitoimipaikka"
    "|plzort|(postcode|zip)(and)?(city|town)",
    "state": "state|province",
    "country": "country|land|pays|pais",
}
_QUALIFIER = re.compile(
    r"\d|customer|client|kunden?|stop|site|store|shop|visit|patient|order|job|shipping|ship|full"
    rf"|home|de|du|of|{'|'.join(LOCATIONS.values())}"
)
#: In front of a part in one word, as in "Lieferadresse", with the words that they stand for.
_COMPOUNDS = {"liefer": "delivery", "abhol": "pickup", "ziel": "delivery", "start": "start"}
_COMPOUNDS |= {"kunden": "customer", "toimitus": "delivery", "nouto": "pickup", "home": "home"}
#: Headers that mean an address only above cells like one, and a house number only behind a street.
_VAGUE = re.compile("(location|place|where)?")
_BARE_NUMBER = re.compile("n|no|nr|num|number|nummer|numero")
_LIKE_ADDRESS = re.compile(r"[^\W\d_]{4}.*[ .,]\d|^\d+\w?,? +[^\W\d_]+ [^\W\d_]{2}")


class AddressColumns(NamedTuple):
    """The columns of one address, in its order."""

    columns: list[int]
    #: The kind of part in each, from `_PARTS`.
    parts: list[str]
    is_by_hand: bool = False

    def text(self, cells: Sequence[str]) -> str:
        """Empty in a row that has no more than a town or the like."""
        pieces = [
            (part, " ".join(cells[at].replace("\n", ", ").split()))
            for at, part in zip(self.columns, self.parts, strict=True)
            if cells[at].strip(" -")
        ]
        if not any(part in ("street", "number") for part, _ in pieces):
            return ""
        return "".join(_written(part, cell) for part, cell in pieces).lstrip(", ")

    def roles(self, prefix: str) -> dict[str, int]:
        """Those that give the same address by hand."""
        return {numbered(f"{prefix}address", n): at for n, at in enumerate(self.columns, start=1)}


#: A table's addresses and its pairs of coordinates, by the prefix of their roles, as "dropoff_".
_ByPrefix: TypeAlias = tuple[dict[str, AddressColumns], dict[str, Pair]]


def _written(part: str, cell: str) -> str:
    """A spreadsheet makes 100 of the postcode 00100, which would pass for a house number."""
    cell = re.sub(r"^(\d+)[.,]0$", r"\1", cell)  # As pandas writes a column with an empty cell.
    if part == "postcode" and cell.isdigit() and len(cell) < 4:
        cell = cell.zfill(5)
    return f" {cell}" if part in ("number", "suffix") else f", {cell}"


def _is_address_role(role: str) -> bool:
    """Whether it is one of a column of addresses, in either table."""
    return unnumbered(role) in ADDRESS_ROLES


def has_addresses(header: Sequence[str], assigned: Assignments) -> bool:
    """Whether a row, taken as a header, may give the stops their addresses."""
    parts = [_part(name) for name in header]
    ends = {place for part, place in parts if part == "vague"}
    is_named = any(role == "address" for role, _ in assigned)
    has_street = any(part == "street" for part, _ in parts)
    has_location = any(bare(name) == "location" for name in header)
    return is_named or has_street or has_location or ends >= {"pickup", "dropoff"}


def of_stops(table: Table, rows: Sequence[Row], assigned: Assignments) -> _ByPrefix:
    """Those of a table of stops. In the plane it has none, but by hand."""
    named, by_hand = roles_by_hand(table, assigned), _by_hand(table, assigned)
    pairs = pairs_in(table, rows, named, with_empty=True)
    filled = {pair.axes for pair in pairs if any(cells_of(rows, pair.columns[0]))}
    if filled == {PLANE} and not by_hand:
        return {}, {}
    own = _pairs_by_role([pair for pair in pairs if pair.axes == GLOBE], named)
    by_header = _by_header(table, rows, named, with_vague=not filled)
    return _by_role(table, by_header, by_hand, own), own


def of_fleet(table: Table, rows: Sequence[Row], assigned: Assignments) -> _ByPrefix:
    """Those of a table of vehicles."""
    named = roles_by_hand(table, assigned)
    by_header = _by_header(table, rows, named, with_vague=False)
    addresses = {_end(place): own for place, own in reversed(by_header.items())}
    found = reversed(pairs_in(table, rows, named, with_empty=True))
    pairs = {_end(pair.location): pair for pair in found if pair.axes == GLOBE}
    pairs |= _named_pairs(named, ("start_", "end_"))
    return addresses | _by_hand(table, assigned), pairs


def _is_pickup(table: Table, address: AddressColumns) -> bool:
    return location_named(table.header[address.columns[0]]) == "pickup"


def roles_by_hand(table: Table, assigned: Assignments) -> dict[int, str]:
    """The columns that the user has named. Those of addresses are notes to all other readers."""
    others = named_columns(table, [pair for pair in assigned if not _is_address_role(pair[0])])
    by_hand = (at for own in _by_hand(table, assigned).values() for at in own.columns)
    return dict.fromkeys([*by_hand, *table.filling.roles.values()], IGNORE) | others


def _end(place: str | None) -> str:
    return "end_" if place == "dropoff" else "start_"


def _named_pairs(named: Mapping[int, str], prefixes: Sequence[str]) -> dict[str, Pair]:
    at = {role: column for column, role in named.items()}
    return {
        prefix: Pair(GLOBE, (at[prefix + GLOBE[0]], at[prefix + GLOBE[1]]), None)
        for prefix in prefixes
        if all(prefix + axis in at for axis in GLOBE)
    }


def _pairs_by_role(pairs: Sequence[Pair], named: Mapping[int, str]) -> dict[str, Pair]:
    """By the prefix of their roles. A lone pair is the stop's own, whatever it is called."""
    found = {pair.location: pair for pair in reversed(pairs)}
    own = next((place for place in ("pickup", None, "dropoff", "depot") if place in found), None)
    slots = {f"{place or 'dropoff'}_": pair for place, pair in found.items() if place != own}
    slots |= {"": found[own]} if found else {}
    return slots | _named_pairs(named, ("", "dropoff_", "depot_"))


def _by_role(
    table: Table,
    by_header: Mapping[str | None, AddressColumns],
    by_hand: Mapping[str, AddressColumns],
    pairs: dict[str, Pair],
) -> dict[str, AddressColumns]:
    """The addresses by the prefix of their roles. `pairs` may change to go with them."""
    found = {"depot_": by_header["depot"]} if "depot" in by_header else {}
    ends = {place: own for place, own in by_header.items() if place != "depot"}
    named = pairs[""].location if "" in pairs else None
    if "" in by_hand:
        found |= (
            {"dropoff_": ends["dropoff"]}
            if "dropoff" in ends and _is_pickup(table, by_hand[""])
            else {}
        )
    elif {"pickup", "dropoff"} <= ends.keys():
        if named == "dropoff":
            pairs["dropoff_"] = pairs.pop("")
        if named or not pairs.get("") or "dropoff_" in pairs:  # Else the pair may be either end's.
            found |= {"": ends["pickup"], "dropoff_": ends["dropoff"]}
    elif "dropoff_" in pairs:
        for place, own in ends.items():
            is_second = place == "dropoff" or (place is None and named == "pickup")
            found["dropoff_" if is_second else ""] = own
    elif len(ends) == 1:
        ((place, own),) = ends.items()
        if {place, named} != {"pickup", "dropoff"}:
            found[""] = own
        elif named == "pickup":
            found["dropoff_"] = own
        else:
            found[""], pairs["dropoff_"] = own, pairs.pop("")
    elif ends and "" in pairs:
        found |= {"": ends[named]} if named else {}
    elif ends:
        raise _ambiguous(table, *ends.values())
    return found | dict(by_hand)


def _ambiguous(table: Table, one: AddressColumns, other: AddressColumns) -> InputError:
    """A bare address beside that of a delivery is as often the invoice's as a pickup's."""
    first, second = (other, one) if _is_pickup(table, other) else (one, other)
    if location_named(table.header[first.columns[0]]) == "dropoff":
        first, second = second, first
    ignored = (ignore_flag(table, table.name(own.columns[0])) for own in (first, second))
    return table.fault(
        f"the locations are ambiguous: there are {called(table, first)} and "
        f"{called(table, second)}; if each row is a shipment to the second, give "
        f"{_flags(table, first, '')} {_flags(table, second, 'dropoff_')}; or pass one over "
        f"with {' or '.join(ignored)} (columns=)"
    )


def _by_hand(table: Table, assigned: Assignments) -> dict[str, AddressColumns]:
    """By the prefix of their roles, such as "dropoff_"."""
    found: dict[str, AddressColumns] = {}
    for role, name in sorted(assigned, key=lambda pair: (len(pair[0]), pair[0])):
        if _is_address_role(role):
            (column,) = named_columns(table, [(role, name)])
            own = found.setdefault(role.partition("address")[0], AddressColumns([], [], True))
            part = _part(name)[0] if own.columns else "street"
            is_number = own.parts[-1:] == ["street"] and _BARE_NUMBER.fullmatch(bare(name))
            own.parts.append("number" if is_number else part if part in _PARTS else "street")
            own.columns.append(column)
    return found


def _by_header(
    table: Table, rows: Sequence[Row], taken: Mapping[int, str], *, with_vague: bool
) -> dict[str | None, AddressColumns]:
    """By the location that their headers name. A town that names none goes with each street."""
    found: dict[str | None, dict[int, str]] = {}
    before: tuple[str | None, str | None] = None, None
    for column, header in enumerate(table.header):
        part, place = (None, None) if column in taken else _part(header)
        if part == "vague":
            part = "street" if with_vague and _are_addresses(cells_of(rows, column)) else None
        elif before[0] == "street" and column not in taken and _is_number(table, rows, column):
            part, place = "number", before[1]
        if part and any(cells_of(rows, column)):
            found.setdefault(place, {})[column] = part
        before = part, place
    shared = found.get(None, {}) if "street" not in found.get(None, {}).values() else {}
    addresses = {}
    for place, own in found.items():
        if "street" in own.values():
            parts = {at: part for at, part in shared.items() if part not in own.values()} | own
            columns = sorted(parts, key=lambda at: [*_PARTS].index(parts[at]))
            addresses[place] = AddressColumns(columns, [parts[at] for at in columns])
    return addresses


def _flags(table: Table, address: AddressColumns, prefix: str) -> str:
    """Those that give its columns their roles."""
    roles = address.roles(prefix).items()
    return " ".join(how_to_assign(role, table.name(column)) for role, column in roles)


def number_advice(table: Table, rows: Sequence[Row], address: AddressColumns) -> str:
    """For streets without numbers: the flags that take those from a column that may have them."""
    street, *others = address.columns
    numbers = [at for at, name in enumerate(table.header) if _BARE_NUMBER.fullmatch(bare(name))]
    if "number" in address.parts or not numbers or not _lack_numbers(cells_of(rows, street)):
        return ""
    flags = _flags(table, address._replace(columns=[street, numbers[0], *others]), "")
    return f"if {quote(table.name(numbers[0]))} has the house numbers, give {flags}; or else "


def called(table: Table, address: AddressColumns) -> str:
    """An address's columns as a message names them."""
    return quote(table.name(address.columns[0]))


def _part(header: str) -> tuple[str | None, str | None]:
    """The part of an address that a header names, and whose it is."""
    text = " ".join(words(header))
    for compound, word in _COMPOUNDS.items():
        text = re.sub(rf"^{compound}(?=\w{{3}})", f"{word} ", text)
    rest = "".join(word for word in text.split() if not _QUALIFIER.fullmatch(word))
    rest, place = rest.rstrip("123"), location_named(text)
    for part in "number", *_PARTS:
        if re.fullmatch(_PARTS[part], rest):
            return part, place
    is_vague = _VAGUE.fullmatch(rest) and (rest or place) and not holds(text, "depot|home|base")
    return "vague" if is_vague else None, place


def _are_addresses(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    alike = (cell for cell in filled if _LIKE_ADDRESS.search(cell[:200]))
    return 2 * sum(not CLOCK_TIME.search(c) and not DATE.search(c) for c in alike) > len(filled)


def _is_number(table: Table, rows: Sequence[Row], column: int) -> bool:
    """Behind a street that has no numbers, "No" is not that of the order."""
    is_bare = _BARE_NUMBER.fullmatch(bare(table.header[column]))
    return bool(is_bare) and _lack_numbers(cells_of(rows, column - 1))


def _lack_numbers(streets: Sequence[str]) -> bool:
    return 2 * sum(bool(re.search(r"^\d|\d\W*\w?$", cell)) for cell in streets) < len(streets)
