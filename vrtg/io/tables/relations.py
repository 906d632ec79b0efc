"""The rules between stops: by a name that rows share, or by the id of another row.

A visit for several carers becomes one stop for each. They start together, on different routes.
"""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from vrtg.io.tables.cells import NO, YES, folded, names, reading, split
from vrtg.io.tables.depots import row_of
from vrtg.io.tables.headers import bare, holds
from vrtg.io.tables.records import Records
from vrtg.io.text import quote
from vrtg.model.parts import Relation, Stop, Vehicle
from vrtg.rules.apart import Apart
from vrtg.rules.in_order import InOrder
from vrtg.rules.one_visit import OneVisit
from vrtg.rules.time_gaps import TimeGap
from vrtg.rules.together import Together

_SETS = {"together": Together, "apart": Apart, "one_visit": OneVisit}
_MOST_CARERS = 9


def rows_called(name: str, ids: Sequence[str]) -> list[int]:
    """The row with an id, or the two of a shipment. Raises ValueError if there is none."""
    for wanted in [name], [f"{name} pickup", f"{name} delivery"]:
        if rows := [row for own in wanted if (row := row_of(own, ids)) is not None]:
            return rows
    raise ValueError(f"but no stop has the id {quote(name)}")


def read_relations(
    records: Records,
    rows: Sequence[dict[str, Any]],
    links: Sequence[tuple[int, int]],
    depots: Sequence[int],
) -> list[Relation]:
    """The gaps are taken out of the fields of the `rows`. `links` are the ends of shipments."""
    ids, rules = records.ids or (), list[Relation]()
    pickups = {delivery: pickup for pickup, delivery in links}
    for role in filter(records.has, _SETS):
        for members in _sets(records, role, depots):
            if role != "one_visit":  # The ends of a shipment share their route anyway.
                members = [pickups.get(row, row) for row in members]
            if (distinct := [ids[row] for row in dict.fromkeys(members)])[1:]:
                rules.append(_SETS[role](distinct))
    earlier, cells = _named_rows(records, "after", depots), names(records, "after")
    for row, fields in enumerate(rows):
        gaps = {role: fields.pop(role) for role in ("min_gap", "max_gap") if role in fields}
        for role in filter(gaps.get, gaps) if not cells[row] else ():
            with reading(records, role, row):
                raise ValueError("but the row names no other stop in a column 'after'")
        for other in earlier[row]:
            pair, least, most = (ids[other], ids[row]), gaps.get("min_gap", 0), gaps.get("max_gap")
            with records.at(row):
                rules.append(TimeGap(pair, least, most) if gaps else InOrder(pair))
    return list(dict.fromkeys(rules))


def _sets(records: Records, role: str, depots: Sequence[int]) -> Iterator[list[int]]:
    """Under a header such as "same route as" stand ids, and under any other the names of sets."""
    header = records.header(role)
    if re.search("(as|with|from)$", bare(header)) and holds(header, "as|with|from"):
        named = _named_rows(records, role, depots)
        yield from ([other, row] for row, others in enumerate(named) for other in others)
        return
    members, known = (
        defaultdict(list),
        {folded(name): row for row, name in enumerate(records.ids or ())},
    )
    for row, cell in enumerate(names(records, role)):
        is_whole = role == "one_visit"  # A customer's name or address may have a comma.
        for name in [cell or ""] if is_whole else split(cell or ""):
            if name.lower() not in NO and row not in depots:
                members[folded(name)].append(row)
    word = "from" if role == "apart" else "with"
    for name, own in members.items():
        if name in YES - {"1", "x", "y"} or (not own[1:] and known.get(name, own[0]) != own[0]):
            records.warn(
                f"{quote(header)} binds all rows with one name in it, such as {quote(name)}; to "
                f"name another stop by its id, end the header with {word!r}",
                topic=role,
            )
    yield from members.values()


def _named_rows(records: Records, role: str, depots: Sequence[int]) -> list[list[int]]:
    """The other stops that each row names. A shipment stands for its delivery."""
    found: list[list[int]] = [[] for _ in records.rows]
    ids = records.ids or ()
    for row, cell in enumerate(names(records, role)):
        with reading(records, role, row):
            is_none = not cell or (cell.lower() in NO and cell not in ids)
            listed = [] if is_none or not cell else [cell] if cell in ids else split(cell)
            others = [rows_called(name, ids)[-1] for name in listed]
            if row in others or (others and {row, *others} & {*depots}):
                raise ValueError("but that needs two different stops, and no depot")
            found[row] = others
    return found


def further_carers(records: Records) -> dict[str, int]:
    """The id of each stop that a second or later carer serves, with the row of the first."""
    copies: dict[str, int] = {}
    for row, cell in enumerate(names(records, "carers")):
        with reading(records, "carers", row):
            word = re.sub("[.,]0+$", "", cell or "").lower()
            if "double" in bare(records.header("carers") if cell else ""):
                word = "2" if word in YES else word
            if word not in NO and not (word.isdecimal() and int(word) <= _MOST_CARERS):
                raise ValueError(f"but must be a whole number up to {_MOST_CARERS}")
            numbers = () if word in NO else range(2, int(word) + 1)
            copies |= {f"{records.name(row)} ({number})": row for number in numbers}
    return copies


def with_carers(
    records: Records, stops: Sequence[Stop], copies: Mapping[str, int], fleet: Sequence[Vehicle]
) -> tuple[list[Stop], list[Relation]]:
    """The `stops` with their `copies`, and the rules that bind them.

    The first stop keeps the loads and the costs of being early or late. It alone is tied to the
    vehicles that its row names, if those are too few for all.
    """
    teams: dict[int, list[str]] = defaultdict(list)
    for name, row in copies.items():
        teams[row].append(name)
    found: dict[Hashable, list[Stop]] = {stop.id: [stop] for stop in stops}
    rules, skills = list[Relation](), names(records, "second_skills")
    counts = {own.name: _MOST_CARERS if own.count is None else own.count for own in fleet}
    for row, others in teams.items():
        with reading(records, "carers", row):
            first, *_ = found.get(records.name(row), [None])
            if first is None or first.prize is not None or first.group is not None:
                raise ValueError(
                    "but a depot, a shipment or an optional stop can have only one; empty the cell"
                )
            own = replace(first, demand=0, pickup=0, release=0)
            own = replace(own, due=None, late_cost=None, preferred=None, early_cost=None)
            if sum(counts.get(name, 0) for name in first.vehicles) <= len(others):
                own = replace(own, vehicles=())
            if records.has("second_skills"):
                own = replace(own, skills=split(folded(skills[row] or "")))
            found[first.id] += [replace(own, id=name) for name in others]
            rules += [Apart([first.id, *others])]
            rules += [TimeGap([first.id, name], 0, 0) for name in others]
    for row in (row for row, cell in enumerate(skills) if cell and row not in teams):
        with reading(records, "second_skills", row):
            raise ValueError("but no column 'carers needed' asks for a second")
    return [stop for team in found.values() for stop in team], rules
