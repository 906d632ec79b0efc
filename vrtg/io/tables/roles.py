"""The roles of columns in a table of stops (`STOPS`) and in one of vehicles (`FLEET`).

A field of `Stop` or `Vehicle` whose kind fits a cell gets its role by itself. Write one here only
for a field that needs a reader of its own, or headers that are matched word by word.
"""

from vrtg.io.tables.headers import (
    ASIDE,
    CAPACITY_PHRASES,
    COST,
    DEMAND,
    FROM,
    GLOBE,
    HOUR,
    LATITUDE,
    LENGTH,
    LOAD_WORD,
    LONGITUDE,
    MOST,
    NOTES,
    OWN_WEIGHT,
    PICKUP,
    PLANE,
    QUANTITY,
    SKILLS,
    TIME,
    TIME_UNIT,
    TIME_UNITS,
    UNIT,
    UNTIL,
    VEHICLES,
    Role,
    Vocabulary,
    Wording,
    roles_of,
)
from vrtg.io.tables.rule_roles import RULES_OF_STOPS, RULES_OF_VEHICLES
from vrtg.model.parts import Stop, Vehicle

_THING = "(customer|cust|client|stop|node|location|site|store|shop|point|place|order|kunden?)"
_AXIS = "(coord(inate)?|pos(ition)?|location)?{}(coord(inate)?|koordinate|pos(ition)?)?(k?m)?"
_ANGLE = f"({_THING}|gps|geo)?({{}})(deg(rees)?|dd|wgs84)?"
_LOAD = f"({_THING}|total|delivery)?({{}}){UNIT}"
_SERVICE = "service|servicio|servico|servizio|unload(ing)?|dwell|handling"
_WINDOW = "(time)?windows?|timeslots?|tw|zeitfenster|janela|ventana|fenetre|creneau|finestra"
_HOURS = "(opening|business|delivery|receiving)(hours|times)|oe?ffnungszeit(en)?|hora(rio|ire)s?"
_WINDOW_EDGE = rf"(delivery)?({_WINDOW})\d?({{}})(time)?\d?"

#: Those of a CVRP. A filled column with any other role makes the table a general problem.
CVRP_ROLES = {
    "capacity": Role(
        names=[f"(vehicle|truck)?capacity{UNIT}"],
        phrases=CAPACITY_PHRASES,
        unless=ASIDE,
        limit=True,
        repeats="by dimension",
    ),
    "max_vehicles": Role(
        names=["(max|num|numberof)?vehicles", "(vehicle|truck|van)count|fleetsize"],
        phrases=[
            [VEHICLES, "count|available|anzahl"],
            ["vehicles|trucks|vans", f"{MOST}|n|no|num|number|total"],
        ],
        unless=f"{ASIDE}|{TIME}|{LENGTH}|stops|from|until",
        limit=True,
    ),
    "max_length": Role(
        names=["max(route)?(length|distance)(km)?"],
        phrases=[[MOST, LENGTH], [VEHICLES, "range"]],
        unless=ASIDE,
        limit=True,
    ),
    "service_time": Role(
        names=[f"service(times?|duration|min(ute)?s?){TIME_UNIT}"],
        phrases=[
            [_SERVICE, TIME],
            ["stop|visit", "duration|minutes"],
            ["(service|stand|entlade)(zeit|dauer)"],
        ],
        above_numbers=f"({_SERVICE})(s|sec|mins?|h)?",
        perhaps="(duration|duree|dauer|duracion|(stop|visit|job|loading)(time|length)"
        f"|time(onsite|atstop)){TIME_UNIT}",
        unless=f"{ASIDE}|{MOST}|start|end|begin|from|to|until|window",
        limit=True,
    ),
    "x": Role(names=[_AXIS.format("x"), "easting"], phrases=[["x|easting"]], usual=["x"]),
    "y": Role(names=[_AXIS.format("y"), "northing"], phrases=[["y|northing"]], usual=["y"]),
    "z": Role(names=[_AXIS.format("z")]),
    "latitude": Role(
        names=[_ANGLE.format(LATITUDE)], phrases=[[LATITUDE]], usual=["latitude", "lat"]
    ),
    "longitude": Role(
        names=[_ANGLE.format(LONGITUDE)], phrases=[[LONGITUDE]], usual=["longitude", "lon"]
    ),
    "demand": Role(
        names=[
            _LOAD.format(DEMAND),
            _LOAD.format(QUANTITY),
            _LOAD.format("amount|units|pallets|parcels|packages|boxes|delivery|size|kg|q"),
        ],
        phrases=[[DEMAND], [LOAD_WORD]],
        unless=f"{ASIDE}|{TIME}|{PICKUP}",
        usual=["demand", "quantity", "weight"],
        repeats="by dimension",
    ),
    "depot": Role(names=["(is)?depot(id)?"]),
    "type": Role(perhaps=f"({_THING}|job|task)?(type|kind)|action|activity|role|typ|art|tipo"),
    **{f"depot_{axis}": Role() for axis in (*GLOBE, *PLANE)},
    "date": Role(names=["(delivery|service|visit)date|lieferdatum", "date|datum"]),
    "id": Role(
        names=[
            "id",
            f"{_THING}(id|no|nr|num|number|nummer|code)",
            f"identifier|code|no|nr|number|nummer|{_THING}",
            f"{_THING}?(name|label)|nom|nombre",
        ],
        phrases=[["id"], ["name|nome"]],
        numeric=False,
        usual=["id", "name", "customer"],
    ),
}
_GENERAL_ROLES = {
    "earliest": Role(
        names=[
            _WINDOW_EDGE.format(f"{FROM}|min"),
            r"earliest.*|ready(time|date|by|at)?|(opens?|opening)(time|at|from)?\d?"
            "|(start|from)time|time(start|from)|deliverafter|notbefore",
        ],
        phrases=[[f"{_WINDOW}|tijdvenster", FROM], ["earliest"], [_SERVICE, "start|begin|from"]],
        above_times=rf"(delivery?|available|{HOUR})?({FROM})\d?",
        unless=ASIDE,
        timed=True,
        limit=True,
        repeats="by number",
    ),
    "latest": Role(
        names=[
            _WINDOW_EDGE.format(f"{UNTIL}|max"),
            r"latest.*|deadline|due(time|date|by|at)?|(closes?|closing)(times?|hours|at|from)?\d?"
            "|(end|to)time|time(end|to)|deliver(by|before)|notafter",
        ],
        phrases=[[f"{_WINDOW}|tijdvenster", UNTIL], ["deadline"], [_SERVICE, "end|until"]],
        above_times=rf"(delivery?|available|{HOUR})?({UNTIL})\d?",
        unless=ASIDE,
        timed=True,
        limit=True,
        repeats="by number",
    ),
    "windows": Role(
        names=[rf"(delivery)?({_WINDOW})\d?|opening(hours|times)|open(hours|times)"],
        phrases=[[f"{_WINDOW}|tijdvenster"]],
        above_times=f"hours|slot|{_HOURS}",
        unless=ASIDE,
        limit=True,
        repeats="by number",
    ),
    "release": Role(names=[f"released?(time|date|by|at)?{TIME_UNIT}"], limit=True),
    "pickup": Role(
        names=[f"(pickups?|backhauls?)(demand|qty|quantity|amount|load|weight|volume)?{UNIT}"],
        phrases=[[PICKUP, f"{DEMAND}|{LOAD_WORD}"]],
        perhaps=f"({PICKUP}|empties|leergut){UNIT}",
        unless=ASIDE,
        limit=True,
        repeats="by dimension",
    ),
    "skills": Role(
        names=[f"(required)?({SKILLS})(required|needed)?"],
        perhaps="requires|requirements?|needs|equipment",
        limit=True,
    ),
    # An amount, unlike a cost, may be "unlimited": the stop is then required.
    "prize": Role(names=["prize|penalty"], holds="amount", limit=True),
    "group": Role(names=["oneof|alternatives?(group)?"], perhaps="group", limit=True),
    "shipment": Role(names=["(shipment|pair)(id|no|nr|number|name)?"]),
    "deliver_to": Role(names=["deliver(y|ed)?to|deliveryid|dropoff(at|id)"]),
    **{f"dropoff_{axis}": Role() for axis in (*GLOBE, *PLANE)},
    **{f"dropoff_{role}": Role(timed=True) for role in ("earliest", "latest", "windows")},
    "dropoff_service_time": Role(),
    "dropoff_date": Role(),
}
#: Those of `address_columns`, which finds their headers.
_ADDRESSES = ("address", "dropoff_address", "depot_address")
_HOMES = ("start_address", "end_address")
ADDRESS_ROLES = (*_ADDRESSES, *_HOMES)
_PART = Role(repeats="by number")

