"""The rows of a table of stops or of vehicles, column by column, without its units and totals."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice

import numpy as np

from vrtg.io.faults import report, reporting, stop_if_any
from vrtg.io.tables.columns import Columns, how_to_assign, how_to_ignore, ignore_flag, is_filled
from vrtg.io.tables.headers import GLOBE, LOAD_UNITS, PLANE, Role, RuleRole, bare, holds, unnumbered
from vrtg.io.tables.numbers import Cells, decimal_mark, number, usual_mark
from vrtg.io.tables.sheet import Row, Table, refuse_unsaved, shown
from vrtg.io.text import quote
from vrtg.model.arrays import MAX_MATRIX_NODES, MAX_POINTS, Floats, check_size
from vrtg.model.errors import InputError, UnsupportedError
from vrtg.model.fields import about

_OF_STOPS = ("demand", *PLANE, *GLOBE)
_OF_VEHICLES = ("count", "capacity")
TOTAL = re.compile("(grand)?totals?|sum|summe|gesamt(summe)?|totale|totaal|")


@dataclass(frozen=True)
class Records:
    """One row per stop or vehicle type, each at least as long as the header."""

    table: Table
    columns: Columns
    rows: Sequence[Row]
    #: The cells of a row of units below the header, if there is one.
    units: Sequence[str] = ()
    #: By topic, what is possible but unlikely. It is told once the table has proved sound.
    warnings: dict[str, str] = field(default_factory=dict)
    #: Of the rows, once they are settled; and those of rows that were added for depots.
    ids: Sequence[str] | None = None
    added: Collection[str] = ()
    #: Whether a matrix makes the coordinates optional.
    with_matrix: bool = False

    def warn(self, words: str, topic: str | None = None) -> None:
        """Note a warning, unless there is one on that topic."""
        self.warnings.setdefault(topic or words, words)

    def role(self, name: str) -> Role:
        """What the vocabulary says of a role."""
        return self.columns.vocabulary.role(name)

    def all_of(self, role: str) -> list[str]:
        """Such as "demand" and "demand_2", as far as columns have them."""
        found = (name for name in self.columns.roles if unnumbered(name) == role)
        return sorted(found, key=lambda name: (len(name), name))

    def with_roles(self, roles: Mapping[str, int | None]) -> "Records":
        """The same rows, with these roles given to other columns or to none."""
        given = {role: at for role, at in {**self.columns.roles, **roles}.items() if at is not None}
        return replace(self, columns=replace(self.columns, roles=given))

    def with_inferred(self, roles: Iterable[tuple[int, str]]) -> "Records":
        """The same rows, with each of these roles that no column has yet."""
        columns = self.columns
        new = {role: column for column, role in reversed([*roles]) if not self.has(role)}
        if not new:
            return self
        refuse_unsaved(self.table, new.values())
        key, taken = columns.vocabulary.key, set(new.values())
        kept = {role: at for role, at in columns.roles.items() if at not in taken or role == key}
        changed = replace(
            columns,
            roles=kept | new,
            candidates=columns.candidates | {at: unnumbered(role) for role, at in new.items()},
            unsupported={at: why for at, why in columns.unsupported.items() if at not in taken},
            inferred=columns.inferred | taken,
        )
        return replace(self, columns=changed)

    def only(self, rows: Sequence[int]) -> "Records":
        """The same columns in the rows at these positions."""
        ids = self.ids and [self.ids[row] for row in rows]
        return replace(self, rows=[self.rows[row] for row in rows], ids=ids)

    def without(self, role: str, rows: Collection[int]) -> "Records":
        """The same, but with the cells of that role empty in `rows`."""
        return self.with_cells(role, dict.fromkeys(rows, ""))

    def with_cells(self, role: str, texts: Mapping[int, str]) -> "Records":
        """The same, but with these texts in some rows of the column with that role."""
        at, changed = self.columns.roles[role], list(self.rows)
        for row, text in texts.items():
            line, cells = changed[row]
            changed[row] = line, (*cells[:at], text, *cells[at + 1 :])
        return replace(self, rows=changed)

    def is_by_hand(self, role: str) -> bool:
        """Whether the user has named the column with that role."""
        return self.columns.roles[role] in self.columns.by_hand

    def has(self, *roles: str) -> bool:
        """Whether the table has a column for each of `roles`."""
        return all(role in self.columns.roles for role in roles)

    @property
    def has_period(self) -> bool:
        """Whether the rows have windows or shifts."""
        return any(map(self.has, self.columns.vocabulary.period))

    @property
    def has_ends(self) -> bool:
        """Whether a row may be a whole shipment."""
        return any(role.startswith("dropoff_") for role in self.columns.roles)

    def column(self, role: str) -> int:
        """The position of the column with that role. Raises InputError if there is none."""
        if not self.has(role):
            raise self.table.fault(f"no column has the role {role}, which the others need")
        return self.columns.roles[role]

    def used_columns(self, axes: Sequence[str] = ()) -> dict[int, str]:
        """The role of each column that is read, from left to right. `axes` place the stops."""
        idle = {*PLANE, *GLOBE, "z"}.difference(axes)
        roles = self.columns.roles.items()
        return dict(sorted((at, role) for role, at in roles if role not in idle))

    def other_columns(self, axes: Sequence[str] = ()) -> list[int]:
        """Those without a role, unless they have neither a header nor a value."""
        used, header = self.used_columns(axes), self.table.header
        unused = (column for column in range(len(header)) if column not in used)
        return [column for column in unused if header[column] or any(self.cells(column))]

    def rule_for(self, column: int) -> str | None:
        """The role of a further rule that fits a column."""
        return self.columns.vocabulary.rule_for(self.table.header[column], self.cells(column))

    def is_data(self, column: int) -> bool:
        """Whether a user's rule reads a column."""
        return column in self.table.data.values()

    def free_columns(self) -> list[tuple[int, str]]:
        """The positions and headers of those that have no role, and that the user has not named."""
        taken = {*self.columns.roles.values(), *self.columns.by_hand, *self.columns.unsupported}
        return [(at, name) for at, name in enumerate(self.table.header) if at not in taken]

    def how_to_assign(self, role: str, header: str) -> str:
        """The flag that gives a column of this table a role."""
        return how_to_assign(self.columns.vocabulary.prefix + role, header)

    def how_to_ignore(self, role: str) -> str:
        """The advice that ends a message which refuses the column with that role."""
        advice = how_to_ignore(self.table, self.table.name(self.columns.roles[role]))
        return advice + " in place of the role that you gave it" * self.is_by_hand(role)

    def ignore_flag(self, role: str) -> str:
        """The flag that passes over the column with that role."""
        return ignore_flag(self.table, self.table.name(self.columns.roles[role]))

    def header(self, role: str) -> str:
        """The header of the column with that role."""
        return self.table.header[self.columns.roles[role]]

    def label(self, role: str) -> str:
        """That header, with the cell of units below it."""
        return self.label_of(self.columns.roles[role])

    def label_of(self, column: int) -> str:
        """The same for any column."""
        unit = self.units[column].strip() if self.units else ""
        return f"{self.table.header[column]} ({unit})" if unit else self.table.header[column]

    @contextmanager
    def at(self, row: int) -> Iterator[None]:
        """Report an InputError with the line of a row, and go on behind the block."""
        with reporting(), about(self.table.sheet.line_name(self.rows[row][0])):
            yield

    def cells(self, column: int) -> list[str]:
        """The cells of one column, without spaces around them."""
        return [cells[column].strip() for _, cells in self.rows]

    def texts(self, role: str) -> list[str]:
        """The cells of the column with that role."""
        return self.cells(self.columns.roles[role])

    def shown(self, role: str) -> list[str]:
        """The same cells, with a workbook's times as it shows them."""
        column = self.columns.roles[role]
        return [shown(cells[column], numbers=False).strip() for _, cells in self.rows]

    def fault(self, row: int, cause: str) -> InputError:
        """An error at the row in position `row`."""
        return self.table.fault(cause, self.rows[row][0])

    def name(self, row: int) -> str:
        """The id or name in a row; empty if it has none."""
        if self.ids is not None:
            return self.ids[row]
        column = self.columns.roles.get(self.columns.vocabulary.key)
        return "" if column is None else self.rows[row][1][column].strip()

    def owner(self, row: int) -> str:
        """A row as a message names it."""
        return (
            quote(self.name(row))
            if self.name(row)
            else self.table.sheet.line_name(self.rows[row][0])
        )

    def cell_name(self, role: str, row: int) -> str:
        """A cell as the subject of a message."""
        is_named = self.name(row) and role != self.columns.vocabulary.key
        owner = f" of {self.owner(row)}" if is_named else ""
        what = f"the {role.replace('_', ' ')}"
        is_plain = not self.role(role).timed and not isinstance(self.role(role), RuleRole)
        if not is_plain or len(self.all_of(unnumbered(role))) > 1:
            what = quote(self.header(role))
        return f"{self.table.sheet.line_name(self.rows[row][0])}: {what}{owner}"

    def amounts(self, role: str) -> Floats:
        """Finite numbers from 0 on. An empty cell is 0, and so is a faulty one."""
        return np.nan_to_num(self.floats(role, blank=0.0))

    def floats(self, role: str, blank: float | None = None, *, signed: bool = False) -> Floats:
        """The numbers of a column. An empty cell is `blank` or a fault, and a faulty one NaN."""
        own = self._numbers(role)
        mark = decimal_mark([own]) or self._implied_mark(role, own) or self.decimal_mark(own)
        return own.floats(mark, blank, signed=signed)

    def decimal_mark(self, own: Cells) -> str | None:
        """That of a column: as its own numbers show it, or else those of the others."""
        mark = decimal_mark([own])
        if mark is None and own.marks():
            others = [self._numbers(other) for other in _numeric_roles(self)]
            marks = {decimal_mark([cells]) for cells in others} - {None}
            marks |= {mark for angle in GLOBE if self.has(angle) for mark in self._marks(angle)}
            mark = marks.pop() if len(marks) == 1 else usual_mark([own], self.table.sheet.separator)
        return mark

    def _numbers(self, role: str) -> Cells:
        column = self.columns.roles[role]
        numbers = Cells.of([cells[column] for _, cells in self.rows], partial(self.cell_name, role))
        units = (pattern for pattern in LOAD_UNITS.values() if holds(self.label(role), pattern))
        return numbers.without(unit) if (unit := next(units, None)) else numbers

    def _marks(self, role: str) -> set[str]:
        return self._numbers(role).marks()

    def _implied_mark(self, role: str, own: Cells) -> str | None:
        """Degrees have no thousands, and neither has a plane of all three-decimal numbers."""
        for mark in sorted(own.marks()):
            if role.endswith(GLOBE):
                return mark
            if role in PLANE and all(self._numbers(axis).all_have(mark) for axis in PLANE):
                return mark
        return None


