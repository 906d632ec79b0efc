"""Which column of a table has which role: as the user says, or else as its header does."""

import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count

from vrtg.io.faults import report
from vrtg.io.options import ColumnsOption, pairs
from vrtg.io.tables.clock import CLOCK_TIME, DATE, tidy
from vrtg.io.tables.headers import (
    GLOBE,
    OTHER_LIMIT,
    PLANE,
    FieldRole,
    Vocabulary,
    Wording,
    bare,
    numbered,
    unnumbered,
    words,
)
from vrtg.io.tables.roles import FLEET, STOPS
from vrtg.io.tables.sheet import UNSAVED, Row, Table, shown
from vrtg.io.text import quote
from vrtg.model.errors import InputError, UnsupportedError

IGNORE = "ignore"
#: In front of a role, as `FLEET.prefix` is for vehicles. Only `ignore` needs it.
OF_STOPS = "stops."

#: Roles with the headers that the user has named for them.
Assignments = Sequence[tuple[str, str]]


def assignments(columns: ColumnsOption | None, vocabulary: Vocabulary) -> Assignments:
    """What the option `columns` says about one kind of table. A bare `ignore` is about all."""
    if columns is None:
        return []
    given = pairs(columns) if isinstance(columns, Mapping) else None
    if given is None or not all(isinstance(text, str) for pair in given for text in pair):
        raise InputError("columns must map roles to headers, as in {'demand': 'Crates'}")
    called = [(*_role_called(name), header) for name, header in given]
    assigned = [(role, header) for owner, role, header in called if owner in (None, vocabulary)]
    roles = [role for role, _ in assigned if role != IGNORE]
    if twice := [role for role in roles if roles.count(role) > 1]:
        more = f"; the next is {numbered(twice[0], 2)}" if vocabulary.role(twice[0]).repeats else ""
        raise InputError(
            f"the role {twice[0]} is given to several columns, but takes only one{more}"
        )
    return assigned


def named_columns(table: Table, assigned: Assignments) -> dict[int, str]:
    """The role of each column that the user has named. What is ignored may be in another table."""
    named: dict[int, str] = {}
    for role, name in assigned:
        found = positions(name, table.header)
        if len(found) != 1 and role != IGNORE:
            raise lacks_column(table, name)
        for column in found:
            if named.setdefault(column, role) != role:
                raise InputError(f"the column {quote(name)} is given two roles")
    return named


def lacks_column(table: Table, name: str) -> InputError:
    """The error for a header that does not name exactly one column."""
    count = "several columns" if positions(name, table.header) else "no column"
    return table.fault(f"the header ({listed(table.header)}) has {count} {quote(name)}")


def positions(name: str, header: Sequence[str]) -> list[int]:
    """The columns with this header: exactly, or else but for case and punctuation."""
    called = [other or f"column {column + 1}" for column, other in enumerate(header)]
    exact = [column for column, other in enumerate(called) if other == name.strip()]
    key = "".join(words(name))
    return exact or [at for at, other in enumerate(called) if key and "".join(words(other)) == key]


def how_to_assign(role: str, header: str = "HEADER") -> str:
    """The flag that gives a column a role, quoted as a shell needs it."""
    return "--column " + shlex.quote(f"{role}={header if header.isprintable() else _spelt(header)}")


def ignore_flag(table: Table, header: str) -> str:
    """The flag that passes over this column, and no column of the other table."""
    return how_to_assign(table.own_ignore if header in table.shared else IGNORE, header)


def how_to_ignore(table: Table, header: str) -> str:
    """The advice that ends a message which refuses a column."""
    return f"remove the column, or pass it over with {ignore_flag(table, header)} (columns=)"


def _spelt(header: str) -> str:
    return " ".join("".join(sign if sign.isprintable() else " " for sign in header).split())


def listed(header: Sequence[str], most: int = 12) -> str:
    """The names in a header, for a message."""
    names = [quote(name) for name in header if name]
    return ", ".join(names[:most] + ["..."] * (len(names) > most))


def _role_called(name: str) -> tuple[Vocabulary | None, str]:
    """A role may go by any of its whole names, such as "lat"."""
    if bare(name) == IGNORE:
        return None, IGNORE
    vocabulary = FLEET if name.lower().startswith(FLEET.prefix) else STOPS
    own = name.lower().removeprefix(vocabulary.prefix or OF_STOPS)
    if bare(own) == IGNORE:
        return vocabulary, IGNORE
    roles, first = vocabulary.roles, unnumbered(own)
    if first != own and first in roles and roles[first].repeats:
        return vocabulary, numbered(first, max(1, int(own[len(first) + 1 :])))
    fitting = [role for role in roles if bare(role) == bare(own)] or [
        role
        for role, row in roles.items()
        if row.rank(own, phrases=False) is not None or re.fullmatch(row.above_numbers, bare(own))
    ]
    if not fitting:
        known = ", ".join([*(vocabulary.prefix + role for role in roles), IGNORE])
        others = f", and those of vehicles, such as {FLEET.prefix}count" * (vocabulary is STOPS)
        raise InputError(f"{quote(name)} is no role of a column; the roles are {known}{others}")
    return vocabulary, fitting[0]


