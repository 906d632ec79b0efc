"""What has been made of a table: for its user to confirm, and for the writers to show."""

from collections.abc import Hashable, Sequence

from vrtg.io.problem import Interpretation
from vrtg.io.tables.columns import contradicts_header
from vrtg.io.tables.dates import Calendar
from vrtg.io.tables.headers import GLOBE, PLANE, numbered
from vrtg.io.tables.records import Records
from vrtg.io.tables.sheet import shown
from vrtg.io.tables.stops import Stops
from vrtg.io.tables.unsaved import UNSAVED
from vrtg.io.text import quote
from vrtg.model.day.parts import Vehicle
from vrtg.model.notes import Notes


def used_columns(records: Records, axes: tuple[str, ...] = ()) -> dict[int, str]:
    """The role of each column that is read, from left to right."""
    idle = {*PLANE, *GLOBE, "z"}.difference(axes)
    roles = records.columns.roles.items()
    return dict(sorted((at, role) for role, at in roles if role not in idle))


def other_columns(records: Records, axes: tuple[str, ...] = ()) -> list[int]:
    """Those that are passed over, unless they have neither a header nor a value."""
    used, header = used_columns(records, axes), records.table.header
    unused = (column for column in range(len(header)) if column not in used)
    return [column for column in unused if header[column] or any(records.cells(column))]


def interpretation(
    stops: Stops, fleet: Records | None = None, times: str | None = None, sheets: Sequence[str] = ()
) -> Interpretation:
    """`times` says where travel times come from, and `sheets` are the titles of unused ones."""
    records, axes = stops.records, stops.places.axes
    tables = [records, fleet] if fleet else [records]
    contradicts = {
        "depot": stops.depots.contradicts,
        "columns": any(contradicts_header(it.table, it.columns, it.rows) for it in tables),
    }
    return Interpretation(
        depot_reason=stops.depots.reason,
        columns=_roles(records, axes),
        fleet_columns=_roles(fleet) if fleet else {},
        travel_times=times,
        passed_over=[
            *_passed_over(records, axes),
            *(f"the fleet's {name}" for name in (_passed_over(fleet) if fleet else ())),
            *(f"the sheet {quote(title)}" for title in sheets),
        ],
        contradicting=frozenset(name for name, it in contradicts.items() if it),
    )


def notes(stops: Stops, calendar: Calendar | None = None) -> Notes:
    """The other columns, the names of the measures and the first day."""
    records, header = stops.records, stops.records.table.header
    others = other_columns(records, stops.places.axes)
    rows = zip(stops.places.ids, records.rows, strict=True) if others else ()
    numbers = range(1, stops.demands.shape[1] + 1)
    loads = ([numbered("demand", number), numbered("pickup", number)] for number in numbers)
    roles = [next(filter(records.has, its), None) for its in loads]
    return Notes(
        headers=tuple(header[column] for column in others),
        cells={name: tuple(_note(cells[at]) for at in others) for name, (_, cells) in rows},
        measures=tuple(records.header(role) for role in roles if role),
        date=calendar.first if calendar else None,
        from_table=True,
    )


def vehicle_notes(fleet: Records, vehicles: Sequence[Vehicle]) -> dict[Hashable, tuple[str, ...]]:
    """The other columns of each vehicle's row, as far as they are filled."""
    header, others = fleet.table.header, other_columns(fleet)

    def line(column: int, cell: str) -> str:
        return " ".join(f"{header[column]}: {_note(cell)}".removeprefix(":").split())

    return {
        vehicle.name: tuple(line(at, cells[at]) for at in others if _note(cells[at]))
        for vehicle, (_, cells) in zip(vehicles, fleet.rows, strict=True)
    }


def _note(cell: str) -> str:
    return "" if cell == UNSAVED else shown(cell).strip()


def _roles(records: Records, axes: tuple[str, ...] = ()) -> dict[str, str]:
    return {role: records.table.header[at] for at, role in used_columns(records, axes).items()}


def _passed_over(records: Records, axes: tuple[str, ...] = ()) -> list[str]:
    header = records.table.header
    others = other_columns(records, axes)
    return [quote(header[at]) if header[at] else f"column {at + 1}" for at in others]
