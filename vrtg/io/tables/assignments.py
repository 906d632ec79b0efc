"""The roles that the user gives to columns by hand, and the advice on how to do so."""

import re
import shlex
from collections.abc import Mapping, Sequence

from vrtg.io.options import ColumnsOption, pairs
from vrtg.io.tables.fleet_roles import FLEET
from vrtg.io.tables.headers import Vocabulary, bare, numbered, unnumbered, words
from vrtg.io.tables.sheet import Table
from vrtg.io.tables.stop_roles import STOPS
from vrtg.io.text import quote
from vrtg.model.errors import InputError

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
    assigned = [(role, header) for its, role, header in called if its in (None, vocabulary)]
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
        for role, it in roles.items()
        if it.rank(own, phrases=False) is not None or re.fullmatch(it.above_numbers, bare(own))
    ]
    if not fitting:
        known = ", ".join([*(vocabulary.prefix + role for role in roles), IGNORE])
        others = f", and those of vehicles, such as {FLEET.prefix}count" * (vocabulary is STOPS)
        raise InputError(f"{quote(name)} is no role of a column; the roles are {known}{others}")
    return vocabulary, fitting[0]
