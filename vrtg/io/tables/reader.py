"""From tables to a problem: a plain one if they say no more, and otherwise a day."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from vrtg.io import faults, text
from vrtg.io.options import LIMITS, ProblemOptions
from vrtg.io.problems.problem import NO_CAPACITY, NodeArrays, StatedProblem
from vrtg.io.tables.doubts import fleet_doubts, place_doubts
from vrtg.io.tables.fleet import Fleet, check_length_unit, read_fleet
from vrtg.io.tables.parts import read_parts
from vrtg.io.tables.roads import check_on_globe
from vrtg.io.tables.sheet import Sheet
from vrtg.io.tables.sources import Sources, find_tables, with_loads_settled
from vrtg.io.tables.stops import Stops, read_stops
from vrtg.io.tables.travel import HOW_TO_TIME, Choice, choose_travel
from vrtg.io.tables.understood import all_unused, interpretation, notes
from vrtg.io.tables.units import check_units, refuse_unknown_units
from vrtg.io.tables.unused import warning
from vrtg.io.text import FilePath, quote
from vrtg.model.errors import InputError
from vrtg.model.parts import Vehicle
from vrtg.model.wording import VEHICLE

_SERVICE_AS_LENGTH = (
    "the service times count toward a route's length, and the matrix's minutes are not used; "
    "to limit the distance alone, name the matrix with --durations (durations=) too"
)


def read_tables(path: FilePath, sheets: Sequence[Sheet], options: ProblemOptions) -> StatedProblem:
    """The problem in the sheets of `path`, and in the further files that `options` name."""
    with faults.collecting():
        tables = find_tables(path, sheets, options)
        with text.naming(path):
            tables = with_loads_settled(tables, options)
            unused = all_unused(tables)
            if unused and options.strict:
                faults.report(InputError(f"under --strict, {warning(unused)}"))
        problem = _read(path, tables, options)
    for file, records in (path, tables.stops), (options.fleet or path, tables.fleet):
        for doubt in records.doubts.values() if records else ():
            text.warn(file, doubt)
    if unused:
        text.warn(path, warning(unused))
    return replace(problem, notes=notes(tables, unused))


def _read(path: FilePath, tables: Sources, options: ProblemOptions) -> StatedProblem:
    calendar, fleet_path, fleet = tables.calendar, options.fleet or path, None
    if tables.fleet:
        with text.naming(fleet_path):
            fleet = read_fleet(tables.fleet, tables.places.ids, calendar, tables.homes)
    with text.naming(path):
        if options.roads is not None:
            with faults.reporting():
                check_on_globe(tables.places)
        stops = read_stops(
            tables.stops,
            tables.places,
            tables.ends,
            measures=tables.measures,
            depot=options.depot,
            of_fleet=fleet.depot_rows(tables.places.ids) if fleet else (),
        )
    choice = choose_travel(stops.places, options, stops.depots.rows, timed=bool(tables.timed()))
    if tables.fleet:
        with text.naming(fleet_path):
            check_length_unit(tables.fleet, choice.unit)
            refuse_unknown_units(tables.fleet, timed=True)
    with text.naming(path):
        _refuse_untimed(tables, choice)
        read = _cvrp if _stays_cvrp(tables, stops, choice, options) else partial(_general, fleet)
        return read(Path(path).stem, tables, stops, choice, options)


def _cvrp(
    name: str, tables: Sources, stops: Stops, choice: Choice, options: ProblemOptions
) -> StatedProblem:
    """A table with one depot, one measure and no more than the limits of a plain problem."""
    assert choice.distances is not None
    _check_columns(tables, stops, options, timed=False)
    if choice.times is not None:
        stops.records.doubt(_SERVICE_AS_LENGTH)
    limits: dict[str, Any] = {role: stops.limit(role) for role in LIMITS}
    service_times = stops.service_times(in_minutes=False)
    _stop_at_faults(tables, stops, options)
    nodes = NodeArrays(
        distances=choice.distances,
        demands=stops.demands[:, 0],
        depot=stops.depots.rows[0],
        ids=stops.places.ids,
        service_times=service_times,
        coordinates=stops.places.coordinates,
        geographic=stops.places.geographic,
    )
    return StatedProblem.cvrp(name, nodes, interpretation=interpretation(tables, stops), **limits)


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
    parts = read_parts(stops, tables.calendar, fleet.shifts if fleet else (), in_minutes=timed)
    vehicles = [] if fleet else _vehicles(stops, options, timed=timed)
    _stop_at_faults(tables, stops, options)
    vehicles = fleet.at(parts.depots[0].id) if fleet else vehicles
    for doubt in fleet_doubts(parts, vehicles):
        stops.records.doubt(doubt)
    return StatedProblem(
        name=name,
        **parts._asdict(),
        fleet=vehicles,
        travel=choice.travel,
        rounding=options.rounding or "exact",
        lacks_capacity=_lacks_capacity(tables, stops),
        clock=timed,
        interpretation=interpretation(tables, stops, choice.times),
    )


def _stop_at_faults(tables: Sources, stops: Stops, options: ProblemOptions) -> None:
    """A lack of capacity alone is no fault of the table, but it is worth listing with others."""
    if faults.any_found() and _lacks_capacity(tables, stops) and options.capacity is None:
        faults.report(InputError(NO_CAPACITY))
    faults.stop_if_any()


def _stays_cvrp(tables: Sources, stops: Stops, choice: Choice, options: ProblemOptions) -> bool:
    """Minutes that merely stand beside a matrix's costs must not change what a length means."""
    if not tables.is_cvrp or stops.depots.rows[1:] or choice.distances is None:
        return False
    if stops.pickups.any() or not (stops.records.has("demand") or options.capacity):
        return False
    is_limited = options.max_length is not None or stops.records.has("max_length")
    return choice.times is None or (is_limited and stops.records.has("service_time"))


