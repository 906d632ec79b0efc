"""Which columns get the roles of further rules, once all other roles are settled."""

import re
from collections.abc import Iterator
from itertools import count

from vrtg.io.faults import report
from vrtg.io.options import ProblemOptions
from vrtg.io.tables.columns import how_to_ignore, is_filled, is_marks
from vrtg.io.tables.headers import TIME_UNITS, RuleRole, bare, holds, numbered, unit_in
from vrtg.io.tables.records import Records
from vrtg.io.tables.rule_roles import WHO, is_whole, profile_in
from vrtg.io.tables.sheet import shown
from vrtg.io.tables.vehicle_names import Directory
from vrtg.io.text import quote
from vrtg.model.errors import UnsupportedError

_FIRST = "(high(est)?|top|first|most|urgent)"


def with_rules(
    stops: Records, fleet: Records | None, options: ProblemOptions
) -> tuple[Records, Records | None]:
    """The same tables, with the role of each rule that a column states beyond doubt."""
    if fleet is not None:
        fleet = fleet.with_inferred(_of_vehicles(fleet))
        if options.roads is not None and fleet.has("profile"):
            sizes = _wanted(fleet, "gross_weight", "height")
            fleet = fleet.with_inferred(
                (at, role) for at, role in sizes if fleet.table.header[at] not in fleet.table.shared
            )
    stops = stops.with_inferred(_of_stops(stops))
    stops = stops.with_inferred([*_soft_times(stops, options), *_ties(stops, fleet)])
    return _with_hard_due_times(stops), fleet


def _with_hard_due_times(stops: Records) -> Records:
    """One that has not become soft closes the window, unless another column does."""
    for column, _ in _wanted(stops, "soft_due"):
        if stops.columns.candidates.get(column) != "latest":
            continue
        if stops.has("latest"):
            header = stops.table.header[column]
            cause = f"beside {quote(stops.header('latest'))} there is {quote(header)}"
            way = "" if stops.has("soft_due") else "if it may be missed, give --late-cost; or else "
            advice = way + how_to_ignore(stops.table, header)
            report(UnsupportedError(f"only one column may give the latest, but {cause}; {advice}"))
        stops = stops.with_inferred([(column, "latest")])
    return stops


def _spare(records: Records, *instead_of: str) -> list[int]:
    """The columns without a role, and those that have one of `instead_of` by their headers."""
    columns = records.columns
    taken = {at for role, at in columns.roles.items() if role not in instead_of}
    spare = (at for at in range(len(records.table.header)) if at not in {*taken, *columns.by_hand})
    return [at for at in spare if not records.is_data(at)]


def _wanted(
    records: Records, *roles: str, instead_of: tuple[str, ...] = ()
) -> Iterator[tuple[int, str]]:
    """The columns that fit these `roles`; by default, those that need nothing else."""
    for column in _spare(records, *instead_of):
        if role := records.rule_for(column):
            row = records.role(role)
            is_asked = role in roles if roles else isinstance(row, RuleRole) and not row.needs
            if is_asked and (row.zero or is_filled(records.cells(column))):
                yield column, role


def _of_stops(stops: Records) -> Iterator[tuple[int, str]]:
    yield from _wanted(stops)
    for column, _ in () if stops.has("rank") else _wanted(stops, "priority"):
        cells, label = stops.cells(column), stops.label_of(column).lower()
        if is_marks(cells) or not any(map(is_whole, cells)):
            yield column, "priority"
        elif re.search(rf"\b1\W+(is )?(the )?{_FIRST}", label) and not stops.has("priority"):
            yield column, "rank"
        elif re.search(r"\b1\W+(is )?(the )?low|higher\W+(is )?(first|more)", label):
            yield column, "priority"


def _soft_times(stops: Records, options: ProblemOptions) -> Iterator[tuple[int, str]]:
    """A due time closes the window, unless being late has a cost."""
    has_late_cost = stops.has("late_cost") or options.late_cost is not None
    if has_late_cost:
        dues = _wanted(stops, "soft_due", instead_of=("latest", "dropoff_latest"))
        yield from sorted(
            dues, key=lambda due: holds(stops.table.header[due[0]], "deadline|pickup")
        )
    if has_late_cost or stops.has("early_cost") or options.early_cost is not None:
        yield from _wanted(stops, "preferred", instead_of=("windows", "dropoff_windows"))


def _ties(stops: Records, fleet: Records | None) -> Iterator[tuple[int, str]]:
    """A column such as "Driver", most of whose names the fleet has too."""
    roles = (role for n in count(1) if not stops.has(role := numbered("allowed_vehicles", n)))
    for column in _spare(stops, "max_vehicles") if fleet else ():
        header, cells = stops.table.header[column], stops.cells(column)
        is_count = bare(header).endswith("s") and not stops.rule_for(column)
        if re.fullmatch(WHO, bare(header)) and not is_count:
            found = Directory(fleet, header).columns(cells)
            if found and 2 * found.count(None) <= len(found):
                yield column, next(roles)


def _of_vehicles(fleet: Records) -> Iterator[tuple[int, str]]:
    for column in _spare(fleet, "overtime_cost"):
        texts = [fleet.label_of(column), *(shown(cells[column]) for _, cells in fleet.rows)]
        if bare(texts[0]).startswith("overtime") and "%" in "".join(texts):
            yield column, "overtime_factor"
    for column, role in _wanted(fleet):
        header = fleet.table.header[column]
        types = {profile_in(cell) for cell in fleet.cells(column) if cell}
        is_other_type = holds(header, "type|kind") and (None in types or len(types) == 1)
        # The servicing of a vehicle has a cost too, and so has a kilometre of driving.
        is_vague = role in ("driving_cost", "service_cost") and header != role
        is_vague &= not unit_in(fleet.label_of(column), TIME_UNITS)
        is_percent = role == "overtime_rate" and "%" in header + "".join(fleet.cells(column))
        if not (is_other_type or is_vague or is_percent):
            yield column, role
    if fleet.has("time_cost") and not fleet.is_by_hand("time_cost"):
        header = fleet.header("time_cost")
        role = fleet.rule_for(fleet.column("time_cost")) or ""
        if role in ("driving_cost", "service_cost"):
            fleet.warn(
                f"{quote(header)} is paid for all of a route's time; confirm it with "
                f"{fleet.how_to_assign('time_cost', header)}, or for {role[:-5]} alone give "
                f"{fleet.how_to_assign(role, header)}"
            )
