"""A table of road distances, matched to the stops by id: a square, or a list of pairs.

A square that lacks ids takes them from the order of the stops, or of its header.
"""

import math
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from vrtg.io import faults
from vrtg.io.ids import guarded
from vrtg.io.problems.implausible_costs import is_zero_triangle, warn_of_implausible
from vrtg.io.tables.headers import TIME_UNIT, bare, holds
from vrtg.io.tables.numbers import Cells, decimal_mark, number, usual_mark
from vrtg.io.tables.sheet import HEADER_ROWS, Row, Sheet, Table, find_table, refuse_unsaved
from vrtg.io.text import UNKNOWN_ENCODING, UNREADABLE, quote
from vrtg.model.arrays import Floats
from vrtg.model.errors import InputError


def loose(name: str) -> str:
    """An id without what headers tend to change: letter case and the joints between words."""
    return re.sub(r"(?<=\w)[\s_-]+", " ", name.strip().casefold())


def id_positions(ids: Sequence[str], names: Sequence[str], kind: str) -> list[int]:
    """Where each id stands among `names`: exactly, or else loosely if that leaves no doubt."""
    exact, wanted = _grouped(names), set(ids)
    as_written = [exact.get(guarded(name), []) for name in ids]  # By `vrtg matrix`.
    if all(len(found) == 1 for found in as_written):
        return [found[0] for found in as_written]
    alike = _grouped(None if name in wanted else loose(name) for name in names)
    rivals = Counter(loose(name) for name in ids if name not in exact)
    positions = []
    for name in ids:
        found = exact.get(name) or (alike.get(loose(name)) if rivals[loose(name)] == 1 else None)
        if not found and any(UNREADABLE in other for other in names):
            raise InputError(f"an id {UNKNOWN_ENCODING}")
        if not found or len(found) > 1:
            count = "more than one" if found else "no"
            raise InputError(f"the matrix has {count} {kind} with the id {quote(name)}")
        positions.append(found[0])
    return positions


def _grouped(names: Iterable[str | None]) -> dict[str | None, list[int]]:
    positions: dict[str | None, list[int]] = {}
    for position, name in enumerate(names):
        positions.setdefault(name, []).append(position)
    return positions


def square_size(rows: Iterable[Row]) -> int:
    """How many rows there are, if they form a square of costs without ids, and else 0.

    Such a square begins with numbers, and has one and the same entry all along its diagonal.
    """
    size, width, loops = 0, 0, set()
    try:
        for size, (_, cells) in enumerate(rows, start=1):
            if size == 1 and any(cell.strip() and _value(cell) is None for cell in cells[1:]):
                return 0
            loop = cells[size - 1].strip() if size <= len(cells) else ""
            loops.add(loop if _value(loop) is None else _value(loop))
            if len(loops) > 1:
                return 0
            width = max(width, _filled_width(cells))
    except InputError:  # Under the wrong separator, sound quotes look broken.
        return 0
    return size if width == size else 0


def labelled(sheet: Sheet, ids: Sequence[str], start: int = -1) -> Table:
    """The rows below the row `start`, with `ids` above and behind them, so that no cell moves."""
    rows = partial(_labelled_rows, sheet, ids, start)
    return Table(replace(sheet, rows=rows), [*ids, ""], start, fit=1)


def _labelled_rows(sheet: Sheet, ids: Sequence[str], start: int) -> Iterator[Row]:
    rows = (row for row in sheet.rows() if row[0] > start)
    for name, (line, cells) in zip(ids, rows, strict=True):
        yield line, (*cells[: len(ids)], *[""] * (len(ids) - len(cells)), name)


def _value(cell: str) -> float | None:
    value = number(cell, ".")
    return number(cell, ",") if value is None else value


def _filled_width(cells: Sequence[str]) -> int:
    return next((at for at in range(len(cells), 0, -1) if cells[at - 1].strip()), 0)


_PAIR_COLUMNS = [
    re.compile("(from|origin|source)(id|stop|node)?|von"),
    re.compile("(to|destination|dest|target)(id|stop|node)?|nach"),
    re.compile("(distance|dist|length|cost|entfernung)(in)?(k?m|miles|meters|metres)?|km"),
    re.compile(f"(travel|driving|drive)?(time|duration){TIME_UNIT}|mins?|minutes|seconds|hours"),
]
_TIME_TITLE = "times?|durations?|minutes|seconds"
#: Stands for an empty cell, since no cost that passed the checks is negative.
_ABSENT = -1.0


class Listing(NamedTuple):
    """The table that holds a matrix, and in a list of pairs the columns that may give it."""

    sheets: Sequence[Sheet]
    table: Table
    #: The columns from and to; none in a square.
    ends: list[int]
    distances: list[int]
    times: list[int]

    def label(self, columns: Sequence[int]) -> str:
        """The header that may state a unit: that of the column, or the corner of a square."""
        return self.table.header[columns[0] if columns else 0]