def _refuse_untimed(tables: Sources, choice: Choice) -> None:
    if choice.times is None and (timed := tables.timed()):
        records, role = timed[0]
        cause = f"the column {quote(records.header(role))} is about times, but nothing says how"
        faults.report(InputError(f"{cause} long travel takes; {HOW_TO_TIME}"))


def _lacks_capacity(tables: Sources, stops: Stops) -> bool:
    has_loads = bool(stops.demands.any() or stops.pickups.any())
    return has_loads and not (tables.fleet or tables.stops).has("capacity")


def _vehicles(stops: Stops, options: ProblemOptions, *, timed: bool) -> list[Vehicle]:
    """Without a fleet, each depot has vehicles of the one kind that the table of stops limits."""
    records, homes = stops.records, [stops.places.ids[row] for row in stops.depots.rows]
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
    kind: dict[str, Any] = {
        "capacity": capacities if capacities[1:] else stops.limit("capacity"),
        "count": stops.limit("max_vehicles"),
        "max_distance" if timed else "max_duration": stops.limit("max_length"),
    }
    names = [f"{VEHICLE} from {home}" if homes[1:] else VEHICLE for home in homes]
    return [Vehicle(name, start=home, **kind) for name, home in zip(names, homes, strict=True)]


def _check_columns(tables: Sources, stops: Stops, options: ProblemOptions, *, timed: bool) -> None:
    records, places = stops.records, stops.places
    measuring = places.axes if options.matrix is None else ()
    refuse_unknown_units(records, timed=timed or bool(tables.timed()))
    doubts = check_units(records, measuring, options, timed=timed)
    # On roads, a stray place gets an error of its own.
    if (
        measuring
        and places.coordinates is not None
        and options.roads is None
        and not faults.any_found()
    ):
        doubts += place_doubts(
            records, measuring, places.coordinates, places.ids, stops.depots.rows
        )
    for doubt in doubts:
        records.doubt(doubt)