_NOTHING = {"", "-", "0", "0.0", "0,0", "no", "false"}
_NUMBER = re.compile(r"\W*\d")
_AMOUNT = re.compile(r"[+-]?\d[\d\s']*([.,]\d{3})*([.,]\d+)?([eE][+-]?\d+)?(?<!\.\d\d\.\d{4})")
#: The roles that take columns only when they are needed, and in the meantime the leftmost.
_SETTLED_LATER = ("demand", "date", "shipment", "deliver_to")


@dataclass(frozen=True)
class Columns:
    """The positions of a table's columns."""

    vocabulary: Vocabulary
    roles: dict[str, int] = field(default_factory=dict)
    #: The role, or IGNORE, of each column that the user has named.
    by_hand: dict[int, str] = field(default_factory=dict)
    #: The role of each column whose header fits one, whether or not it has it in the end.
    candidates: dict[int, str] = field(default_factory=dict)
    #: Why a column asks for more than we do.
    unsupported: dict[int, str] = field(default_factory=dict)
    #: Those whose role follows from more than their header.
    inferred: set[int] = field(default_factory=set)

    def claims(self, role: str) -> list[int]:
        """The columns whose headers fit a role."""
        return [column for column, claimed in self.candidates.items() if claimed == role]


def header_roles(
    header: Sequence[str], assigned: Assignments, vocabulary: Vocabulary, *, phrases: bool
) -> set[str]:
    """The roles that a row would give as a header above numbers."""
    named = {column: role for role, name in assigned for column in positions(name, header)}
    free = [name for column, name in enumerate(header) if column not in named and _has_letter(name)]
    found = {
        *named.values(),
        *(_role_above_numbers(name, vocabulary, phrases=phrases) for name in free),
    }
    return {role for role in vocabulary.roles if role in found}


def has_coordinates(roles: set[str]) -> bool:
    """Whether these roles give coordinates."""
    return roles.issuperset(PLANE) or roles.issuperset(GLOBE)


def find_columns(
    table: Table,
    rows: Sequence[Row],
    vocabulary: Vocabulary,
    by_hand: dict[int, str],
    inferred: Mapping[int, str],
    *,
    with_matrix: bool = False,
) -> Columns:
    """The role of each column that has one. Two equal claims to one role are refused."""
    columns = Columns(vocabulary, by_hand=by_hand)
    for column, role in inferred.items():
        if column not in by_hand and role not in by_hand.values():
            columns.inferred.add(column)
    given = {column: inferred[column] for column in columns.inferred} | by_hand
    for column, name in enumerate(table.header):
        if name and column not in given:
            _classify(columns, column, name, cells_of(rows, column))
    for column in table.data.values():  # A user's rule may keep a limit that we do not have.
        columns.unsupported.pop(column, None)
    columns.roles.update({role: at for at, role in given.items() if role != IGNORE})
    for role, row in vocabulary.roles.items():
        claims = columns.claims(role)
        if row.limit:
            states = any if row.zero else is_filled
            filled = [at for at in claims if states(cells_of(rows, at))]
            _give_limit(table, rows, columns, role, filled)
        elif role not in columns.roles and claims:
            _give_to_best(table, columns, role, with_matrix=with_matrix)
    taken = (*columns.roles.values(), *given, *columns.unsupported)
    if 0 in table.data.values() and len(set(first := cells_of(rows, 0))) < len(first):
        taken += (0,)
    if is_numeric(cells_of(rows, 0)) and vocabulary.rule_for(table.header[0], cells_of(rows, 0)):
        taken += (0,)
    is_empty_limit = 0 in columns.candidates and vocabulary.role(columns.candidates[0]).limit
    is_type = vocabulary is STOPS and re.fullmatch(
        STOPS.role("type").perhaps, bare(table.header[0])
    )
    if vocabulary.key not in columns.roles and 0 not in taken and not (is_empty_limit or is_type):
        columns.roles[vocabulary.key] = 0
    return columns