def find_listing(sheets: Sequence[Sheet], ids: Sequence[str], *, times: bool = False) -> Listing:
    """Among several sheets, those count whose titles speak of times or do not, as is asked."""
    keys = set(map(loose, ids))

    def fit(header: list[str]) -> float:
        is_list = bool(_pair_columns(header)[0])
        return 1 if is_list else len(keys & set(map(loose, header))) / len(keys)

    fitting = [
        sheet for sheet in sheets if sheet.title and holds(sheet.title, _TIME_TITLE) == times
    ]
    if fitting and len(fitting) < len(sheets):
        with suppress(InputError):
            if (table := find_table(fitting, fit)).fit == 1:
                return Listing(fitting, table, *_pair_columns(table.header))
    table = find_table(sheets, fit)
    return Listing(sheets, table, *_pair_columns(table.header))


def read_costs(listing: Listing, columns: Sequence[int], ids: Sequence[str], depot: int) -> Floats:
    """The costs from row to column among `ids`, in that order. Other ids are passed over.

    `depot` is a position in `ids`. Its arcs may be free or dear without a warning.
    A triangle of zeros counts as empty.
    """
    with faults.collecting():
        costs = _listed_costs(listing, columns, ids)
    costs = _without_zero_triangle(_completed(costs, ids))
    warn_of_implausible(costs, depot, lambda stop: quote(ids[stop]), source="the matrix")
    return costs


def _listed_costs(listing: Listing, columns: Sequence[int], ids: Sequence[str]) -> Floats:
    sheets, table = listing.sheets, listing.table
    if listing.ends:
        return _from_pairs(table, [*listing.ends, *columns], ids)
    if sheet := _sheet_without_ids(sheets, table, len(ids)):
        costs = _from_rows(labelled(sheet, ids), ids, label=len(ids))
        warnings.warn(
            "the matrix has no ids, so its rows and columns are matched to the stops in order",
            stacklevel=2,
        )
        return costs
    return _from_square(table, ids)


def _sheet_without_ids(sheets: Sequence[Sheet], best: Table, size: int) -> Sheet | None:
    """The sheet that is a bare square. Its first row may by chance look like a header of ids."""
    sizes = {sheet: square_size(sheet.rows()) for sheet in sheets}
    fitting = [sheet for sheet in sheets if sizes[sheet] == size]
    if best.fit == 1 and best.sheet not in fitting:
        return None
    if len(fitting) > 1 and (first := fitting[0].title) and (second := fitting[1].title):
        raise InputError(
            f"the sheets {quote(first)} and {quote(second)} both hold a matrix; hide or remove one"
        )
    if not fitting and (found := max(sizes.values())) > 1:
        raise InputError(
            f"the matrix has no ids and {found:,} rows, but there are {size:,} stops with the depot"
        )
    return fitting[0] if fitting else None


def _from_square(table: Table, ids: Sequence[str]) -> Floats:
    refuse_unsaved(table, columns=())
    if not table.fit and UNREADABLE not in "".join(table.header):
        raise InputError(
            f"the matrix has no column with the id {quote(ids[0])}, nor with any other; without "
            f"ids it must be just {len(ids):,} rows of {len(ids):,} numbers, with 0 on the diagonal"
        )
    first_rows = [cells for _, cells in islice(table.body(), HEADER_ROWS)]
    if _lacks_corner(table.header, first_rows):
        table = replace(table, header=["", *table.header])
    columns = id_positions(ids, table.header, "column")
    if len(columns) == len(table.header) == square_size(table.body()):
        return _from_rows(labelled(table.sheet, table.header, table.start), ids, label=len(ids))
    return _from_rows(table, ids, _label_column(table, columns, first_rows))


def _from_rows(table: Table, ids: Sequence[str], label: int) -> Floats:
    """The costs of a square whose rows have their ids in the column `label`."""
    columns = id_positions(ids, table.header, "column")
    refuse_unsaved(table, {label, *columns})
    names, lines, strips = [], [], []
    for line, cells in _aligned(table):
        names.append(cells[label].strip())
        lines.append(line)
        strips.append(Cells.of(list(map(cells.__getitem__, columns)), str))
    strips = [
        _without_loop(strips[row], stop, partial(_cell_name, table, lines[row], ids[stop], ids))
        for stop, row in enumerate(id_positions(ids, names, "row"))
    ]
    mark = decimal_mark(strips) or usual_mark(strips, table.sheet.separator)
    costs = np.empty((len(ids), len(ids)))
    for stop, strip in enumerate(strips):
        costs[stop] = _costs(strip, mark)
    return costs