def body_rows(table: Table, *, with_matrix: bool = False) -> list[Row]:
    """The rows below the header, unless they are too many."""
    limit = MAX_MATRIX_NODES if with_matrix else MAX_POINTS
    body = table.body()
    rows = list(islice(body, limit + 2))  # With room for a row of units and one of totals.
    check_size(len(rows) - 2 + sum(1 for _ in body), matrix=with_matrix)
    return rows


def widened(table: Table, rows: Sequence[Row]) -> Table:
    """A workbook may have cells to the right of its header. They are columns without one."""
    if table.sheet.separator is not None:
        return table
    width = max((len(cells) for _, cells in rows), default=0)
    return replace(table, header=[*table.header, *[""] * (width - len(table.header))])


def read_records(table: Table, columns: Columns, rows: list[Row]) -> Records:
    """The rows without those of units and totals."""
    refuse_unsaved(table, {*columns.roles.values(), *columns.unsupported})
    records = Records(table, columns, aligned(table, rows, columns.roles.values()))
    if records.rows and _gives_units(records):
        records = replace(records, rows=records.rows[1:], units=records.rows[0][1])
    if len(records.rows) > 2 and _gives_totals(records):
        records = replace(records, rows=records.rows[:-1])
    return records


def refuse_unsupported(records: Records, *, rules_too: bool = False) -> None:
    """Refuse a column that asks for more than we do. A rule may yet take it, unless `rules_too`."""
    for column, reason in records.columns.unsupported.items():
        if is_filled(records.cells(column)) and (rules_too or not records.rule_for(column)):
            header = records.table.header[column]
            cause = f"the column {quote(header)} cannot be used: {reason}"
            report(UnsupportedError(f"{cause}; {how_to_ignore(records.table, header)}"))


