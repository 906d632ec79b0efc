"""From tables to a problem: a plain one if they say no more, and otherwise a day."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from vrtg.io import text
from vrtg.io.day_problem import StatedDay
from vrtg.io.options import LIMITS, ProblemOptions
from vrtg.io.problem import StatedProblem
from vrtg.io.roads import check_on_globe
from vrtg.io.tables.assignments import how_to_ignore
from vrtg.io.tables.dates import Calendar
from vrtg.io.tables.doubts import (
    assignment_doubts,
    column_doubts,
    fleet_column_doubts,
    fleet_doubts,
    place_doubts,
)
from vrtg.io.tables.fleet import Fleet, check_length_unit, read_fleet
from vrtg.io.tables.parts import read_parts
from vrtg.io.tables.sheet import Sheet
from vrtg.io.tables.sources import Sources, find_tables
from vrtg.io.tables.stops import Stops, read_stops
from vrtg.io.tables.travel import HOW_TO_TIME, Choice, choose_travel
from vrtg.io.tables.understood import interpretation, notes, vehicle_notes
from vrtg.io.tables.units import check_units
from vrtg.io.text import FilePath, quote
from vrtg.model.day.parts import Vehicle
from vrtg.model.day.plain import VEHICLE
from vrtg.model.distances import Distances
from vrtg.model.errors import InputError

_SERVICE_AS_LENGTH = (
    "the service times count toward a route's length, and the matrix's minutes are not used; "
    "to limit the distance alone, name the matrix with --durations (durations=) too"
)


def read_tables(
    path: FilePath, sheets: Sequence[Sheet], options: ProblemOptions
) -> StatedProblem | StatedDay:
    """The problem in the sheets of `path`, and in the further files that `options` name."""
    tables = find_tables(path, sheets, options)
    calendar, fleet_path = tables.calendar(), options.fleet or path
    with text.naming(fleet_path):
        fleet = read_fleet(tables.fleet, tables.places.ids, calendar) if tables.fleet else None
    with text.naming(path):
        if options.roads is not None:
            check_on_globe(tables.places)
        stops = read_stops(
            tables.stops,
            tables.places,
            measures=tables.measures,
            depot=options.depot,
            of_fleet=fleet.depot_rows(tables.places.ids) if fleet else (),
        )
    choice = choose_travel(stops.places, options, stops.depots.rows[0], timed=bool(tables.timed()))
    if tables.fleet:
        with text.naming(fleet_path):
            check_length_unit(tables.fleet, choice.unit)
        for doubt in fleet_column_doubts(tables.fleet):
            tables.fleet.doubt(doubt)
    with text.naming(path):
        problem = _problem(Path(path).stem, tables, stops, fleet, choice, calendar, options)
    for file, records in (path, tables.stops), (fleet_path, tables.fleet):
        for doubt in records.doubts.values() if records else ():
            text.warn(file, doubt)
    return problem


def plain_problem(name: str, stops: Stops, distances: Distances) -> StatedProblem:
    """A table with one depot, one measure and no more than the limits of a plain problem."""
    limits: dict[str, Any] = {role: stops.limit(role) for role in LIMITS}
    return StatedProblem(
        name=name,
        distances=distances,
        demands=stops.demands[:, 0],
        depot=stops.depots.rows[0],
        ids=stops.places.ids,
        service_times=stops.service_times(in_minutes=False),
        coordinates=stops.places.coordinates,
        geographic=stops.places.geographic,
        interpretation=interpretation(stops),
        notes=notes(stops),
        **limits,
    )


def _problem(
    name: str,
    tables: Sources,
    stops: Stops,
    fleet: Fleet | None,
    choice: Choice,
    calendar: Calendar,
    options: ProblemOptions,
) -> StatedProblem | StatedDay:
    _refuse_untimed(tables, choice)
    if _stays_plain(tables, stops, choice, options):
        assert choice.distances is not None
        _note_doubts(stops, options, timed=False)
        if choice.times is not None:
            stops.records.doubt(_SERVICE_AS_LENGTH)
        understood = interpretation(stops, sheets=tables.unused)
        return replace(plain_problem(name, stops, choice.distances), interpretation=understood)
    timed = choice.times is not None
    _note_doubts(stops, options, timed=timed)
    parts = read_parts(stops, calendar, fleet.shifts if fleet else (), in_minutes=timed)
    vehicles = fleet.at(parts.depots[0].id) if fleet else _vehicles(stops, options, timed=timed)
    for doubt in (*fleet_doubts(parts, vehicles), *assignment_doubts(stops, vehicles)):
        stops.records.doubt(doubt)
    of_vehicles = vehicle_notes(tables.fleet, vehicles) if tables.fleet else {}
    return StatedDay(
        name=name,
        **parts._asdict(),
        fleet=vehicles,
        travel=choice.travel,
        rounding=options.rounding or "exact",
        lacks_capacity=_lacks_capacity(tables, stops),
        clock=timed,
        interpretation=interpretation(stops, tables.fleet, choice.times, tables.unused),
        notes=replace(notes(stops, calendar), vehicles=of_vehicles),
    )


def _stays_plain(tables: Sources, stops: Stops, choice: Choice, options: ProblemOptions) -> bool:
    """Minutes that merely stand beside a matrix's costs must not change what a length means."""
    if not tables.is_plain or stops.depots.rows[1:] or choice.distances is None:
        return False
    is_limited = options.max_length is not None or stops.records.has("max_length")
    return choice.times is None or (is_limited and stops.records.has("service_time"))


