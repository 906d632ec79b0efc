"""The fields of a stop that take more than one cell: soft times, priorities, and its vehicles."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from vrtg.io.faults import report
from vrtg.io.options import ProblemOptions
from vrtg.io.tables.cells import amounts, costs, durations, folded, names, reading
from vrtg.io.tables.headers import TIME_UNITS, words
from vrtg.io.tables.records import Records
from vrtg.io.tables.rule_roles import LEVELS
from vrtg.io.tables.spans import Span
from vrtg.io.tables.units import unknown_unit
from vrtg.io.tables.vehicle_names import Directory
from vrtg.io.text import quote
from vrtg.model.fields import MOST_PRIORITY

#: For each row, the fields that its cells set.
Rows = Sequence[dict[str, Any]]
_ENTRY = re.compile(r"\s*([^:=;|\n]+?)\s*[:=]\s*(.+?)\s*(?:[;|\n]|,\s(?=[^:=,]+[:=])|$)")


def check_soft_costs(records: Records, options: ProblemOptions) -> None:
    """Refuse a cost of being late or early, if no column says from when it is paid."""
    for cost, role, hard in (
        ("late_cost", "soft_due", "latest"),
        ("early_cost", "preferred", "earliest"),
    ):
        is_given = records.has(cost) or getattr(options, cost) is not None
        if is_given and not records.has(role) and not records.has("preferred"):
            name = (
                quote(records.header(cost)) if records.has(cost) else "--" + cost.replace("_", "-")
            )
            way = f"add a column {quote(role.removeprefix('soft_'))}"
            for own, soft in ("windows", "preferred"), (hard, role):
                if records.has(own):
                    flag = records.how_to_assign(soft, records.header(own))
                    way = f"give {flag} if those times may be missed"
            report(records.table.fault(f"{name} needs a time from which it is paid; {way}"))


def soft_times(
    records: Records,
    row: int,
    rates: dict[str, float | None],
    preferred: Span | None,
    due: Span | None,
) -> dict[str, float]:
    """A row's soft times with their `rates`. Without a due time, a preferred one is that too."""
    late = due or (None if records.has("soft_due") else preferred)
    sides = [
        ("preferred", "early_cost", "before", preferred and preferred.opens),
        ("due", "late_cost", "after", late and late.closes < math.inf and late.closes),
    ]
    fields: dict[str, float] = {}
    for field, cost, word, time in sides:
        role, flag = "soft_due" if due and field == "due" else "preferred", cost.replace("_", "-")
        if time and (rate := rates[cost]) is not None:
            fields |= {field: time, cost: rate}
        elif time and role == "soft_due":
            with reading(records, role, row):
                raise ValueError(f"but being late has no cost; fill that in, or give --{flag}")
        elif time:
            records.warn(
                f"{records.owner(row)} has no {flag.replace('-', ' ')}, so a start {word} "
                f"{quote(records.header(role))} is free; give --{flag}, which may be 0",
                topic=cost,
            )
    return fields


def set_priorities(
    records: Records, rows: Rows, depots: Sequence[int], links: Sequence[tuple[int, int]]
) -> None:
    """Numbers stay as they are. Of ranks and words, one order outweighs all of lower levels."""
    if records.has("priority", "rank"):
        report(records.table.fault(f"there are two priorities; {records.how_to_ignore('rank')}"))
    if not (role := next(filter(records.has, ("priority", "rank")), None)):
        return
    texts = records.texts(role)
    ends = (end for link in links for end in (link, link[::-1]))
    records = records.with_cells(role, {row: texts[other] for row, other in ends if not texts[row]})
    cells = [(cell or "").lower() for cell in names(records, role)]
    if role == "rank":
        values = _weights(records, [-(rank or math.inf) for rank in _ranks(records)], depots)
    elif any(re.search(r"\d", cell) for cell in cells):
        values = [value or 0 for value in amounts(records, role, unlimited=False)]
    else:
        levels = [0.0] * len(cells)
        for row, cell in enumerate(cells):
            with reading(records, role, row):
                fits = [bool(re.fullmatch(level, cell)) for level in LEVELS]
                if not any(fits):
                    raise ValueError("which is no priority; write low, normal, high or urgent")
                levels[row] = fits.index(True)
        values = _weights(records, levels, depots)
    for row, (fields, value) in enumerate(zip(rows, values, strict=True)):
        if value and row not in depots and (cells[row] or not fields.get("prize")):
            fields["priority"] = value