def _from_pairs(table: Table, columns: Sequence[int], ids: Sequence[str]) -> Floats:
    if len(columns) > 3:
        first, second = (quote(table.header[column]) for column in columns[2:4])
        raise table.fault(f"the cost is ambiguous: it may be {first} or {second}; rename one")
    refuse_unsaved(table, columns)
    lines, tails, heads, cells = [], [], [], []
    names: dict[str, int] = {}
    for line, row in _aligned(table):
        lines.append(line)
        tails.append(names.setdefault(row[columns[0]].strip(), len(names)))
        heads.append(names.setdefault(row[columns[1]].strip(), len(names)))
        cells.append(row[columns[2]] if tails[-1] != heads[-1] else "0")
    if len(ids) == 1:
        return np.zeros((1, 1))
    stop = np.full(len(names), -1)
    stop[id_positions(ids, list(names), "row")] = range(len(ids))
    used = np.flatnonzero((stop[tails] >= 0) & (stop[heads] >= 0))
    if len(used) < (needed := math.comb(len(ids), 2)):
        raise InputError(f"{len(ids)} stops need {needed:,} pairs or more, not {len(used):,}")
    tail, head = stop[tails][used], stop[heads][used]

    def cell_name(at: int) -> str:
        return _cell_name(table, lines[used[at]], ids[tail[at]], ids, head[at])

    strip = Cells.of([cells[at] for at in used.tolist()], cell_name)
    values = _costs(strip, decimal_mark([strip]) or usual_mark([strip], table.sheet.separator))
    faults.stop_if_any()
    costs = np.full((len(ids), len(ids)), _ABSENT)
    costs[tail, head] = values
    if (contradicted := np.flatnonzero(costs[tail, head] != values)).size:
        raise InputError(f"{cell_name(contradicted[0])} is given again with another value")
    return costs


def _completed(costs: Floats, ids: Sequence[str]) -> Floats:
    """If no pair is given in both directions, each cost holds for both. No other gap is filled."""
    np.fill_diagonal(costs, _ABSENT)
    given = costs != _ABSENT
    if not (given & given.T).any():
        costs = np.maximum(costs, costs.T)
    np.fill_diagonal(costs, 0)
    tail, head = divmod(int(costs.argmin()), len(ids))
    if costs[tail, head] == _ABSENT:
        raise InputError(
            f"the cost from {quote(ids[tail])} to {quote(ids[head])} is missing; "
            "write inf if there is no way"
        )
    return costs


def _without_zero_triangle(costs: Floats) -> Floats:
    """Programs that compute one triangle leave zeros in the other, where people leave gaps."""
    if not is_zero_triangle(costs):
        return costs
    warnings.warn(
        "the matrix has a triangle of zeros, so each cost of the other holds for both directions",
        stacklevel=2,
    )
    return np.maximum(costs, costs.T)


def _without_loop(strip: Cells, stop: int, cell_name: Callable[[int], str]) -> Cells:
    """No route uses the diagonal, so it may be empty or crossed out."""
    *before, loop = strip.split()[: stop + 1]
    if re.search(r"\d", loop):
        return replace(strip, cell_name=cell_name)
    return Cells.of([*before, "0", *strip.split()[stop + 1 :]], cell_name)


def _costs(strip: Cells, mark: str | None) -> Floats:
    return strip.floats(mark, blank=_ABSENT, infinite=True)


def _pair_columns(header: Sequence[str]) -> tuple[list[int], list[int], list[int]]:
    """The columns from and to, those of distances, and those of times; or none at all."""
    names = [bare(name) for name in header[:HEADER_ROWS]]
    tails, heads, distances, times = (
        [column for column, name in enumerate(names) if pattern.fullmatch(name)]
        for pattern in _PAIR_COLUMNS
    )
    is_list = tails and heads and (distances or times)
    return ([tails[0], heads[0]], distances, times) if is_list else ([], [], [])


def _lacks_corner(header: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """Whether the header begins with an id, above rows that are one cell longer, as R writes."""
    longer = all(len(cells) == len(header) + 1 and cells[-1].strip() for cells in rows)
    return longer and any(cells[0].strip() == header[0] for cells in rows)


def _label_column(table: Table, taken: Sequence[int], rows: Sequence[Sequence[str]]) -> int:
    """The column that repeats most ids of the header."""
    names = set(map(loose, table.header)) - {""}
    repeats = {
        column: len(names & {loose(cells[column]) for cells in rows if column < len(cells)})
        for column in sorted(set(range(len(table.header))) - set(taken))
    }
    if not any(repeats.values()):
        raise table.fault("each row below this header must begin with its id")
    return max(repeats, key=repeats.__getitem__)


def _aligned(table: Table) -> Iterator[Row]:
    width = len(table.header)
    for line, cells in table.body():
        if table.sheet.separator is not None and "".join(cells[width:]).strip():
            raise table.surplus(line, cells)
        yield line, cells + ("",) * (width - len(cells))


def _cell_name(table: Table, line: int, tail: str, ids: Sequence[str], head: int) -> str:
    return f"{table.sheet.line_name(line)}: the cost from {quote(tail)} to {quote(ids[head])}"
