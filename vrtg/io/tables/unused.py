"""The columns that have no role. Each is named in one warning, unless it is plainly a note.

No list of headers knows every rule that people keep in a sheet. So silence has to be earned: by
being empty, by the user's word, by the header of a note, or by holding free text.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import compress, islice
from typing import NamedTuple

from vrtg.io.tables import clock
from vrtg.io.tables.cells import NO, UNSET, YES, folded
from vrtg.io.tables.columns import IGNORE, how_to_assign, ignore_flag, is_filled, is_numeric
from vrtg.io.tables.headers import (
    ADDRESS,
    FROM,
    GLOBE,
    LENGTH,
    LENGTH_UNITS,
    LOAD_UNITS,
    MOST,
    NOTE_QUALIFIERS,
    PLANE,
    SKILLS,
    TIME,
    TIME_UNITS,
    UNTIL,
    VEHICLES,
    RuleRole,
    Vocabulary,
    bare,
    holds,
    words,
)
from vrtg.io.tables.locations import location_named
from vrtg.io.tables.records import Records
from vrtg.io.tables.sheet import Sheet, shown
from vrtg.io.tables.shipments import pairs_rows
from vrtg.io.tables.vehicle_names import Directory
from vrtg.io.text import enumerated, quote
from vrtg.model.wording import BULLET, listed

#: A column's kind is judged by this many of its filled cells.
_SAMPLE = 1000
#: Up to this many different words are a few, and from this many on a cell is a sentence.
_FEW_WORDS, _SENTENCE = 6, 3
_WORD = re.compile(r"[^\W\d_]+")
_UNITS = "|".join([*LOAD_UNITS.values(), *LENGTH_UNITS.values(), *TIME_UNITS.values()])
_QUANTITY = re.compile(rf"\d ?({_UNITS}|m|cm|°c?|%)(?!\w)")
#: Such as "order no" and "job id", but not "vehicle id" or "number of orders".
_REFERENCE = re.compile(
    "(order|job|task|visit|stop|site|store|shop|location|account|booking|ticket|shipment|delivery"
    "|consignment|auftrags?|kunden|bestell|rechnungs?)(id|no|nr|num|number|nummer|code)|u?u?id"
    "|drivers?(notes?|instructions?)|(n|no|num|numero)(d[eo])?(commande|pedido|cliente?)"
)
_HOME = re.compile(r"home\w+|(?!e?mail)\w*(add?resse?|anschrift|direccion|endereco)")
#: Under a header with such a word, even sentences state a rule.
_RULE = (
    rf"{VEHICLES}|{TIME}|{SKILLS}|{MOST}|drivers?|requir\w+|needs?|needed|must|only|allowed"
    r"|restrictions?|assigned|slots?|windows?|days?|dates?|when|before|after"
)


class Unused(NamedTuple):
    """A column or a sheet that may hold a part of the problem, in the words of the warning."""

    name: str
    sample: str
    advice: str

    def __str__(self) -> str:
        return f"{self.name} (with {self.sample})"


def warning(unused: Sequence[Unused]) -> str:
    """The one warning for all of them."""
    if not unused[1:]:
        return f"{unused[0]} is not used, so plan and gap do not allow for it; {unused[0].advice}"
    names = listed([column.name for column in unused])
    heading = f"{names} are not used, so plan and gap do not allow for them:"
    return BULLET.join([heading, *(f"{column}: {column.advice}" for column in unused)])


def unused_columns(records: Records, other: Records | None, axes: Sequence[str]) -> list[Unused]:
    """Those of `records`. `other` is the problem's other table, and `axes` place the stops."""
    known = {folded(cell) for cell in records.ids or ()} if other is None else _texts(other)
    found, unvisited = [], _unvisited(records, axes)
    named = (
        {
            column
            for role in other.all_of("allowed_vehicles")
            for column in Directory(records, other.header(role)).columns(other.texts(role))
        }
        if other
        else set()
    )
    for column in records.other_columns(axes):
        cells = list(islice(_filled(records, column), _SAMPLE))
        if records.is_data(column) or column in named:
            continue
        if not cells or column in records.columns.by_hand or _says_nothing(records, column, cells):
            continue
        is_rule = column in unvisited or _pairs(records, column)
        is_rule |= other is not None and _ties_to_vehicles(records, column, cells, known)
        if is_rule or not _is_plainly_a_note(records, column, cells, known):
            found.append(_described(records, column, cells, other, axes))
    return found


