"""The roles of the rules of a working day, among stops and among vehicles. See `RuleRole`."""

import re

from vrtg.io.tables.clock import CLOCK_TIME, DATE
from vrtg.io.tables.headers import TIME_UNIT, UNIT, VEHICLES, RuleRole, words
from vrtg.roads.routers import Name, profile_named

#: The words for priorities, from the lowest up.
LEVELS = (
    "lowest|very low",
    "low|niedrig|basse|baja|baixa",
    "|normal|medium|med|standard|routine|regular|no|n|false|mittel|moyenne|media",
    "high|important|yes|y|x|true|hoch|haute|alta",
    "very high|urgent|dringend|urgente",
    "highest|critical|emergency",
)
STAFF = "(carer|caregiver|nurse|technician|engineer|worker|courier)"
#: A header that names vehicles or those who drive them.
WHO = (
    f"(allowed|assigned|required|only|named)?({VEHICLES}|driver|fahrer|{STAFF})"
    "(name|id|no|type)?s?(allowed|assigned|required|only)?|assignedto"
)
_MAX = "max(imum)?"
_RATE = f"(money)?(per)?{TIME_UNIT}"
_COST = f"(costs?|penalty|rate|money){_RATE}"
_END = "(pickup|dropoff|delivery)?"
_GAP = f"(time)?(gap|interval){TIME_UNIT}"
_PAUSE = "(breaks?|lunch|pause)"
_ROUTE = "(route|vehicle|van|truck|driver|carer|tour)"
is_whole = re.compile(r"\d+([.,]0+)?").fullmatch
_MARK = re.compile("yes|y|x|true|1|no|n|false|0").fullmatch


def profile_in(cell: str) -> Name | None:
    """The profile that a cell names, also by its last word, as "cold van" does."""
    return profile_named(cell) or profile_named("".join(words(cell)[-1:]))


def _is_name(cell: str) -> bool:
    return not CLOCK_TIME.search(cell) and len(re.split("[,;|]", cell)[0].split()) <= 4


def _is_by_vehicle(cell: str) -> object:
    return re.match(r"[^:=]*[^\W\d][^:=]*[:=]\W*\d", cell)


RULES_OF_STOPS = {
    "soft_due": RuleRole(
        perhaps=f"(soft)?{_END}(due(time|date|by|at)?|deadline)|softlatest|lateafter",
        fits=lambda cell: CLOCK_TIME.search(cell) or is_whole(cell) or DATE.search(cell),
        needs="--late-cost, the cost of each minute after it",
        timed=True,
        end="dropoff",
    ),
    "preferred": RuleRole(
        perhaps=f"(preferred|desired|requested|ideal|target){_END}(start)?(time|window|slot)?"
        "|wunsch(zeit|termin)",
        fits=CLOCK_TIME.search,
        needs="--early-cost and --late-cost, the costs of each minute before and after it",
        timed=True,
        end="pickup",
    ),
    "late_cost": RuleRole(perhaps=f"(late(ness)?|delay){_COST}|(cost|penalty)per{TIME_UNIT}late"),
    "early_cost": RuleRole(perhaps=f"(early|earliness){_COST}|(cost|penalty)per{TIME_UNIT}early"),
    "finish_within_window": RuleRole(
        perhaps="(must)?(finish|end|done)(within|in|by|before)(the)?(window|closing(time)?|close)",
        fits=_MARK,
        holds="mark",
    ),
    "setup": RuleRole(
        perhaps=f"(setup(time|duration)?|parking(time|duration)|rustzeit){TIME_UNIT}"
    ),
    "allowed_vehicles": RuleRole(
        perhaps=WHO,
        fits=lambda cell: not is_whole(cell),
        needs="a fleet that has these names",
        repeats="by number",
    ),
    "service_by": RuleRole(
        perhaps=f"service(time)?(by|per)(vehicle)?(type)?{TIME_UNIT}",
        fits=_is_by_vehicle,
        timed=True,
        own_unit=True,
        repeats="by number",
    ),
    "vehicle_costs": RuleRole(
        perhaps="(vehiclecosts?|costs?(by|per)vehicle(type)?)(money)?",
        fits=_is_by_vehicle,
        end="dropoff",
        repeats="by number",
    ),
    "priority": RuleRole(
        perhaps="(order|customer|visit|job)?(priority|prio|prioritat|priorite|prioridade?|urgency)",
        fits=lambda cell: is_whole(cell) or re.fullmatch("|".join(LEVELS), cell),
        needs="{rank} if 1 is the most important, or {priority} if the largest number is",
    ),
    "rank": RuleRole(),
    "max_ride": RuleRole(
        perhaps=f"{_MAX}(time)?(ride|riding|onboard|invehicle|journey|transit)(time|duration)?"
        + TIME_UNIT,
        holds="duration",
        timed=True,
    ),
    "together": RuleRole(perhaps=f"(keep)?together(with)?|same{_ROUTE}(as|group)?", fits=_is_name),
    "apart": RuleRole(
        perhaps=f"(keep)?apart(from)?|(not|never)with|(different|separate){_ROUTE}s?(from)?",
        fits=_is_name,
    ),
    "one_visit": RuleRole(perhaps="(one|same)visit(as|with)?", fits=_is_name, end="dropoff"),
    "after": RuleRole(
        perhaps="(after|follows)(visit|stop|order|job)?(id)?|predecessor",
        fits=_is_name,
        end="pickup",
    ),
    "min_gap": RuleRole(
        perhaps=f"min(imum)?{_GAP}", holds="duration", timed=True, zero=True, end="pickup"
    ),
    "max_gap": RuleRole(perhaps=_MAX + _GAP, holds="duration", timed=True, zero=True, end="pickup"),
    "carers": RuleRole(
        perhaps=f"(no|num|number)?(of)?({STAFF}s|staff)(needed|required)?|crew(size|needed)"
        "|double(up|handed)",
        fits=lambda cell: is_whole(cell) or _MARK(cell),
        timed=True,
        own_unit=True,
    ),
    "second_skills": RuleRole(
        perhaps=f"(second|2nd){STAFF}?s?skills?|skills?(of)?(second|2nd){STAFF}", fits=_is_name
    ),
}