def best_claims(table: Table, columns: Columns, role: str) -> list[int]:
    """The columns whose headers fit a role best."""
    wording = columns.vocabulary.role(role)
    ranks = {column: wording.rank(table.header[column]) or 0 for column in columns.claims(role)}
    return [column for column in ranks if ranks[column] == min(ranks.values())]


def ambiguous(table: Table, role: str, claims: Sequence[int], more: str = "") -> InputError:
    """The error for columns with equal claims to a role."""
    first, second = (table.header[column] for column in claims[:2])
    advice = f"choose it, as in {how_to_assign(role, first)} (columns=)"
    return table.fault(
        f"the {role} is ambiguous: it may be {quote(first)} or {quote(second)}; "
        f"{'rename one' if first == second else advice}{more}"
    )


def contradicts_header(table: Table, columns: Columns, rows: Sequence[Row]) -> bool:
    """Whether the user's roles do more than supply essential ones that no header claims."""
    for column, role in columns.by_hand.items():
        if column in table.filling.roles.values():
            continue
        unaided = Columns(columns.vocabulary)
        _classify(unaided, column, table.header[column], cells_of(rows, column))
        claimed = unaided.candidates.get(column)
        rivals = {*PLANE, *GLOBE} if role in (*PLANE, *GLOBE) else {role}
        rivals -= {*columns.roles} - {role}
        if unaided.unsupported or claimed not in (None, unnumbered(role)):
            return True
        if claimed is None and role not in (*columns.vocabulary.essential, IGNORE):
            return True
        if rivals.intersection(columns.candidates.values()):
            return True
    return False


def is_claimed(table: Table, rows: Sequence[Row], column: int, vocabulary: Vocabulary) -> bool:
    """Whether a column would be read or refused for its header."""
    unaided = Columns(vocabulary)
    _classify(unaided, column, table.header[column], cells_of(rows, column))
    return bool(unaided.candidates or unaided.unsupported)


def role_of(header: str, cells: Sequence[str], vocabulary: Vocabulary) -> str | None:
    """The role that a header would have above these cells."""
    columns = Columns(vocabulary)
    _classify(columns, 0, header, cells)
    return columns.candidates.get(0)


def cells_of(rows: Sequence[Row], column: int) -> list[str]:
    """The cells of a column, without spaces around them."""
    return [cells[column].strip() for _, cells in rows if column < len(cells)]


def has_number(cells: Sequence[str]) -> bool:
    """Whether a cell begins with a number, or may do so once its formula is worked out."""
    return any(map(_NUMBER.match, cells)) or UNSAVED in cells


def is_numeric(cells: Sequence[str]) -> bool:
    """Whether most filled cells are numbers, and no times or dates."""
    filled = [cell for cell in cells if cell not in ("", "-")]
    return 2 * sum(bool(_AMOUNT.fullmatch(cell)) for cell in filled) > len(filled)


def is_filled(cells: Sequence[str]) -> bool:
    """Whether a column states anything."""
    return not all(cell.lower() in _NOTHING for cell in cells)


def is_marks(cells: Sequence[str]) -> bool:
    """Whether its numbers may stand for yes and no."""
    return not is_filled([cell for cell in cells if cell not in ("1", "1.0")])


def date_advice(table: Table, rows: Sequence[Row], columns: Columns, column: int) -> str:
    """For a column of dates alone among the times of stops: the flag that makes it their day."""
    cells = [tidy(shown(row[column])) for _, row in rows if column < len(row)]
    has_dates = any(cells) and all(DATE.fullmatch(cell) for cell in cells if cell)
    if not has_dates or "date" in columns.roles:
        return ""
    flag = how_to_assign(f"{columns.vocabulary.prefix}date", table.name(column))
    return f"if {quote(table.name(column))} is the day of the times, give {flag}; or else "


def _classify(columns: Columns, column: int, name: str, cells: Sequence[str]) -> None:
    """Whole names decide first, and only then the words that a header holds."""
    vocabulary = columns.vocabulary
    for field_name, row in vocabulary.roles.items():
        if isinstance(row, FieldRole) and row.rank(name) is not None:
            columns.candidates[column] = field_name
            return
    numeric = has_number(cells)
    for phrases in False, True:

        def counts(wording: Wording, phrases: bool = phrases) -> bool:
            return not phrases or numeric or not wording.numeric

        if reason := _first(vocabulary.unsupported, name, counts, phrases=phrases):
            columns.unsupported[column] = reason
            return
        role = _role_of_times(vocabulary, name, cells)
        role = role or _first(vocabulary.roles, name, counts, phrases=phrases)
        if phrases and numeric:
            role = _role_of_numbers(vocabulary, name) or role
            if not (role and vocabulary.role(role).limit) and OTHER_LIMIT.rank(name) is not None:
                columns.unsupported[column] = "limits of this kind are not supported in this table"
                return
        if role:
            columns.candidates[column] = role
            return