def _refuse_untimed(tables: Sources, choice: Choice) -> None:
    if choice.times is None and (timed := tables.timed()):
        records, role = timed[0]
        raise InputError(
            f"the column {quote(records.header(role))} is about times, but nothing says how long "
            f"travel takes; {HOW_TO_TIME}"
        )


def _lacks_capacity(tables: Sources, stops: Stops) -> bool:
    has_loads = bool(stops.demands.any() or stops.pickups.any())
    return has_loads and not (tables.fleet or tables.stops).has("capacity")


def _vehicles(stops: Stops, options: ProblemOptions, *, timed: bool) -> list[Vehicle]:
    """Without a fleet, each depot has vehicles of the one kind that the table of stops limits."""
    records, homes = stops.records, [stops.places.ids[row] for row in stops.depots.rows]
    if records.has("skills"):
        raise InputError(
            "stops with skills need a fleet that has them, as a sheet or with --fleet (fleet=); "
            f"or {how_to_ignore(records.header('skills'))}"
        )
    if homes[1:] and (records.has("max_vehicles") or options.max_vehicles is not None):
        raise InputError(
            "with several depots, a number of vehicles (--vehicles) does not say where they are; "
            "give a fleet with a start and a count in each row, as a sheet or with --fleet (fleet=)"
        )
    capacities = tuple(stops.limit(role) or math.inf for role in records.all_of("capacity"))
    kind: dict[str, Any] = {
        "capacity": capacities if capacities[1:] else stops.limit("capacity"),
        "count": stops.limit("max_vehicles"),
        "max_distance" if timed else "max_duration": stops.limit("max_length"),
    }
    names = [f"{VEHICLE} from {home}" if homes[1:] else VEHICLE for home in homes]
    return [Vehicle(name, start=home, **kind) for name, home in zip(names, homes, strict=True)]


def _note_doubts(stops: Stops, options: ProblemOptions, *, timed: bool) -> None:
    records, places = stops.records, stops.places
    measuring = places.axes if options.matrix is None else ()
    doubts = [
        *column_doubts(stops, timed=timed),
        *check_units(records, measuring, options, timed=timed),
    ]
    # On roads, a stray place gets an error of its own.
    if measuring and places.coordinates is not None and options.roads is None:
        doubts += place_doubts(
            records, measuring, places.coordinates, places.ids, stops.depots.rows
        )
    for doubt in doubts:
        records.doubt(doubt)
