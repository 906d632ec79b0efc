"""How each vehicle travels: by its profile, at its own speed, and in the traffic of the day."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from vrtg.io.faults import report
from vrtg.io.options import ProblemOptions, each
from vrtg.io.tables.cells import amounts, names, reading
from vrtg.io.tables.headers import LOAD_UNITS, holds, unit_in
from vrtg.io.tables.records import Records
from vrtg.io.tables.rule_roles import profile_in
from vrtg.io.tables.traffic import Periods
from vrtg.io.tables.travel import Choice
from vrtg.io.tables.units import unknown_unit
from vrtg.io.tables.unused import Unused
from vrtg.io.text import enumerated, quote
from vrtg.model.arrays import real_number
from vrtg.model.errors import InputError
from vrtg.model.travel import Travel
from vrtg.roads.routers import road_travel, source_for, split_source

#: By role and by the words for a unit, how many km/h, tonnes or metres that is.
_UNITS = {
    "speed": {"mph|miles": 1.609344, "km|kmh|kph": 1.0},
    "gross_weight": {
        LOAD_UNITS["tonnes"]: 1.0,
        LOAD_UNITS["kilograms"]: 1e-3,
        LOAD_UNITS["pounds"]: 0.45359237e-3,
    },
    "height": {"m|met(re|er)s?": 1.0, "cm": 0.01, "mm": 1e-3, "ft|feet": 0.3048},
}
_USUAL = {"speed": "km/h", "gross_weight": "t", "height": "m"}
_UNMOTORISED = ("bike", "foot")


class Mode(NamedTuple):
    """A way to travel. Its figures are in tonnes, metres and km/h."""

    profile: str = "car"
    weight: float | None = None
    height: float | None = None
    speed: float | None = None

    @property
    def name(self) -> str | None:
        """That of its profile in the instance, such as "bike 15 km/h". A plain car has none."""
        figures = zip(self[1:], ("t", "m", "km/h"), strict=True)
        words = [self.profile, *(f"{value:.10g} {unit}" for value, unit in figures if value)]
        return None if self == Mode() else " ".join(words).removeprefix("car ")


def read_modes(fleet: Records, options: ProblemOptions) -> list[Mode]:
    """That of each row. Without roads, a profile says only whom the traffic slows."""
    modes = []
    figures = (_figures(fleet, role) for role in ("gross_weight", "height", "speed"))
    for profile, weight, height, speed in zip(_profiles(fleet), *figures, strict=True):
        if options.roads is not None and profile == "truck":
            modes.append(Mode(profile, weight, height, speed))
        elif options.roads is not None or speed or (options.traffic and profile in _UNMOTORISED):
            modes.append(Mode(profile, speed=speed))
        else:
            modes.append(Mode())
        if options.roads is not None and profile == "car" and (weight or height):
            fleet.warn("the roads keep a weight and a height only for the profile truck")
    if (options.roads is not None or options.traffic) and not fleet.has("profile"):
        telling = (*_UNMOTORISED, *["truck"] * (options.roads is not None))
        if others := [name for name in names(fleet, "name") if profile_in(name or "") in telling]:
            fleet.warn(
                f"all vehicles travel as cars, also {enumerated([*filter(None, others)])}; add a "
                "column 'profile' with car, truck, bike or foot"
            )
    return modes


def idle_columns(fleet: Records, options: ProblemOptions) -> Iterator[Unused]:
    """Those that say nothing without roads: a size, and a profile that has no speed beside it."""
    if options.roads is not None:
        return
    paces = [role for role in ("speed", "speed_factor") if fleet.has(role)]
    idle = {role: [*filter(None, names(fleet, role))] for role in ("gross_weight", "height")}
    idle["profile"] = [
        cell
        for cell, *own in zip(*(names(fleet, role) for role in ("profile", *paces)), strict=True)
        if cell and profile_in(cell) in (*_UNMOTORISED, *["truck"] * (not paces)) and not any(own)
    ]
    for role in filter(idle.get, idle):
        use = "--roads" + " or a column 'speed (km/h)'" * (role == "profile")
        yield Unused(
            f"the fleet's {quote(fleet.header(role))}",
            enumerated([*dict.fromkeys(idle[role])][-2:]),
            f"use it with {use}, or silence it with {fleet.ignore_flag(role)}",
        )


def travel_of(mode: Mode, choice: Choice, options: ProblemOptions, traffic: Periods) -> Travel:
    """Traffic, and on roads `--speed`, hold for cars and trucks alone."""
    is_motorised = mode.profile not in _UNMOTORISED
    if choice.travel is None:
        speed = mode.speed or (options.speed if is_motorised else None)
        pace = None if speed is None else real_number(speed, "the speed") / 60
        source = source_for(mode.profile, each(options.roads))
        travel: Travel = road_travel(source, mode.profile, mode.weight, mode.height, speed=pace)
    elif mode.speed is None:
        travel = choice.travel
    elif choice.at_speed is None:
        raise InputError(
            "a vehicle's speed needs distances, but there are only travel times; give "
            "coordinates or --matrix, or a column 'speed factor' in place of the speed"
        )
    else:
        travel = choice.at_speed(mode.speed)
    return travel.with_traffic(traffic) if traffic and is_motorised else travel


def idle_sources(modes: Mapping[str | None, Mode], options: ProblemOptions) -> Iterator[str]:
    """A warning for each profile that has roads of its own, and no vehicle."""
    for profile, _ in map(split_source, each(options.roads)):
        if profile and all(mode.profile != profile for mode in modes.values()):
            yield f"--roads names {profile}, but no vehicle has that in a column 'profile'"


def _profiles(fleet: Records) -> list[str]:
    cells = names(fleet, "profile")
    for row, cell in enumerate(cells):
        with reading(fleet, "profile", row):
            if cell and not profile_in(cell):
                raise ValueError("which is no profile; write car, truck, bike or foot")
    return [profile_in(cell or "") or "car" for cell in cells]


def _figures(fleet: Records, role: str) -> list[float | None]:
    """The header states the unit, or else all cells do."""
    if not fleet.has(role):
        return [None] * len(fleet.rows)
    units, label = {words: words for words in _UNITS[role]}, fleet.label(role)
    cells = [cell or "" for cell in names(fleet, role)]
    digits = [cell.lower().rstrip("abcdefghijklmnopqrstuvwxyz/ ") or cell for cell in cells]
    stated = {cell[len(own) :].strip() for cell, own in zip(cells, digits, strict=True)} - {""}
    found = {unit_in(text, units) for text in stated} | ({unit_in(label, units)} - {None})
    is_foreign = unknown_unit(label, units, "h") or holds(label, "s|sec|min")
    if not found and role == "speed" and not is_foreign:
        fleet.warn(
            f"the numbers in {quote(label)} count as km/h; put (km/h) or (mph) in the header"
        )
    elif is_foreign or None in found or len(found) != 1:
        cause = f"{quote(fleet.header(role))} needs one unit that vrtg knows"
        report(fleet.table.fault(f"{cause}; give the numbers in ({_USUAL[role]}), and state that"))
    changed = {row: own for row, own in enumerate(digits) if len(own) != len(cells[row])}
    values = amounts(fleet.with_cells(role, changed), role, unlimited=False)
    for row, value in enumerate(values):
        with reading(fleet, role, row):
            if value == 0 and role == "speed":
                raise ValueError("but must be above 0, or empty")
    scale = _UNITS[role].get(next(iter(found), None) or "", 1.0)
    return [round(value * scale, 6) if value else None for value in values]