def unused_sheets(sheets: Sequence[Sheet]) -> list[Unused]:
    """All but the pages of remarks, which have one text in each row."""
    found = []
    for sheet in sheets:
        rows = [[*filter(None, cells)] for _, cells in islice(sheet.rows(), _SAMPLE)]
        texts = [cell for cells in rows for cell in cells]
        is_prose = len(texts) <= len(rows) and any(len(text.split()) >= _SENTENCE for text in texts)
        if sheet.title and texts[1:] and (not is_prose or sum(map(_is_value, texts)) > 1):
            advice = (
                "use it by naming its workbook with --fleet, --matrix or --durations, or silence "
                f"it with {how_to_assign(IGNORE, sheet.title)}"
            )
            found.append(Unused(f"the sheet {quote(sheet.title)}", enumerated(rows[0]), advice))
    return found


def is_note(header: str, vocabulary: Vocabulary) -> bool:
    """Whether a header is that of a note, such as "customer phone 2"."""
    rest = [word for word in words(header) if not re.fullmatch(rf"({vocabulary.notes})\d*", word)]
    has_note = len(rest) < len(words(header))
    is_qualified = all(re.fullmatch(NOTE_QUALIFIERS, word) for word in rest)
    return (has_note and is_qualified) or bool(_REFERENCE.fullmatch(bare(header)))


def may_be_load(header: str) -> bool:
    """Whether numbers under a header can be a load, as times and lengths cannot."""
    return not holds(header, f"{TIME}|{LENGTH}")


def _filled(records: Records, column: int) -> Iterator[str]:
    cells = (shown(cells[column]).strip() for _, cells in records.rows)
    return (cell for cell in cells if cell.lower() not in UNSET)


def _texts(records: Records) -> set[str]:
    """The ids, and all that the table's columns hold."""
    columns = range(len(records.table.header))
    cells = (cell for column in columns for cell in islice(_filled(records, column), _SAMPLE))
    return {folded(cell) for cell in (*cells, *(records.ids or ()))}


def _is_plainly_a_note(records: Records, column: int, cells: list[str], known: set[str]) -> bool:
    header = records.table.header[column]
    if any(map(clock.is_period, cells)):
        return False
    if is_note(header, records.columns.vocabulary):
        return not all(map(_is_hour, cells))
    names_rows = 2 * sum(folded(cell) in known for cell in cells) >= len(cells)
    is_rule = names_rows or header in records.table.shared or holds(header, _RULE)
    return _is_free_text(cells) and not is_rule


def _pairs(records: Records, column: int) -> bool:
    """Whether it may tie pickups to deliveries. Many rows share a city without that."""
    is_linked = records.has("shipment") or records.has("deliver_to") or records.has_ends
    is_address = holds(records.table.header[column], ADDRESS)
    return not is_linked and not is_address and pairs_rows(records, column)


def _ties_to_vehicles(records: Records, column: int, cells: list[str], known: set[str]) -> bool:
    """Whether stops differ in words that the fleet has too, be it in a note such as the city."""
    if records.columns.vocabulary.prefix or len(set(cells)) == 1:
        return False
    ties = sum(folded(cell) in known for cell in cells if _WORD.search(cell))
    header = records.table.header[column]
    is_area = header in records.table.shared and holds(header, ADDRESS)
    return ties > (1 if is_area else len(cells) / 2)


def _unvisited(records: Records, axes: Sequence[str]) -> set[int]:
    """The addresses at which a shipment or a route begins or ends, and that have no coordinates."""
    header, vocabulary = records.table.header, records.columns.vocabulary
    ends = {
        at: location_named(header[at])
        for at in records.other_columns(axes)
        if holds(header[at], f"{ADDRESS}|location|place")
        or not (words(header[at])[1:] or is_note(header[at], vocabulary))
    }
    if vocabulary.prefix:
        placed = {role.partition("_")[0] for role in records.columns.roles}
        homes = (at for at in ends if ends[at] or _HOME.fullmatch(bare(header[at])))
        return {at for at in homes if ("end" if ends[at] == "dropoff" else "start") not in placed}
    own = location_named(records.header(axes[0])) if axes else None
    if records.has_ends or not {own, *ends.values()} >= {"pickup", "dropoff"}:
        return set()
    return {at for at, end in ends.items() if end == ("dropoff" if own == "pickup" else "pickup")}


def _says_nothing(records: Records, column: int, cells: list[str]) -> bool:
    """Whether the header is understood, and the column can change no plan all the same."""
    if column == 0 and re.fullmatch("|unnamed0|index", bare(records.table.header[0])):
        return all(map(str.isdigit, cells))  # A data frame's index.
    if records.rule_for(column) and not is_filled(cells):
        return True
    claim = records.columns.candidates.get(column)
    if (
        claim is None
        or records.role(claim).rank(records.table.header[column], phrases=False) is None
    ):
        return False
    if claim == records.columns.vocabulary.key and len(set(cells)) == len(cells) > 1:
        return claim == "id" and not is_numeric(cells)
    if claim in ("date", records.columns.vocabulary.key):
        return len(set(cells)) == 1 and (claim == "date" or not _pairs(records, column))
    if claim in ("shipment", "deliver_to"):
        return len(set(cells)) == len(cells)
    return not is_filled(cells) or (records.with_matrix and claim in (*PLANE, *GLOBE, "z"))