def _numeric_roles(records: Records) -> list[str]:
    """Those that have a number in every row, as a rule."""
    is_fleet = records.columns.vocabulary.key != "id"
    return [
        name for role in (_OF_VEHICLES if is_fleet else _OF_STOPS) for name in records.all_of(role)
    ]


def aligned(table: Table, rows: list[Row], used: Collection[int] = ()) -> list[Row]:
    """Pad short rows, and refuse those in which a stray separator has shifted the cells."""
    width = len(table.header)
    # A shift pushes something past the header, be it only the empty cell of an unused column.
    unused_last = width - 1 not in used
    usual = max(width, min((len(cells) for _, cells in rows), default=0))
    sound = []
    for line, cells in rows:
        if len(cells) > width and table.sheet.separator is not None:
            shifted = (
                unused_last and len(cells) > usual and number(cells[width - 1], ".") is not None
            )
            if shifted or "".join(cells[width:]).strip():
                report(table.surplus(line, cells))
                continue
        sound.append((line, cells + ("",) * (width - len(cells))))
    if not sound:
        stop_if_any()
    return sound


def _gives_units(records: Records) -> bool:
    """Whether the first row has no id, and words such as "km" and "kg" in place of numbers."""
    first = replace(records, rows=records.rows[:1])
    cells = [first.texts(role)[0] for role in _numeric_roles(records)] or first.rows[0][1]
    unnamed = not _content(first.name(0))
    return unnamed and not any(re.match(r"\W*(\d|nan|inf)", cell.lower()) for cell in cells)


def _gives_totals(records: Records) -> bool:
    """Whether the last row is called "Total" or nothing, and all its numbers are sums."""
    last = replace(records, rows=records.rows[-1:])
    name = last.name(0) if records.has(records.columns.vocabulary.key) else None
    if name is None or not TOTAL.fullmatch(bare(name) or _content(name)):
        return False
    sums = {
        role: _ends_in_sum(records.floats(role, blank=0.0, signed=role != "demand").tolist())
        for role in _numeric_roles(records)
        if last.texts(role)[0]
    }
    has_total = any(sums.get(role) for role in ("demand", *_OF_VEHICLES))
    is_unclear = has_total and not all(sums.values())
    if name and (is_unclear or (records.columns.vocabulary.prefix and not _numeric_roles(records))):
        raise last.fault(
            0, f"{quote(name)} is ambiguous: if it is a row of totals remove it, or else move it up"
        )
    return has_total and all(sums.values())


def _ends_in_sum(values: list[float]) -> bool:
    return math.isclose(sum(values[:-1]), values[-1], rel_tol=1e-3, abs_tol=1e-9)


def _content(cell: str) -> str:
    """A cell without the dashes and brackets that stand for nothing."""
    return cell.strip("-–—()[] ")
