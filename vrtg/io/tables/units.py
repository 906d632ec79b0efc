"""The units that headers state. Only times are converted, so all others must go together."""

import re
from collections.abc import Iterator, Mapping

from vrtg.io.faults import report
from vrtg.io.options import LIMITS, ProblemOptions
from vrtg.io.tables.clock import CLOCK_TIME, DATE, tidy
from vrtg.io.tables.headers import (
    COST,
    FROM,
    GLOBE,
    LENGTH_UNITS,
    LOAD_UNITS,
    PLANE,
    TIME,
    TIME_UNITS,
    UNTIL,
    VEHICLES,
    RuleRole,
    holds,
    unit_in,
    unnumbered,
    words,
)
from vrtg.io.tables.records import Records
from vrtg.io.text import quote

_ROUTE_UNITS = LENGTH_UNITS | TIME_UNITS
#: Stands among the roles for the distances on the globe.
_BEELINE = "beeline"
_DRIVING_TIMES = "give travel times with --speed or --durations"

#: Words that may stand where a header states its unit, and that change no number.
_REMARKS = (
    "in|per|pro|par|por|each|of|at|by|for|and|or|on|de|du|da|do|no|optional|opt|required|req|total"
    "|avg|average|approx|est|estimated|planned|max|min|local|net|gross|incl|excl|stop|visit|site"
    "|customer|order|delivery|pickup|dropoff|route|tour|trip|shift|day|daily|use|date|zeit|dauer"
    f"|[a-z]{{4,}}(ed|ing)(?<!hundred)|{TIME}|{FROM}|{UNTIL}|{VEHICLES}"
)
#: Words for an amount of anything.
_ANY_AMOUNT = "units?|pcs|qty|q|size|menge|quantite|cantidad|quantidade|carga|charge|utile"
_PER = re.compile(r"(?i)(?:/|(?<![a-z])(?:per|pro|par|por)(?![a-z]))([^/()\[\]]*)")
#: What stands in brackets, unless it begins as a remark does.
_BRACKETS = re.compile(r"(?i)[(\[](?!in[ck]l|default|with |if |e\.g)([^)\]]*)")
#: Any first word in a cost's brackets is its currency, unless it is a period, a length or a factor.
_CURRENCY = re.compile(
    r"(?i)(?<=[(\[])(?!\w*(month|monat|week|year|jahr|annu|thousand|yard)"
    r"|([kp]|k(eur|usd)|nm|per|pro|par|por)\b)[^\W\d]+\b"
)
_FACTOR = re.compile(r"(?<![\d.,])1[.,0]*0(?!\d)")
#: A last word up to this long may be an abbreviation of a unit.
_ABBREVIATION = 4
_LENGTHS = LENGTH_UNITS | {"metres": LENGTH_UNITS["metres"] + "|m"}
_MINUTES = TIME_UNITS | {"minutes": TIME_UNITS["minutes"] + "|m"}
_MONEY = rf"{COST}|euros?|dollars?|pounds?|(?!cts)[a-z]{{3}}"
_PLAIN_NUMBER = re.compile(r"(?<![\d:.,/])0*[1-9][\d.,]*(?![\d:/]| ?[a-z])(?<![.,])")


def load_unit(label: str) -> str | None:
    """The unit of a load. One that we do not know can still be compared with another."""
    stated = (word for part in _BRACKETS.findall(label) for word in words(part))
    unknown = (word for word in stated if not is_remark(word))
    if unit := unit_in(_FACTOR.sub(" ", label), LOAD_UNITS):
        return " ".join([*_FACTOR.findall(label), unit])
    return next(unknown, "").removesuffix("s") or None


def is_remark(word: str) -> bool:
    """Whether a word in the header of a load names neither a unit nor a thing."""
    return bool(re.fullmatch(f"{_REMARKS}|{_ANY_AMOUNT}", word))


def unknown_unit(label: str, units: Mapping[str, str], also: str = "(?!)") -> str | None:
    """What a header has in place of one of `units`: in brackets, or as in "per 100 km"."""
    known = "|".join([*units.values(), _REMARKS, also])
    parts = _BRACKETS.findall(label)
    if unit_in(label, units):
        parts = [part for part in parts if holds(part, r"\d+") and unit_in(part, units)]
    parts += [
        match[1] for match in _PER.finditer(label) if match[0][0] != "/" or _is_rate(label, match)
    ]
    unknown = (part for part in parts if not all(re.fullmatch(known, w) for w in words(part)))
    return next(unknown, "").strip(" _") or None


def refuse_unknown_units(records: Records, *, timed: bool) -> None:
    """Numbers in a unit that we do not know are never taken for minutes, kilometres or degrees."""
    for role in records.columns.roles:
        for unit, advice in _unknown(records, role, timed=timed):
            cause = f"vrtg does not know the unit {quote(unit)} in {quote(records.header(role))}"
            report(records.table.fault(f"{cause}; {advice}"))


def length_limits(records: Records) -> list[str]:
    """The roles of the columns that hold a distance."""
    roles = records.columns.roles
    return [role for role in roles if records.role(role).holds == "amount" and role != "prize"]


def _is_rate(label: str, slash: re.Match[str]) -> bool:
    """A slash may also join two words for one thing, as in "service/unloading"."""
    before = words(label[: slash.start()])[-1:]
    return not before or holds(before[0], "|".join([*_MINUTES.values(), COST]))