def _ranks(records: Records) -> list[float | None]:
    ranks = amounts(records, "rank", unlimited=False)
    if 0 in ranks:
        records.warn(f"a 0 in {quote(records.header('rank'))} counts as empty, and so comes last")
    return ranks


def _weights(records: Records, levels: Sequence[float], depots: Sequence[int]) -> list[float]:
    counts = Counter(level for row, level in enumerate(levels) if row not in depots)
    weights, below = dict[float, int](), 0
    for level in sorted(counts):
        weights[level] = below + 1 if weights else 0
        below += weights[level] * counts[level]
    if max(weights.values(), default=0) > MOST_PRIORITY:
        weights = {level: step for step, level in enumerate(sorted(counts))}
        records.warn(
            "there are so many priorities that they count as 0, 1, 2 and so on from the lowest; "
            "several orders may then outweigh a more important one"
        )
    return [weights.get(level, 0) for level in levels]


def set_vehicles(records: Records, fleet: Records | None, rows: Rows) -> None:
    """The vehicles that may serve each row, and their own service times and costs."""
    roles = [*map(records.all_of, ("allowed_vehicles", "service_by", "vehicle_costs"))]
    for role in (role for own in roles for role in own):
        directory = Directory(fleet, records.header(role))
        if fleet is None:
            cause = f"{quote(records.header(role))} needs a fleet, as a sheet or with --fleet"
            report(records.table.fault(f"{cause} (fleet=); or {records.how_to_ignore(role)}"))
        elif role in roles[0]:
            _set_allowed(records, role, directory, rows)
        else:
            field = "service_by" if role in roles[1] else "vehicle_costs"
            _set_by_vehicle(records, role, field, directory, rows)


def _set_allowed(records: Records, role: str, directory: Directory, rows: Rows) -> None:
    for row, (fields, cell) in enumerate(zip(rows, names(records, role), strict=True)):
        with reading(records, role, row):
            named = [
                name for key in directory.listed(cell or "") for name in directory.vehicles(key)
            ]
            if named:
                fields["vehicles"] = [
                    name for name in fields.get("vehicles", named) if name in named
                ]
                if not fields["vehicles"]:
                    raise ValueError("but another column of that row rules those vehicles out")


def _set_by_vehicle(
    records: Records, role: str, field: str, directory: Directory, rows: Rows
) -> None:
    """A cell lists names with their values, or has a value for the vehicle in the header."""
    label = f" {' '.join(words(records.label(role)))} "
    headed = [key for key in directory.entries if f" {' '.join(words(key))} " in label]
    own = max(headed, key=len, default=None)
    known = "|".join(["types?", *words(own or "")])
    if field == "service_by" and (unit := unknown_unit(records.label(role), TIME_UNITS, known)):
        cause = f"vrtg does not know the unit {quote(unit)} in {quote(records.header(role))}"
        report(records.table.fault(f"{cause}; give the numbers in (min), (s) or (h)"))
    cells: dict[str, dict[int, str]] = {}
    for row, cell in enumerate(records.shown(role)):
        with reading(records, role, row):
            is_listed = re.match(r"[^:=]*[^\W\d][^:=]*[:=]", cell) and not _ENTRY.sub("", cell)
            if not is_listed and own is None and cell.strip("-"):
                raise ValueError("which names no vehicle; write it as Lorry: 20; Bike: 5")
            for name, value in (
                _ENTRY.findall(cell) if is_listed else [(own or "", cell)] * bool(own)
            ):
                for vehicle in directory.vehicles(folded(name)):
                    cells.setdefault(vehicle, {})[row] = value
    read = durations if field == "service_by" else costs
    for vehicle, texts in cells.items():
        values = read(records.with_cells(role, dict.fromkeys(range(len(rows)), "") | texts), role)
        for fields, value in zip(rows, values, strict=True):
            if value is not None:
                fields.setdefault(field, {})[vehicle] = value
