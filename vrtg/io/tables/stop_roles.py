"""The columns of a table of stops. To teach it a new one, give that a row in `STOPS`."""

from vrtg.io.tables.headers import GLOBE, PLANE, TIME_UNIT, Role, Vocabulary, Wording, roles_of
from vrtg.io.tables.terms import (
    ASIDE,
    CAPACITY_PHRASES,
    DEMAND,
    FROM,
    HOUR,
    LATITUDE,
    LENGTH,
    LONGITUDE,
    MEASURE,
    MOST,
    NOTES,
    PICKUP,
    QUANTITY,
    SKILLS,
    TIME,
    UNIT,
    UNTIL,
    VEHICLES,
)
from vrtg.model.parts import Stop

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
        repeats="by measure",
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
        phrases=[[DEMAND], [MEASURE]],
        unless=f"{ASIDE}|{TIME}|{PICKUP}",
        usual=["demand", "quantity", "weight"],
        repeats="by measure",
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
        phrases=[[PICKUP, f"{DEMAND}|{MEASURE}"]],
        perhaps=f"({PICKUP}|empties|leergut){UNIT}",
        unless=ASIDE,
        limit=True,
        repeats="by measure",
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

STOPS = Vocabulary(
    roles=roles_of(Stop, CVRP_ROLES | _GENERAL_ROLES, read_apart=("id", "service")),
    unsupported={
        "a shipment in one row needs coordinates for both ends; or give each end a row": Wording(
            names=["pickups?id"]
        ),
        "a stop is made optional by a prize, the cost of leaving it out": Wording(
            names=["optional"]
        ),
        "stops choose their vehicles by skills, which a fleet lists too": Wording(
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
