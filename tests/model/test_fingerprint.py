"""Every field of a problem either changes its fingerprint, or is listed here as descriptive."""

import copy
from dataclasses import fields, replace

import numpy as np
import pytest

from vrtg import Break, Depot, Instance, Rest, Shipment, Stop, Travel, Vehicle
from vrtg.model.distances import MatrixDistances
from vrtg.model.fields import Named
from vrtg.model.fingerprint import fingerprint, format_1_fingerprint
from vrtg.model.parts import Relation, StopTable
from vrtg.model.travel import MeasuredLegs
from vrtg.rules import Apart, Balance, InOrder, OneVisit, TimeGap, Together

PLAIN = Instance.from_coordinates([(0, 0), (3, 4), (6, 8)], [0, 1, 1], 2)


def real_day(names="yard tip shop p d van cold home"):
    yard, tip, shop, p, d, van, cold, home = names.split()
    return Instance.build(
        [Stop(shop, (3, 4), skills=cold, group=home)],
        [Depot(yard, (0, 0)), Depot(tip, (1, 1))],
        [Vehicle(van, skills=cold, breaks=[Break(5, (0, 9))])],
        [Shipment(Stop(p, (1, 0)), Stop(d, (2, 0)), 1)],
    )


REAL = real_day()
OTHER_COSTS = MatrixDistances(np.ones((5, 5)))
BIKE = MeasuredLegs(distances=OTHER_COSTS, name="bike")
ANY_RELATION = type("Any", (Relation,), {"rule": "any"})(["p", "d"])
#: For each field another value, or None if it only describes the problem. Places count by the
#: distances between them, and ids by the nodes that they stand for.
CHANGES = {
    Instance: {
        "stops": StopTable.of([*REAL.stops][::-1]),
        "splittable": True,
        "rules": (ANY_RELATION,),
        "depots": (REAL.depots[0], replace(REAL.depots[1], service=1)),
        "fleet": REAL.fleet * 2,
        "shipments": (),
        "distances": OTHER_COSTS,
        "durations": OTHER_COSTS,
        "speed": 2.0,
        "traffic": ((5.0, 0.5),),
        "profiles": (BIKE,),
        "backhauls": True,
        "allow_unserved": True,
        **dict.fromkeys(["name", "coordinates", "geographic", "network", "notes"]),
        **dict.fromkeys(["clock", "vehicle_rows", "stated_as_cvrp"]),
    },
    Stop: {
        **dict.fromkeys(["demand", "pickup", "service", "release", "setup", "priority"], 1.0),
        **dict.fromkeys(["due", "late_cost", "preferred", "early_cost"], 0.0),
        **dict.fromkeys(["service_by", "vehicle_costs"], Named(van=0.0)),
        "finish_within_window": True,
        "vehicles": ("van",),
        "windows": ((1.0, 2.0),),
        "skills": ("cold", "tall"),
        "prize": 0.0,
        "group": "away",
        "id": "shop",
        "at": None,
        "data": None,
    },
    Depot: {"window": (1.0, 2.0), "service": 1.0, "id": "tip", "at": None},
    Vehicle: {
        **dict.fromkeys(["capacity", "max_duration", "max_distance", "distance_cost"], 0.0),
        **dict.fromkeys(["fixed_cost", "time_cost", "regular_duration", "overtime_cost"], 1.0),
        **dict.fromkeys(["start", "end"], "tip"),
        **dict.fromkeys(["speed_factor", "driving_cost", "service_cost"], 2.0),
        **dict.fromkeys(["count", "max_stops", "max_driving"], 0),
        "profile": "foot",
        "rest": Rest(1, 5),
        "first_stops": ("shop",),
        "shift": (1.0, 2.0),
        "skills": ("tall",),
        "reloads": ("yard",),
        "breaks": (),
        "name": None,
        "data": None,
    },
    Shipment: {
        "pickup": REAL.stops[0],
        "delivery": REAL.stops[0],
        "amount": 2.0,
        "prize": 0.0,
        "priority": 1,
        "max_ride": 0.0,
    },
    Break: {"duration": 6.0, "window": (0.0, 8.0), "on_the_road": True, "max_load": 0.0},
}


@pytest.mark.parametrize(
    ("kind", "name"), [(kind, row.name) for kind in CHANGES for row in fields(kind)]
)
def test_no_field_is_missing(kind, name):
    instance = copy.deepcopy(REAL)
    vars(instance)["profiles"] = (replace(BIKE, name="foot", speed=2.0),)
    before = fingerprint(instance)
    parts = [instance, instance.stops[1], instance.depots[0], *instance.fleet, *instance.shipments]
    part = next(part for part in (*parts, *instance.fleet[0].breaks) if isinstance(part, kind))
    value = CHANGES[kind][name]
    object.__setattr__(part, name, "anything" if value is None else value)
    vars(instance)["stops"] = StopTable.of([*instance.stops])
    assert (fingerprint(instance) == before) == (value is None)


@pytest.mark.parametrize(
    "change",
    [
        {"distances": MatrixDistances(np.ones((3, 3)))},
        {"demands": np.array([0.0, 1, 2])},
        {"service_times": np.array([0.0, 1, 2])},
        {"capacity": 3},
        {"splittable": True},
        {"max_vehicles": 2},
        {"max_length": 0},
    ],
)
def test_each_term_of_a_cvrp_counts(change):
    for digest in fingerprint, format_1_fingerprint:
        assert (
            digest(replace(PLAIN, **change)) != digest(PLAIN) == digest(replace(PLAIN, ids="abc"))
        )


def test_names_do_not_count():
    assert fingerprint(real_day("a b c d e f g h")) == fingerprint(REAL)


def working_day(
    names="mill inn van bike cycle", *, rule=Apart, traffic=(5, 0.5), rest=(1, 5), **gap
):
    mill, inn, van, bike, cycle = names.split()
    return Instance.build(
        [Stop(mill, (3, 4), vehicles=bike), Stop(inn, (1, 0), service_by={van: 1, bike: 2})],
        [Depot("yard", (0, 0))],
        [Vehicle(van, count=1, first_stops=inn, rest=Rest(*rest)), Vehicle(bike, profile=cycle)],
        rules=[rule([mill, inn], **gap)],
        profiles={cycle: Travel.straight().with_traffic([traffic])},
    )


def test_each_rule_of_a_working_day_counts_but_no_name_in_it():
    changes = [
        *({"rule": rule} for rule in (Apart, Together, InOrder, OneVisit, TimeGap)),
        {"rule": lambda stops: InOrder(stops[::-1])},
        *({"rule": lambda _, cost=cost: Balance(cost)} for cost in (1, 2)),
        *({"rule": TimeGap, name: 1} for name in ("least", "most")),
        *({"traffic": own} for own in [(6, 0.5), (5, 2), (5, Travel.straight(2))]),
        *({"rest": own} for own in [(2, 5), (1, 6), (1, 5, "work")]),
    ]
    assert len({fingerprint(working_day(**change)) for change in changes}) == len(changes)
    assert fingerprint(working_day("e d c b a")) == fingerprint(working_day())


def test_fingerprints_never_change():
    assert format_1_fingerprint(PLAIN) == (
        "b53ab27593abe2c32a47c50e73ce56eed53e2496eec7b51faa072809fc388e2d"
    )
    assert fingerprint(PLAIN) == "9c5b7e7605835b91c50b4dcfa3d61daaec6bebb4aca21fa119f8be3a2107ab4b"
    assert fingerprint(REAL) == "88bee1e5834cf35222cf605e6e3f4d9334885206f681766de2859dc88f835351"
