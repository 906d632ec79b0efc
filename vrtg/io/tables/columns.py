"""Which column of a table has which role: as the user says, or else as its header does."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from vrtg.io.options import ColumnsOption, pairs
from vrtg.io.tables.headers import (
    GLOBE,
    NAMES_OF_NUMBERS,
    OTHER_LIMIT,
    PLANE,
    ROLES,
    UNSUPPORTED,
    Wording,
    words,
)
from vrtg.io.tables.headers import bare as bare
from vrtg.io.tables.sheet import Row, Table
from vrtg.io.tables.unsaved import UNSAVED
from vrtg.io.text import quote
from vrtg.model.errors import InputError, UnsupportedError

IGNORE = "ignore"
#: The roles that a table cannot do without. Any other adds to the problem.
ESSENTIAL = ("id", "demand", *PLANE, *GLOBE)

_NOTHING = {"", "-", "0", "0.0", "0,0", "no", "false"}
_NUMBER = re.compile(r"\W*\d")

#: Roles with the headers that the user has named for them.
Assignments = Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Columns:
    """The positions of a table's columns."""

    roles: dict[str, int] = field(default_factory=dict)
    #: The role, or IGNORE, of each column that the user has named.
    by_hand: dict[int, str] = field(default_factory=dict)
    #: The role of each column whose header fits one, whether or not it has it in the end.
    candidates: dict[int, str] = field(default_factory=dict)
    #: What a column asks for that we do not do.
    unsupported: dict[int, str] = field(default_factory=dict)


def assignments(columns: ColumnsOption | None) -> Assignments:
    """The option `columns`, checked. A role may go by any of its whole names, such as "lat"."""
    if columns is None:
        return []
    given = pairs(columns) if isinstance(columns, Mapping) else None
    if given is None or not all(isinstance(text, str) for pair in given for text in pair):
        raise InputError("columns must map roles to headers, as in {'demand': 'Crates'}")
    assigned = [(_role_called(name), header) for name, header in given]
    roles = [role for role, _ in assigned if role != IGNORE]
    if twice := [role for role in roles if roles.count(role) > 1]:
        raise InputError(f"the role {twice[0]} is given to several columns, but takes only one")
    return assigned


def how_to_assign(role: str, header: str = "HEADER") -> str:
    """The flag that gives a column a role, quoted as a shell needs it."""
    pair = f"{role}={header}"
    return "--column " + (pair if re.fullmatch(r"[\w=.-]+", pair) else repr(pair))


def how_to_ignore(header: str) -> str:
    """The advice that ends a message which refuses a column."""
    return f"remove the column, or pass it over with {how_to_assign(IGNORE, header)} (columns=)"


def header_roles(header: Sequence[str], assigned: Assignments, *, phrases: bool) -> set[str]:
    """The essential roles that a row would give as a header."""
    named = {column: role for role, name in assigned for column in _positions(name, header)}
    free = [name for column, name in enumerate(header) if column not in named and _has_letter(name)]
    found = {*named.values(), *(_role_of(name, ESSENTIAL, phrases=phrases) for name in free)}
    return {role for role in ESSENTIAL if role in found}


def header_fit(
    header: Sequence[str], assigned: Assignments, *, with_matrix: bool, phrases: bool
) -> float:
    """1 for a row that names all that a table of stops needs; less for a part of it."""
    found = header_roles(header, assigned, phrases=phrases)
    placed = _is_placed(found) or (with_matrix and "id" in found)
    return 1 if placed and "demand" in found else len(found) / 10


def find_columns(
    table: Table, rows: Sequence[Row], assigned: Assignments, *, with_matrix: bool
) -> Columns:
    """The role of each column that has one. Two equal claims to one role are refused."""
    columns = Columns(by_hand=named_columns(table, assigned))
    for column, name in enumerate(table.header):
        if name and column not in columns.by_hand:
            _classify(columns, column, name, _cells(rows, column))
    columns.roles.update({role: at for at, role in columns.by_hand.items() if role != IGNORE})
    for role in ROLES:
        claims = [column for column, claimed in columns.candidates.items() if claimed == role]
        if ROLES[role].second:
            _give_limit(table, columns, role, [at for at in claims if is_filled(_cells(rows, at))])
        elif role not in columns.roles and claims:
            _give_to_best(table, columns, role, claims, with_matrix=with_matrix)
    taken = (*columns.roles.values(), *columns.by_hand, *columns.unsupported)
    is_empty_limit = 0 in columns.candidates and ROLES[columns.candidates[0]].second
    if "id" not in columns.roles and 0 not in taken and not is_empty_limit:
        columns.roles["id"] = 0
    return columns


def named_columns(table: Table, assigned: Assignments) -> dict[int, str]:
    """The role of each column that the user has named."""
    named: dict[int, str] = {}
    for role, name in assigned:
        found = _positions(name, table.header)
        if not found or (found[1:] and role != IGNORE):
            count = "several columns" if found else "no column"
            raise table.fault(f"the header ({listed(table.header)}) has {count} {quote(name)}")
        for column in found:
            if named.setdefault(column, role) != role:
                raise InputError(f"the column {quote(name)} is given two roles")
    return named


