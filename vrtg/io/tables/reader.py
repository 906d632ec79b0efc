"""From tables to a problem: a CVRP if they say no more, and otherwise a general one.

With it goes an account of how they were read, for the user to confirm and the reports to show.
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from vrtg.io import faults, text
from vrtg.io.options import LIMITS, ProblemOptions
from vrtg.io.problems.problem import NO_CAPACITY, Interpretation, NodeArrays, StatedProblem
from vrtg.io.tables.columns import IGNORE, contradicts_header, is_filled
from vrtg.io.tables.data import are_numbers
from vrtg.io.tables.earlier import corrections
from vrtg.io.tables.fleet import Fleet, check_length_unit, read_fleet
from vrtg.io.tables.headers import numbered
from vrtg.io.tables.orders import check_soft_costs
from vrtg.io.tables.profiles import Mode, idle_columns, idle_sources, travel_of
from vrtg.io.tables.records import Records
from vrtg.io.tables.relations import with_carers
from vrtg.io.tables.sheet import UNSAVED, Sheet, shown
from vrtg.io.tables.sources import Sources, find_tables, with_loads_settled
from vrtg.io.tables.stops import (
    Parts,
    Stops,
    fleet_warnings,
    location_warnings,
    read_parts,
    read_stops,
)
from vrtg.io.tables.traffic import Periods, daily_traffic, repeated
from vrtg.io.tables.travel import HOW_TO_TIME, Choice, check_on_globe, choose_travel
from vrtg.io.tables.units import check_units, refuse_unknown_units
from vrtg.io.tables.unused import Unused, unused_columns, unused_sheets, warning
from vrtg.io.tables.vehicle_names import vehicle_names
from vrtg.io.text import Source, quote
from vrtg.model.errors import InputError
from vrtg.model.notes import Notes
from vrtg.model.parts import Vehicle, ends_of
from vrtg.model.wording import VEHICLE, listed

_SERVICE_AS_LENGTH = (
    "the service times count toward a route's length, and the matrix's minutes are not used; "
    "to limit the distance alone, name the matrix with --durations (durations=) too"
)


def read_tables(path: Source, sheets: Sequence[Sheet], options: ProblemOptions) -> StatedProblem:
    """The problem in the sheets of `path`, and in the further files that `options` name."""
    with faults.collecting():
        tables = find_tables(path, sheets, options)
        with text.naming(path):
            tables = with_loads_settled(tables, options)
            unused = all_unused(tables, options)
            if unused and options.strict:
                faults.report(InputError(f"under --strict, {warning(unused)}"))
        problem = _read(path, tables, options)
    for file, records in (path, tables.stops), (options.fleet or path, tables.fleet):
        for message in records.warnings.values() if records else ():
            text.warn(file, message)
    if unused:
        text.warn(path, warning(unused))
    return replace(problem, notes=notes(tables, unused))


def _read(path: Source, tables: Sources, options: ProblemOptions) -> StatedProblem:
    calendar, fleet_path, fleet = tables.calendar, options.fleet or path, None
    if tables.fleet:
        with text.naming(fleet_path):
            fleet = read_fleet(tables.fleet, tables.locations.ids, calendar, tables.homes, options)
    with text.naming(path):
        if options.roads is not None:
            with faults.reporting():
                check_on_globe(tables.locations)
        stops = read_stops(
            tables.stops,
            tables.locations,
            tables.ends,
            dimensions=tables.dimensions,
            depot=options.depot,
            of_fleet=fleet.depot_rows(tables.locations.ids) if fleet else (),
        )
        copies = {name: stops.records.name(row) for name, row in tables.copies.items()}
    timed = bool(tables.timed() or options.traffic)
    choice = choose_travel(stops.locations, options, stops.depots.rows, copies, timed=timed)
    if fleet and any(fleet.modes):
        choice = replace(choice, times=_times_of_fleet(fleet, choice))
    if tables.fleet:
        with text.naming(fleet_path):
            check_length_unit(tables.fleet, choice.unit)
            refuse_unknown_units(tables.fleet, timed=True)
    with text.naming(path):
        _refuse_idle_times(tables, choice, options)
        read = _cvrp if _stays_cvrp(tables, stops, choice, options) else partial(_general, fleet)
        return read(text.name_of(path).stem, tables, stops, choice, options)


def _cvrp(
    name: str, tables: Sources, stops: Stops, choice: Choice, options: ProblemOptions
) -> StatedProblem:
    """A table with one depot, one load dimension and no more than the limits of a CVRP."""
    assert choice.distances is not None
    _check_columns(tables, stops, options, timed=False)
    if choice.times is not None:
        stops.records.warn(_SERVICE_AS_LENGTH)
    limits: dict[str, Any] = {role: stops.limit(role) for role in LIMITS}
    service_times = stops.service_times(in_minutes=False)
    _stop_at_faults(tables, stops, options)
    nodes = NodeArrays(
        distances=choice.distances,
        demands=stops.demands[:, 0],
        depot=stops.depots.rows[0],
        ids=stops.locations.ids,
        service_times=service_times,
        coordinates=stops.locations.coordinates,
        geographic=stops.locations.geographic,
    )
    cvrp = StatedProblem.cvrp(name, nodes, interpretation=interpretation(tables, stops), **limits)
    if data := dict(zip(stops.locations.ids, stops.data, strict=False)):
        return replace(cvrp, stops=[replace(stop, data=data[str(stop.id)]) for stop in nodes])
    return cvrp


def _general(
    fleet: Fleet | None,
    name: str,
    tables: Sources,
    stops: Stops,
    choice: Choice,
    options: ProblemOptions,
) -> StatedProblem:
    timed = choice.times is not None
    _check_columns(tables, stops, options, timed=timed)
    shifts, modes = (fleet.shifts, fleet.modes) if fleet else ([], {None: Mode()})
    parts = read_parts(stops, tables.fleet, tables.calendar, shifts, options, in_minutes=timed)
    vehicles = [] if fleet else _vehicles(stops, options, timed=timed)
    daily = daily_traffic(options)
    _stop_at_faults(tables, stops, options)
    vehicles = fleet.at(parts.depots[0].id) if fleet else vehicles
    visits, teams = with_carers(stops.records, parts.stops, tables.copies, vehicles)
    parts = parts._replace(stops=visits, rules=[*parts.rules, *teams])
    faults.stop_if_any()
    traffic = repeated(daily, _last_times(parts, vehicles)) if daily else []
    travels = {name: travel_of(mode, choice, options, traffic) for name, mode in modes.items()}
    for message in (
        *fleet_warnings(parts, vehicles),
        *idle_sources(modes, options),
        *_option_warnings(tables, options, traffic),
    ):
        stops.records.warn(message)
    times = choice.times and choice.times + ", with traffic" * bool(traffic)
    return StatedProblem(
        name=name,
        **parts._asdict(),
        fleet=vehicles,
        travel=travels.get(None) or next(iter(travels.values())),
        profiles={name: travel for name, travel in travels.items() if name},
        rounding=options.rounding or "exact",
        lacks_capacity=_lacks_capacity(tables, stops),
        clock=timed,
        interpretation=interpretation(tables, stops, times),
    )


def _times_of_fleet(fleet: Fleet, choice: Choice) -> str | None:
    """Where the travel times come from, if some vehicles have profiles."""
    own = listed([name for name in fleet.modes if name])
    if all(mode.speed for mode in fleet.modes.values()):
        return f"by {own}" + ", with distances taken as kilometres" * (choice.unit is None)
    return choice.times and f"{choice.times}; by profile for {own}"


def _last_times(parts: Parts, vehicles: Sequence[Vehicle]) -> Iterator[float]:
    """When the shifts end, and the times that show how many days the work takes."""
    yield from (vehicle.shift[1] if vehicle.shift else math.inf for vehicle in vehicles)
    for stop in (*parts.stops, *ends_of(parts.shipments)):
        times = (stop.release, stop.due or 0, *(time for own in stop.windows for time in own))
        yield from filter(math.isfinite, times)


def _option_warnings(tables: Sources, options: ProblemOptions, traffic: Periods) -> Iterator[str]:
    records = tables.stops
    for role in filter(records.has, () if options.allow_unserved else ("priority", "rank")):
        if not records.is_by_hand(role):
            header = records.header(role)
            yield (
                f"{quote(header)} decides only what --allow-unserved leaves out, and makes no stop "
                f"earlier; confirm it with {records.how_to_assign(role, header)}"
            )
    if options.allow_unserved and tables.copies:
        yield "--allow-unserved may leave out one carer of a visit and keep another; see its list"
    if traffic and min(factor for _, factor in traffic) >= 1:
        yield "--traffic slows nobody: its factors are those of the speed, so 0.5 doubles a time"


def _stop_at_faults(tables: Sources, stops: Stops, options: ProblemOptions) -> None:
    """A lack of capacity alone is no fault of the table, but it is worth listing with others."""
    if faults.any_found() and _lacks_capacity(tables, stops) and options.capacity is None:
        faults.report(InputError(NO_CAPACITY))
    faults.stop_if_any()


def _stays_cvrp(tables: Sources, stops: Stops, choice: Choice, options: ProblemOptions) -> bool:
    """Minutes that merely stand beside a matrix's costs must not change what a length means."""
    if options.traffic or not tables.is_cvrp or stops.depots.rows[1:] or choice.distances is None:
        return False
    if stops.pickups.any() or not (stops.records.has("demand") or options.capacity):
        return False
    is_limited = options.max_length is not None or stops.records.has("max_length")
    return choice.times is None or (is_limited and stops.records.has("service_time"))


