"""The columns of a table of vehicles. To teach it a new one, give that a row in `FLEET`."""

from vrtg.io.tables.headers import (
    GLOBE,
    PLANE,
    TIME_UNIT,
    TIME_UNITS,
    Role,
    Vocabulary,
    Wording,
    roles_of,
)
from vrtg.io.tables.terms import (
    ASIDE,
    CAPACITY_PHRASES,
    COST,
    FROM,
    HOUR,
    LENGTH,
    MEASURE,
    MOST,
    NOTES,
    OWN_WEIGHT,
    SKILLS,
    TIME,
    UNIT,
    UNTIL,
    VEHICLES,
)
from vrtg.model.parts import Vehicle

_SHIFT = "shift|working|work|schicht|turno|available"
_BREAK = "breaks?|lunch|pause"
_DEPOT = "(depot|location|place|at|id)?(id)?"
NO_RESTS = (
    "a rest after so much work is not supported yet; give the break the times between which it "
    "starts, as in 30 min 11:30-13:00"
)

_FLEET_ROLES = {
    "count": Role(
        names=[
            "count|anzahl|(num|max|numberof|noof)(vehicles|vans|trucks)|howmany"
            "|(vehicle|truck|van)count|(num|number)available|fleetsize",
            "quantity|qty",
        ],
        phrases=[["count"]],
        above_numbers="vehicles|vans|trucks|available|nombre|quantite|cantidad|quantidade",
        perhaps="amount|units",
        unless=f"{MEASURE}|stops?|seats?",
        zero=True,
        limit=True,
    ),
    "fixed_cost": Role(
        names=["fixedcosts?|fixkosten"],
        phrases=[["fix(ed?|o)?|fijo", COST], [COST, "day|daily|use|route|vehicle"]],
        perhaps=COST,
        unless=f"{LENGTH}|mile|{TIME_UNITS['hours']}",
        limit=True,
    ),
    "distance_cost": Role(
        names=["(distance|variable)costs?"],
        phrases=[[COST, f"{LENGTH}|mile|kilomet(re|er)"], ["per", "km|mile"]],
        zero=True,
        limit=True,
    ),
    "time_cost": Role(
        names=["(time|duration)costs?"],
        phrases=[[f"{COST}|wage", f"{TIME}|{TIME_UNITS['hours']}"]],
        perhaps="(driver)?(wages?|pay)|(stunden)?lohn",
        unless="overtime|waiting",
        limit=True,
    ),
    "capacity": Role(
        names=[f"(vehicle|truck)?(capacity|payload){UNIT}"],
        phrases=[*CAPACITY_PHRASES, [f"{MEASURE}|payload|cap"]],
        unless=f"{ASIDE}|{OWN_WEIGHT}|battery|fuel|tank",
        usual=["capacity"],
        limit=True,
        repeats="by measure",
    ),
    "break_earliest": Role(phrases=[[_BREAK, FROM]], timed=True, limit=True, repeats="by number"),
    "break_latest": Role(
        phrases=[[_BREAK, "latest|until|to|by"]], timed=True, limit=True, repeats="by number"
    ),
    "break_end": Role(
        phrases=[[_BREAK, "ends?|ende|fin"]], timed=True, limit=True, repeats="by number"
    ),
    "break_window": Role(
        phrases=[[_BREAK, "window|between"]], timed=True, limit=True, repeats="by number"
    ),
    "breaks": Role(
        names=[rf"({_BREAK})(break)?\d?(duration|length|time)?\d?{TIME_UNIT}"],
        timed=True,
        limit=True,
        repeats="by number",
    ),
    "max_duration": Role(
        names=[f"max(imum)?(route|shift|working|work)?(duration|time|hours){TIME_UNIT}"],
        phrases=[[MOST, TIME], [_SHIFT, "length|duration"]],
        above_numbers="(shift|working|work)hours",
        unless=f"{ASIDE}|driving|drive|travel|waiting|wait|overtime",
        limit=True,
    ),
    "max_distance": Role(
        names=["max(imum)?(route)?(length|distance|km)(km)?|range(km)?"],
        phrases=[[MOST, LENGTH], ["range"]],
        unless=ASIDE,
        limit=True,
    ),
    "shift_start": Role(
        names=[f"({_SHIFT})({FROM})(time)?|(start|from)time|earliest(start|departure)?"],
        phrases=[[_SHIFT, FROM]],
        above_times=f"({HOUR})?({FROM})|departure",
        timed=True,
        limit=True,
    ),
    "shift_end": Role(
        names=[f"({_SHIFT})({UNTIL})(time)?|(end|to)time|latest(end|return)?"],
        phrases=[[_SHIFT, UNTIL]],
        above_times=f"({HOUR})?({UNTIL})|return|finish",
        timed=True,
        limit=True,
    ),
    "shift": Role(
        names=["shift(times?)?|workingtimes?|schicht|arbeitszeit|turno"],
        above_times="(shift|working|work)?hours|(time)?window|available|availability",
        limit=True,
    ),
    "start": Role(
        names=[f"(starts?|from|home){_DEPOT}|depot(id)?|base"],
        zero=True,
        limit=True,
    ),
    "end": Role(
        names=[f"(ends?|to|finish|returnto){_DEPOT}|roundtrip"],
        zero=True,
        limit=True,
    ),
    "skills": Role(names=[f"{SKILLS}|equipment"], limit=True),
    "reloads": Role(names=["reloads?(at|depots?)?|multi(ple)?trips?"], limit=True),
    "available": Role(perhaps="(is)?(available|active|enabled|inservice|inuse)|status"),
    "date": Role(perhaps="(shift)?(date|day)|datum"),
    **{f"{end}_{axis}": Role() for end in ("start", "end") for axis in (*GLOBE, *PLANE)},
    "name": Role(
        names=[
            f"({VEHICLES})?name",
            f"({VEHICLES})(id|no|nr|number)?|id",
            f"({VEHICLES})?(type|kind)|plate|driver",
        ],
        numeric=False,
    ),
}
FLEET = Vocabulary(
    roles=roles_of(Vehicle, _FLEET_ROLES, read_apart=("name", "start", "end", "reloads")),
    unsupported={
        "all vehicles have one speed, which --speed gives": Wording(phrases=[["speed"]]),
        NO_RESTS: Wording(phrases=[[_BREAK, "after|every"]]),
    },
    key="name",
    essential=("name", "capacity", "count"),
    notes=f"{NOTES}|driver|fahrer|plate|licen[cs]e|registration|kennzeichen|vin|make|model|colou?r",
    period=("shift_start", "shift_end", "shift"),
    prefix="fleet.",
)
#: The title of a sheet that holds the fleet.
FLEET_TITLE = Wording(names=[f"(our|the)?({VEHICLES}|flotte|frota|flota|fuhrpark)(list|types)?"])