def _give_limit(
    table: Table, rows: Sequence[Row], columns: Columns, role: str, claims: Sequence[int]
) -> None:
    row = columns.vocabulary.role(role)
    if claims[1:] and row.repeats != "by dimension":  # As "driving cost" is beside "time cost".
        claims = [at for at in claims if not _is_of_rule(table, rows, columns, at)]
    for column in sorted(
        claims, key=lambda at: not row.repeats and row.rank(table.header[at]) != 0
    ):
        if (first := columns.roles.setdefault(role, column)) == column:
            continue
        one, other = table.header[first], table.header[column]
        if row.repeats != "by dimension" and not (row.repeats and _differ_in_number(one, other)):
            advice = "remove one" if one == other else how_to_ignore(table, other)
            if row.timed:
                days = (date_advice(table, rows, columns, at) for at in (first, column))
                advice = next(filter(None, days), "") + advice
            if one != other and _lacks_other_end(columns, role):
                flag = how_to_assign(f"dropoff_{role}", other)
                advice = f"if it is that of the delivery, give {flag}; or else {advice}"
            elif role == "service_time" and one != other:
                flag = how_to_assign(numbered("service_by", max(1, claims.index(column))), other)
                advice = f"if its header names a vehicle, give {flag}; or else {advice}"
            cause = f"only one column may give the {role.replace('_', ' ')}, but beside"
            report(UnsupportedError(f"{cause} {quote(one)} there is {quote(other)}; {advice}"))
            continue
        further = (numbered(role, number) for number in count(2))
        columns.roles[next(name for name in further if name not in columns.roles)] = column


def _is_of_rule(table: Table, rows: Sequence[Row], columns: Columns, column: int) -> bool:
    rule = columns.vocabulary.rule_for(table.header[column], cells_of(rows, column))
    return rule is not None and not date_advice(table, rows, columns, column)


def _lacks_other_end(columns: Columns, role: str) -> bool:
    has_ends = any(name.startswith("dropoff_") for name in columns.roles)
    return has_ends and f"dropoff_{role}" in STOPS.roles.keys() - columns.roles.keys()


def _differ_in_number(one: str, other: str) -> bool:
    first, second = (re.sub(r"\d", "", "".join(words(name))) for name in (one, other))
    return first == second and one != other


def _give_to_best(table: Table, columns: Columns, role: str, *, with_matrix: bool) -> None:
    row, best = columns.vocabulary.role(role), best_claims(table, columns, role)
    is_phrase = row.rank(table.header[best[0]], phrases=False) is None
    if is_phrase and not _needs_phrase(table, columns, role, with_matrix=with_matrix):
        return
    if best[1:] and role not in (columns.vocabulary.key, *_SETTLED_LATER):
        report(ambiguous(table, role, best))
    columns.roles[role] = best[0]


def _needs_phrase(table: Table, columns: Columns, role: str, *, with_matrix: bool) -> bool:
    """A mere word gives an id or a location only to a table that cannot do without."""
    if role == "id":
        return with_matrix
    assigned = [(given, table.header[column]) for column, given in columns.by_hand.items()]
    named = header_roles(table.header, assigned, STOPS, phrases=False)
    return role == "demand" or not (with_matrix or has_coordinates(named))


def _has_letter(name: str) -> bool:
    return any(map(str.isalpha, name))


def _first(
    wordings: Mapping[str, Wording], name: str, counts: Callable[[Wording], bool], *, phrases: bool
) -> str | None:
    fitting = (
        key for key, wording in wordings.items() if wording.rank(name, phrases=phrases) is not None
    )
    return next((key for key in fitting if counts(wordings[key])), None)


def _role_above_numbers(name: str, vocabulary: Vocabulary, *, phrases: bool) -> str | None:
    """The role that a header would have above numbers."""
    if not phrases:
        return _first(vocabulary.roles, name, lambda _: True, phrases=False)
    return role_of(name, ["1"], vocabulary)


def _role_of_numbers(vocabulary: Vocabulary, name: str) -> str | None:
    roles = vocabulary.roles.items()
    return next((role for role, row in roles if re.fullmatch(row.above_numbers, bare(name))), None)


def _role_of_times(vocabulary: Vocabulary, name: str, cells: Sequence[str]) -> str | None:
    roles = vocabulary.roles.items()
    role = next((role for role, row in roles if re.fullmatch(row.above_times, bare(name))), None)
    return role if role and any(map(CLOCK_TIME.search, cells)) else None