def _refuse_idle_times(tables: Sources, choice: Choice, options: ProblemOptions) -> None:
    check_soft_costs(tables.stops, options)
    if options.finish_within_window and not tables.stops.has_period and not tables.stops.has_ends:
        faults.report(InputError("--finish-within-window needs windows, but no column has any"))
    if choice.times is None and options.traffic:
        faults.report(InputError(f"--traffic needs travel times; {HOW_TO_TIME}"))
    if choice.times is None and (timed := tables.timed()):
        records, role = timed[0]
        cause = f"the column {quote(records.header(role))} is about times, but nothing says how"
        faults.report(InputError(f"{cause} long travel takes; {HOW_TO_TIME}"))


def _lacks_capacity(tables: Sources, stops: Stops) -> bool:
    has_loads = bool(stops.demands.any() or stops.pickups.any())
    return has_loads and not (tables.fleet or tables.stops).has("capacity")


def _vehicles(stops: Stops, options: ProblemOptions, *, timed: bool) -> list[Vehicle]:
    """Without a fleet, each depot has vehicles of the one type that the table of stops limits."""
    records, homes = stops.records, [stops.locations.ids[row] for row in stops.depots.rows]
    if records.has("skills"):
        cause = "stops with skills need a fleet that has them, as a sheet or with --fleet (fleet=)"
        faults.report(InputError(f"{cause}; or {records.how_to_ignore('skills')}"))
    if homes[1:] and (records.has("max_vehicles") or options.max_vehicles is not None):
        cause = (
            "with several depots, a number of vehicles (--vehicles) does not say where they are; "
            "give a fleet with a start and a count in each row, as a sheet or with --fleet (fleet=)"
        )
        faults.report(InputError(cause))
    capacities = tuple(stops.limit(role) or math.inf for role in records.all_of("capacity"))
    vehicle_type: dict[str, Any] = {
        "capacity": capacities if capacities[1:] else stops.limit("capacity"),
        "count": stops.limit("max_vehicles"),
        "max_distance" if timed else "max_duration": stops.limit("max_length"),
    }
    names = [f"{VEHICLE} from {home}" if homes[1:] else VEHICLE for home in homes]
    return [
        Vehicle(name, start=home, **vehicle_type) for name, home in zip(names, homes, strict=True)
    ]


