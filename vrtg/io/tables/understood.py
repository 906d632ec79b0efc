"""What has been made of a table: for its user to confirm, and for the writers to show."""

from collections.abc import Hashable, Sequence

from vrtg.io.problems.problem import Interpretation
from vrtg.io.tables.assignments import IGNORE
from vrtg.io.tables.columns import contradicts_header, is_filled
from vrtg.io.tables.earlier import corrections
from vrtg.io.tables.fleet import vehicle_names
from vrtg.io.tables.headers import numbered
from vrtg.io.tables.records import Records
from vrtg.io.tables.sheet import shown
from vrtg.io.tables.sources import Sources
from vrtg.io.tables.stops import Stops
from vrtg.io.tables.unsaved import UNSAVED
from vrtg.io.tables.unused import Unused, unused_columns, unused_sheets
from vrtg.io.text import quote
from vrtg.model.notes import Notes


def all_unused(tables: Sources) -> list[Unused]:
    """The columns and sheets that are passed over, and that may hold a part of the problem."""
    of_stops = unused_columns(tables.stops, tables.fleet, tables.places.axes)
    of_fleet = unused_columns(tables.fleet, tables.stops, ()) if tables.fleet else []
    return [*of_stops, *of_fleet, *unused_sheets(tables.other_sheets)]


def interpretation(tables: Sources, stops: Stops, times: str | None = None) -> Interpretation:
    """`times` says where travel times come from."""
    records, fleet, axes = tables.stops, tables.fleet, tables.places.axes
    both = [records, fleet] if fleet else [records]
    contradicts = {
        "depot": stops.depots.contradicts,
        "columns": any(contradicts_header(it.table, it.columns, it.rows) for it in both),
    }
    is_added = all(tables.places.ids[row] in records.added for row in stops.depots.rows)
    return Interpretation(
        depot_reason="placed by its coordinates" if is_added else stops.depots.reason,
        columns=_roles(records, axes),
        fleet_columns=_roles(fleet) if fleet else {},
        travel_times=times,
        passed_over=[
            *_passed_over(records, axes),
            *(f"the fleet's {name}" for name in (_passed_over(fleet) if fleet else ())),
            *(f"the sheet {quote(sheet.title or '')}" for sheet in tables.other_sheets),
        ],
        contradicting=frozenset(name for name, it in contradicts.items() if it),
    )


def notes(tables: Sources, unused: Sequence[Unused]) -> Notes:
    """The other columns, the names of the measures, the first day, and how all was read."""
    records, header = tables.stops, tables.stops.table.header
    others = records.other_columns(tables.places.axes)
    others = sorted([*others, *(records.column(role) for role in records.all_of("type"))])
    rows = zip(tables.places.ids, records.rows, strict=True) if others else ()
    numbers = range(1, tables.measures + 1)
    loads = ([numbered("demand", number), numbered("pickup", number)] for number in numbers)
    roles = [next(filter(records.has, its), None) for its in loads]
    return Notes(
        headers=tuple(header[column] for column in others),
        cells={name: tuple(_note(cells[at]) for at in others) for name, (_, cells) in rows},
        vehicles=_vehicle_notes(tables.fleet) if tables.fleet else {},
        measures=tuple(records.header(role) for role in roles if role),
        date=tables.calendar.first,
        roles=_as_by_hand(records, tables.places.axes) | _as_by_hand(tables.fleet),
        unused=tuple(map(str, unused)),
        corrected=tuple(corrections(tables.stops, tables.fleet)),
    )


def _vehicle_notes(fleet: Records) -> dict[Hashable, tuple[str, ...]]:
    """The other columns of each vehicle's rows, as far as they are filled."""
    header, others = fleet.table.header, fleet.other_columns()
    found: dict[Hashable, tuple[str, ...]] = {}
    for name, (_, cells) in zip(vehicle_names(fleet), fleet.rows, strict=True):
        texts = (f"{header[at]}: {_note(cells[at])}" for at in others if _note(cells[at]))
        lines = (" ".join(text.removeprefix(":").split()) for text in texts)
        found[name] = tuple(dict.fromkeys([*found.get(name, ()), *lines]))
    return found


def _note(cell: str) -> str:
    return "" if cell == UNSAVED else shown(cell).strip()


def _roles(records: Records, axes: tuple[str, ...] = ()) -> dict[str, str]:
    return {role: records.table.name(at) for at, role in records.used_columns(axes).items()}


def _as_by_hand(records: Records | None, axes: tuple[str, ...] = ()) -> dict[str, str | list[str]]:
    """The value of `columns` that gives these roles, whatever the headers suggest."""
    if records is None:
        return {}
    prefix, table = records.columns.vocabulary.prefix, records.table
    roles = {prefix + role: name for role, name in _roles(records, axes).items()}
    others = [table.name(at) for at in records.other_columns(axes) if is_filled(records.cells(at))]
    return {**roles, **({table.own_ignore or IGNORE: others} if others else {})}


def _passed_over(records: Records, axes: tuple[str, ...] = ()) -> list[str]:
    table, others = records.table, records.other_columns(axes)
    return [quote(table.header[at]) if table.header[at] else table.name(at) for at in others]