RULES_OF_VEHICLES = {
    "profile": RuleRole(
        perhaps="(travel|road|routing)?(profile|mode)|(modeof|meansof)?transport(mode)?|travel(s?by)?"
        f"|verkehrsmittel|({VEHICLES})?(type|kind)",
        fits=profile_in,
    ),
    "speed": RuleRole(
        perhaps="(average|avg|travel|driving)?(speed|geschwindigkeit|vitesse|velocidade?)"
        "(in)?(kmh|kph|kmperh(our)?|mph)?|kmh|kph|mph",
        zero=True,
        timed=True,
        own_unit=True,
    ),
    "speed_factor": RuleRole(perhaps="speed(factor|multiplier)", holds="count", own_unit=True),
    "gross_weight": RuleRole(
        perhaps=f"({_MAX})?(gross|laden)(vehicle)?(weight|mass){UNIT}"
        f"|(gv[wm]r?|mam|ptac|zgg){UNIT}",
        needs="--roads, and truck in a column 'profile'",
    ),
    "height": RuleRole(
        perhaps=f"({_MAX})?({VEHICLES})?(height|hohe|hauteur|altura)(in)?(c?m|ft|feet)?",
        needs="--roads, and truck in a column 'profile'",
    ),
    "max_stops": RuleRole(
        perhaps=f"{_MAX}(no|number)?(of)?(stops|visits|drops|calls|deliveries|jobs)(per{_ROUTE})?",
        holds="count",
    ),
    "max_driving": RuleRole(perhaps=f"{_MAX}(driving|drive|travel)(time|duration)?{TIME_UNIT}"),
    "driving_cost": RuleRole(perhaps=f"(driving|drive|travel)(time)?{_COST}"),
    "service_cost": RuleRole(perhaps=f"service(time)?{_COST}"),
    "overtime_factor": RuleRole(
        perhaps="overtime(factor|multiplier|(cost|rate|pay|extra|surcharge|premium)?(in)?percent)"
    ),
    "overtime_rate": RuleRole(
        perhaps=f"(hourly)?overtime(hourly)?(rate|wage|pay|money|per(?=h)){_RATE}",
        holds="rate",
        timed=True,
    ),
    "overtime_after": RuleRole(
        perhaps=f"overtime(starts|begins)?(after|from){TIME_UNIT}", holds="duration", timed=True
    ),
    "rest": RuleRole(
        perhaps=f"(driving|driver)?rests?(break|rule|time|duration)?{TIME_UNIT}|drivingbreak",
        fits=re.compile(r"\d").match,
        timed=True,
    ),
    "rest_after": RuleRole(
        perhaps=f"({_PAUSE}|rest)(after|every){TIME_UNIT}(of)?(driving|work(ing)?)?{TIME_UNIT}",
        fits=re.compile(r"\d").match,
        timed=True,
    ),
    "break_on_the_road": RuleRole(perhaps=f"{_PAUSE}(onthe|on|en)(road|route)", fits=_MARK),
    "break_max_load": RuleRole(
        perhaps=f"{_PAUSE}{_MAX}load{UNIT}|{_MAX}load(at|during|on){_PAUSE}{UNIT}", zero=True
    ),
    "first_stops": RuleRole(perhaps="first(stop|visit|job|call)s?", fits=_is_name),
}