def _check_columns(tables: Sources, stops: Stops, options: ProblemOptions, *, timed: bool) -> None:
    records, locations = stops.records, stops.locations
    axes = locations.axes if options.matrix is None else ()
    refuse_unknown_units(records, timed=timed or bool(tables.timed()))
    warnings = check_units(records, axes, options, timed=timed)
    # On roads, a stray location gets an error of its own.
    if (
        axes
        and locations.coordinates is not None
        and options.roads is None
        and not faults.any_found()
    ):
        warnings += location_warnings(
            records, axes, locations.coordinates, locations.ids, stops.depots.rows
        )
    for message in warnings:
        records.warn(message)


def all_unused(tables: Sources, options: ProblemOptions) -> list[Unused]:
    """The columns and sheets that are passed over, and that may hold a part of the problem."""
    of_stops = unused_columns(tables.stops, tables.fleet, tables.locations.axes)
    of_fleet = unused_columns(tables.fleet, tables.stops, ()) if tables.fleet else []
    of_fleet += idle_columns(tables.fleet, options) if tables.fleet else ()
    return [*of_stops, *of_fleet, *unused_sheets(tables.other_sheets)]


def interpretation(tables: Sources, stops: Stops, times: str | None = None) -> Interpretation:
    """`times` says where travel times come from."""
    records, fleet, axes = tables.stops, tables.fleet, tables.locations.axes
    both = [records, fleet] if fleet else [records]
    contradicts = {
        "depot": stops.depots.contradicts,
        "columns": any(
            contradicts_header(table.table, table.columns, table.rows) for table in both
        ),
    }
    is_added = all(tables.locations.ids[row] in records.added for row in stops.depots.rows)
    return Interpretation(
        depot_reason="placed by its coordinates" if is_added else stops.depots.reason,
        columns=_roles(records, axes) | _data(records),
        fleet_columns=_roles(fleet) | _data(fleet) if fleet else {},
        travel_times=times,
        passed_over=[
            *_passed_over(records, axes),
            *(f"the fleet's {name}" for name in (_passed_over(fleet) if fleet else ())),
            *(f"the sheet {quote(sheet.title or '')}" for sheet in tables.other_sheets),
        ],
        addresses=str(tables.lookup),
        moved=tables.lookup.moved,
        contradicting=frozenset(name for name, is_true in contradicts.items() if is_true),
    )