def _unknown(records: Records, role: str, *, timed: bool) -> Iterator[tuple[str, str]]:
    label, row, name = records.label(role), records.role(role), unnumbered(role)
    if isinstance(row, RuleRole) and row.own_unit:
        return
    if row.holds in ("cost", "rate"):
        units = TIME_UNITS if row.holds == "rate" else _LENGTHS if role == "distance_cost" else {}
        unit = unknown_unit(_CURRENCY.sub("cost", label), units, _MONEY)
        unit = unit or _word(label.replace("%", " percent "), "cents?|cts?|pence|percent")
        advice = "give each cost in one currency: per vehicle, per km or per hour"
    elif name.endswith(GLOBE):
        unit, advice = _word(label, r"rad(ians?)?|gon|dms|ddm|e\d"), "give decimal degrees"
    elif name in ("max_length", *length_limits(records)) or (timed and name in PLANE):
        units = _LENGTHS | (TIME_UNITS if name == "max_length" else {})
        unit, advice = unknown_unit(label, units), "state (km), (m) or (miles) in the header"
    elif timed and (row.timed or name.endswith("service_time")) and _has_numbers(records, role):
        unit = unknown_unit(label, _MINUTES, "work") or _unit_of_time_at_end(records, role)
        advice = "give the numbers in (min), (s) or (h), and state that in the header"
    else:
        return
    if unit:
        yield unit, advice


def _word(label: str, pattern: str) -> str | None:
    return next((word for word in words(label) if re.fullmatch(pattern, word)), None)


def _has_numbers(records: Records, role: str) -> bool:
    """Clock times and cells such as "90 s" need no unit."""
    cells = (DATE.sub("", tidy(cell)) for cell in set(records.shown(role)))
    return any(_PLAIN_NUMBER.search(cell) for cell in cells if not CLOCK_TIME.search(cell))


def _unit_of_time_at_end(records: Records, role: str) -> str | None:
    """As in "service_time_ms". A longer word is more often a remark, and gets a warning."""
    label = _PER.sub("", records.label(role))
    if unit := _word(label, "days|tage|jours|dias|weeks|ms|milli\\w*|ticks"):
        return unit
    *first, last = words(label) or [""]
    is_known = unit_in(label, _MINUTES) or re.fullmatch(rf"{_REMARKS}|\d+", last)
    if is_known or records.is_by_hand(role) or records.role(role).rank(" ".join(first)) is None:
        return None
    if last.isascii() and records.role(role).rank(label, phrases=False) is not None:
        return None
    if len(last) <= _ABBREVIATION:
        return last
    records.warn(
        f"the numbers in {quote(records.header(role))} count as minutes; confirm it with (min) "
        "in the header"
    )
    return None


def check_units(
    records: Records, axes: tuple[str, ...], options: ProblemOptions, *, timed: bool
) -> list[str]:
    """Refuse a table whose headers state units that do not go together, and give warnings for less.

    `axes` are the roles that give the distances, if any do. A column that the user has named by
    hand is taken as it is, with a warning. With travel times, service is no part of a length.
    """
    warnings = []
    for demand in records.all_of("demand") or ["demand"]:
        number = demand.removeprefix("demand")
        capacity = () if options.capacity is not None else ("capacity" + number,)
        roles = filter(records.has, (demand, "pickup" + number, *capacity))
        loads = {role: unit for role in roles if (unit := load_unit(records.label(role)))}
        warnings += _mixed(records, loads, "a load is compared with the capacity")
    lengths = {_BEELINE: "kilometres"} if axes == GLOBE else _stated(records, axes, LENGTH_UNITS)
    warnings += _mixed(records, lengths, "a distance is made of all coordinates")
    if options.max_length is not None or records.has("max_length"):
        limit = ("max_length",) if options.max_length is None else ()
        service = () if timed or not records.has("service_time") else ("service_time",)
        lengths |= _stated(records, (*service, *limit), _ROUTE_UNITS)
        warnings += _mixed(
            records, lengths, "a route's length is the sum of costs and service times"
        )
        if axes == GLOBE and service and "service_time" not in lengths:
            warnings.append(
                f"the service times in {quote(records.header('service_time'))} count as "
                f"kilometres toward a route's length; if they are times, {_DRIVING_TIMES}"
            )
    return warnings


def _stated(records: Records, roles: tuple[str, ...], units: Mapping[str, str]) -> dict[str, str]:
    """The unit of each role whose header, or the row of units below it, names one."""
    return {
        role: unit
        for role in roles
        if records.has(role)
        for unit, pattern in units.items()
        if holds(records.label(role), pattern)
    }


def _mixed(records: Records, units: Mapping[str, str], why: str) -> list[str]:
    if len(set(units.values())) < 2:
        return []
    first = next(iter(units))
    other = next(role for role in units if units[role] != units[first])
    one = "the distances are" if first == _BEELINE else f"{quote(records.header(first))} is"
    cause = (
        f"the units differ: {one} in {units[first]} and {quote(records.header(other))} is in "
        f"{units[other]}, but {why}"
    )
    if records.columns.roles[other] in records.columns.by_hand:
        return [cause]
    is_travel = first != "service_time" and units[other] in TIME_UNITS
    advice = _DRIVING_TIMES if is_travel else "convert one of them"
    if other in ("service_time", *LIMITS):
        advice += f", or {records.how_to_ignore(other)}"
    report(records.table.fault(f"{cause}; {advice}"))
    return []