STOPS = Vocabulary(
    roles=roles_of(
        Stop,
        CVRP_ROLES | _GENERAL_ROLES | RULES_OF_STOPS | dict.fromkeys(_ADDRESSES, _PART),
        read_apart=("id", "service", "due", "preferred", "vehicles"),
    ),
    unsupported={
        "a shipment in one row needs coordinates for both ends; or give each end a row": Wording(
            names=["pickups?id"]
        ),
        "a stop is made optional by a prize, the cost of leaving it out": Wording(
            names=["optional"]
        ),
        "it needs a fleet that has these names, as a sheet or with --fleet (fleet=)": Wording(
            names=["vehicletypes?|allowedvehicles"]
        ),
    },
    key="id",
    essential=("id", "demand", *PLANE, *GLOBE),
    notes=f"{NOTES}|customer|cliente?|kunde|company|firma|recipient|sender|invoice|tracking|po"
    "|lieferschein",
    period=("earliest", "latest", "windows"),
)
#: Columns in which a word such as "depot" marks the depot.
DESCRIPTIVE = Wording(names=[f"{_THING}?(name|label|type|kind|role|category)|{_THING}"])


_SHIFT = "shift|working|work|schicht|turno|available"
_BREAK = "breaks?|lunch|pause"
_DEPOT = "(depot|location|place|at|id)?(id)?"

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
        unless=f"{LOAD_WORD}|stops?|seats?",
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
        phrases=[*CAPACITY_PHRASES, [f"{LOAD_WORD}|payload|cap"]],
        unless=f"{ASIDE}|{OWN_WEIGHT}|battery|fuel|tank|{_BREAK}",
        usual=["capacity"],
        limit=True,
        repeats="by dimension",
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
    roles=roles_of(
        Vehicle,
        _FLEET_ROLES | RULES_OF_VEHICLES | dict.fromkeys(_HOMES, _PART),
        read_apart=("name", "start", "end", "reloads", "profile"),
    ),
    unsupported={
        "only an average speed counts, under the header 'speed (km/h)'": Wording(
            phrases=[["speed"]]
        ),
        "the work before a rest needs the header 'rest after (h)'": Wording(
            phrases=[[_BREAK, "after|every"]]
        ),
    },
    key="name",
    essential=("name", "capacity", "count"),
    notes=f"{NOTES}|driver|fahrer|plate|licen[cs]e|registration|kennzeichen|vin|make|model|colou?r",
    period=("shift_start", "shift_end", "shift"),
    prefix="fleet.",
)
#: The title of a sheet that holds the fleet.
FLEET_TITLE = Wording(names=[f"(our|the)?({VEHICLES}|flotte|frota|flota|fuhrpark)(list|types)?"])