def notes(tables: Sources, unused: Sequence[Unused]) -> Notes:
    """The other columns, the names of the load dimensions, the first day, and how all was read."""
    records, header = tables.stops, tables.stops.table.header
    others = _note_columns(records, tables.locations.axes)
    others = sorted([*others, *(records.column(role) for role in records.all_of("type"))])
    rows = [*zip(tables.locations.ids, records.rows, strict=True)] if others else []
    rows += [(name, records.rows[row]) for name, row in tables.copies.items() if others]
    numbers = range(1, tables.dimensions + 1)
    loads = ([numbered("demand", number), numbered("pickup", number)] for number in numbers)
    roles = [next(filter(records.has, pair), None) for pair in loads]
    return Notes(
        headers=tuple(header[column] for column in others),
        cells={name: tuple(_note(cells[at]) for at in others) for name, (_, cells) in rows},
        vehicles=_vehicle_notes(tables.fleet) if tables.fleet else {},
        dimensions=tuple(records.header(role) for role in roles if role),
        date=tables.calendar.first,
        zone=tables.calendar.zone,
        roles=_as_by_hand(records, tables.locations.axes) | _as_by_hand(tables.fleet),
        addresses=tables.lookup.points,
        unused=tuple(map(str, unused)),
        corrected=tuple(corrections(tables.stops, tables.fleet)),
    )


def _vehicle_notes(fleet: Records) -> dict[Hashable, tuple[str, ...]]:
    """The other columns of each vehicle's rows, as far as they are filled."""
    header, others = fleet.table.header, _note_columns(fleet)
    found: dict[Hashable, tuple[str, ...]] = {}
    for name, (_, cells) in zip(vehicle_names(fleet), fleet.rows, strict=True):
        texts = (f"{header[at]}: {_note(cells[at])}" for at in others if _note(cells[at]))
        lines = (" ".join(text.removeprefix(":").split()) for text in texts)
        found[name] = tuple(dict.fromkeys([*found.get(name, ()), *lines]))
    return found


def _note_columns(records: Records, axes: tuple[str, ...] = ()) -> list[int]:
    """Those without a role, but for the numbers that a user's rule reads."""
    added = records.table.filling.added(records.table)
    others = [at for at in records.other_columns(axes) if at not in added]
    return [at for at in others if not (records.is_data(at) and are_numbers(records, at))]


def _note(cell: str) -> str:
    return "" if cell == UNSAVED else shown(cell).strip()


def _roles(records: Records, axes: tuple[str, ...] = ()) -> dict[str, str]:
    """Addresses stand in for the columns that they have added."""
    table, prefix = records.table, records.columns.vocabulary.prefix
    added = table.filling.added(table)
    roles = {role: at for at, role in records.used_columns(axes).items() if at not in added}
    roles |= {role.removeprefix(prefix): at for role, at in table.filling.roles.items()}
    return {role: table.name(at) for role, at in roles.items()}


def _data(records: Records) -> dict[str, str]:
    return {f"data.{name}": records.table.name(at) for name, at in records.table.data.items()}


def _as_by_hand(records: Records | None, axes: tuple[str, ...] = ()) -> dict[str, str | list[str]]:
    """The value of `columns` that gives these roles, whatever the headers suggest."""
    if records is None:
        return {}
    prefix, table = records.columns.vocabulary.prefix, records.table
    roles = {prefix + role: name for role, name in _roles(records, axes).items()}
    others = [table.name(at) for at in _idle_columns(records, axes) if is_filled(records.cells(at))]
    return {**roles, **({table.own_ignore or IGNORE: others} if others else {})}


def _idle_columns(records: Records, axes: tuple[str, ...]) -> list[int]:
    table = records.table
    placing = {*table.filling.roles.values(), *table.filling.added(table)}
    return [at for at in records.other_columns(axes) if at not in placing]


def _passed_over(records: Records, axes: tuple[str, ...] = ()) -> list[str]:
    table = records.table
    others = (at for at in _idle_columns(records, axes) if not records.is_data(at))
    return [quote(table.header[at]) if table.header[at] else table.name(at) for at in others]