def _is_hour(cell: str) -> bool:
    return bool(clock.CLOCK_TIME.search(cell)) and not any(
        len(word) > len("before") for word in _WORD.findall(cell)
    )


def _is_value(cell: str) -> bool:
    """A number, a mark, a time, a date or an amount with its unit."""
    text = clock.tidy(cell)
    is_timed = clock.CLOCK_TIME.search(text) or clock.DATE.search(text)
    return bool(not _WORD.search(text) or is_timed or _QUANTITY.search(text))


def _is_free_text(cells: Sequence[str]) -> bool:
    """Words that seldom repeat, and that are many or form sentences."""
    different = set(map(folded, cells))
    if 2 * len(different) <= len(cells) or 2 * sum(map(_is_value, cells)) >= len(cells):
        return False
    parts = (re.split("[,;|/+]", cell) for cell in different)
    sentences = sum(max(len(part.split()) for part in own) >= _SENTENCE for own in parts)
    vocabulary = {word for cell in different for word in _WORD.findall(cell)}
    are_many = len(vocabulary) > max(_FEW_WORDS, len(different) / 2)
    return are_many or 2 * sentences > len(different)


def _described(
    records: Records, column: int, cells: list[str], other: Records | None, axes: Sequence[str]
) -> Unused:
    name, role = records.table.name(column), _likely_role(records, column, cells)
    as_skills = None if role or other is None else _as_skills(records, name, cells, other)
    use = as_skills or records.how_to_assign(role or "ROLE", name)
    if (
        isinstance(row := records.role(role or records.columns.vocabulary.key), RuleRole)
        and row.needs
    ):
        flags = {own: records.how_to_assign(own, name) for own in ("rank", "priority")}
        use = row.needs.format(**flags)
    elif role == "demand" and records.has(role):
        use = f"a column such as {quote(f'capacity {name}')} beside the other capacity"
    elif role is None and column in _unvisited(records, axes):
        end = "end" if location_named(name) == "dropoff" else "start"
        flag = records.how_to_assign(f"{end}_address", name)
        use = "two columns of coordinates for it"
        use += f", or with {flag} and --roads or --geocoder" * bool(
            records.columns.vocabulary.prefix
        )
    return Unused(
        ("the fleet's " if records.columns.vocabulary.prefix else "") + quote(name),
        enumerated([*dict.fromkeys(cells)][-2:]),
        f"use it with {use}, or silence it with {ignore_flag(records.table, name)}",
    )


def _likely_role(records: Records, column: int, cells: list[str]) -> str | None:
    header, vocabulary = records.table.header[column], records.columns.vocabulary
    claim, roles = records.columns.candidates.get(column), vocabulary.roles
    if claim == "demand":
        return claim
    plain = (role for role, row in roles.items() if not isinstance(row, RuleRole))
    likely = [records.rule_for(column), claim]
    likely += [role for role in plain if re.fullmatch(roles[role].perhaps, bare(header))]
    if all(map(_is_hour, cells)):
        fits = holds(header, FROM), holds(header, UNTIL), any(map(clock.is_period, cells))
        likely += reversed([*compress(vocabulary.period, fits)])
    elif _pairs(records, column) and max(Counter(cells).values()) == 2:
        likely.append("shipment")
    elif (
        "demand" in roles
        and claim not in (*PLANE, *GLOBE)
        and is_numeric(cells)
        and may_be_load(header)
    ):
        likely.append("demand")
    free = (role for role in likely if role and not records.has(role))
    return next((role for role in free if role not in (*PLANE, *GLOBE, "z")), None)


def _as_skills(records: Records, name: str, cells: list[str], other: Records) -> str | None:
    """Words that both tables have tie stops to vehicles, as skills do."""
    if records.has("skills") or other.has("skills") or is_numeric(cells):
        return None
    flag, own = records.how_to_assign("skills", name), set(map(folded, cells))
    for column, _ in other.free_columns():
        if own.intersection(map(folded, other.cells(column))) - YES - NO:
            return f"{flag} {other.how_to_assign('skills', other.table.name(column))}"
    is_of_stops = not records.columns.vocabulary.prefix
    if is_of_stops and other.has("name") and own.intersection(map(folded, other.texts("name"))):
        return records.how_to_assign("allowed_vehicles", name)
    return None