def contradicts_header(table: Table, columns: Columns, rows: Sequence[Row]) -> bool:
    """Whether the user's roles do more than supply essential ones that no header claims."""
    for column, role in columns.by_hand.items():
        unaided = Columns()
        _classify(unaided, column, table.header[column], _cells(rows, column))
        claimed = unaided.candidates.get(column)
        rivals = {*PLANE, *GLOBE} if role in (*PLANE, *GLOBE) else {role}
        rivals -= {*columns.roles} - {role}
        if unaided.unsupported or claimed not in (None, role):
            return True
        if claimed is None and role not in (*ESSENTIAL, IGNORE):
            return True
        if rivals.intersection(columns.candidates.values()):
            return True
    return False


def is_filled(cells: Sequence[str]) -> bool:
    """Whether a column states anything."""
    return not all(cell.lower() in _NOTHING for cell in cells)


def listed(header: Sequence[str], most: int = 12) -> str:
    """The names in a header, for a message."""
    names = [quote(name) for name in header if name]
    return ", ".join(names[:most] + ["..."] * (len(names) > most))


def _classify(columns: Columns, column: int, name: str, cells: Sequence[str]) -> None:
    """Whole names decide first, and only then the words that a header holds."""
    numeric = any(map(_NUMBER.match, cells)) or UNSAVED in cells
    for phrases in False, True:

        def counts(wording: Wording, phrases: bool = phrases) -> bool:
            return not phrases or numeric or not wording.numeric

        if feature := _first(UNSUPPORTED, name, counts, phrases=phrases):
            columns.unsupported[column] = feature
            return
        role = _first(ROLES, name, counts, phrases=phrases)
        if phrases and numeric:
            role = _role_of_numbers(name) or role
            if (role is None or not ROLES[role].second) and OTHER_LIMIT.rank(name) is not None:
                columns.unsupported[column] = "limits of this kind"
                return
        if role:
            columns.candidates[column] = role
            return


def _give_limit(table: Table, columns: Columns, role: str, claims: Sequence[int]) -> None:
    for column in sorted(claims, key=lambda at: ROLES[role].rank(table.header[at]) != 0):
        if (first := columns.roles.setdefault(role, column)) != column:
            one, other = table.header[first], table.header[column]
            raise UnsupportedError(
                f"{ROLES[role].second} are not supported, but beside {quote(one)} there is the "
                f"column {quote(other)}; {how_to_ignore(other)}"
            )


def _give_to_best(
    table: Table, columns: Columns, role: str, claims: Sequence[int], *, with_matrix: bool
) -> None:
    ranks = {column: ROLES[role].rank(table.header[column]) or 0 for column in claims}
    best = [column for column in claims if ranks[column] == min(ranks.values())]
    if ranks[best[0]] >= len(ROLES[role].names) and not _needs_phrase(
        table, columns, role, with_matrix=with_matrix
    ):
        return
    if best[1:] and role != "id":
        first, second = (table.header[column] for column in best[:2])
        raise table.fault(
            f"the {role} is ambiguous: it may be {quote(first)} or {quote(second)}, and only one "
            f"is supported; choose it, as in {how_to_assign(role, first)} (columns=)"
        )
    columns.roles[role] = best[0]


def _needs_phrase(table: Table, columns: Columns, role: str, *, with_matrix: bool) -> bool:
    """A mere word gives an id or a place only to a table that cannot do without."""
    if role == "id":
        return with_matrix
    assigned = [(given, table.header[column]) for column, given in columns.by_hand.items()]
    named = header_roles(table.header, assigned, phrases=False)
    return role == "demand" or not (with_matrix or _is_placed(named))


def _has_letter(name: str) -> bool:
    return any(map(str.isalpha, name))


def _is_placed(roles: set[str]) -> bool:
    return roles.issuperset(PLANE) or roles.issuperset(GLOBE)


def _first(
    wordings: Mapping[str, Wording], name: str, counts: Callable[[Wording], bool], *, phrases: bool
) -> str | None:
    fitting = (key for key, it in wordings.items() if it.rank(name, phrases=phrases) is not None)
    return next((key for key in fitting if counts(wordings[key])), None)


def _role_of(name: str, among: Sequence[str], *, phrases: bool) -> str | None:
    """The role that a header would have above numbers."""
    if not phrases:
        return _first({role: ROLES[role] for role in among}, name, lambda _: True, phrases=False)
    columns = Columns()
    _classify(columns, 0, name, ["1"])
    return columns.candidates.get(0)


def _role_of_numbers(name: str) -> str | None:
    return next((r for r, it in NAMES_OF_NUMBERS.items() if re.fullmatch(it, bare(name))), None)


def _role_called(name: str) -> str:
    known = {bare(role): role for role in (*ROLES, IGNORE)}
    role = known.get(bare(name)) or _role_of(name, [*ROLES], phrases=False)
    if (role := role or _role_of_numbers(name)) is None:
        raise InputError(
            f"{quote(name)} is no role of a column; the roles are {', '.join(known.values())}"
        )
    return role


def _positions(name: str, header: Sequence[str]) -> list[int]:
    """The columns with this header: exactly, or else but for case and punctuation."""
    exact = [column for column, other in enumerate(header) if other == name.strip()]
    key = "".join(words(name))
    return exact or [at for at, other in enumerate(header) if key and "".join(words(other)) == key]


def _cells(rows: Sequence[Row], column: int) -> list[str]:
    return [cells[column].strip() for _, cells in rows if column < len(cells)]
