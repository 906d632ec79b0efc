"""A planner's day from tables, with chosen routes. It needs no search."""

import io
from functools import cache

import pytest

import vrtg
from vrtg.certificates.instant import instant_bound
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.io.plans.stored import StoredPlan
from vrtg.solver.claims import result_of

#: Two orders share the house of the clinic. The kiosk lies on Ann's way to the mill.
STOPS = """\
id,type,latitude,longitude,weight (kg),opening hours,service (min),prize,address,phone,notes,margin
Yard,depot,50.000,7.000,,07:00-18:00,15,,1 Yard Road,,,
Bakery,,50.010,7.010,120,07:30-09:00,10,,2 Mill Lane,+49 (0)30 1234-56,Back door,31.5
Mill,,50.010,7.050,210,09:00-12:00,10,,90 Mill Lane,030 55501,,77.5
Clinic,,50.030,7.040,40,,5,,7 High Street,030 55502,Ask for the night porter at the second gate,12
Café Zoë,,50.030,7.040,60,,5,,7 High Street,030 55503,,14
School,,50.035,7.005,300,,20,,1 School Road,030 55504,,90
Kiosk,,50.0102,7.030,30,07:00-08:30,5,,40 Mill Lane,030 55505,,8
Farm,,49.985,7.045,400,,15,,The Farm,030 55506,,120
Inn,,49.980,7.010,350,,15,,3 Low Road,030 55507,,99
Hut,,50.020,7.075,10,,5,1,Forest,,,2
"""
FLEET = """\
name,capacity,shift,reloads,cost per km,cost per hour,fixed cost,driver,plate,wage bonus
Van 1,800,07:00-16:00,Yard,0.5,24,40,Ann,AB 123,17.25
Van 2,500,07:00-16:00,Yard,0.5,24,40,Bo,CD 456,19.75
"""
ROUTES = [["Bakery", "Mill", "Clinic", "Café Zoë", "School"], ["Kiosk", "Farm", "Yard", "Inn"]]
#: The second van is overloaded and late, and nobody serves the school.
BROKEN = [["Bakery", "Mill", "Clinic", "Café Zoë"], ["Farm", "Inn", "Mill", "Kiosk"]]
QUICK = {"iterations": 200, "bound": False}


@cache
def town():
    with pytest.warns(UserWarning, match="wage bonus"):
        return vrtg.read(io.StringIO(STOPS), fleet=io.StringIO(FLEET), speed=25)


def driven(routes):
    return StoredPlan(routes=routes, vehicles=["Van 1", "Van 2"])


def with_instant_bound(instance, routes):
    plan = EvaluatedPlan.of(instance, routes)
    return result_of(instance, plan, instant_bound(instance), None, given=True)


@cache
def town_result():
    return with_instant_bound(town(), driven(ROUTES))


@cache
def broken_town():
    return vrtg.evaluate(town(), driven(BROKEN))


@cache
def replanned_town():
    """The second van breaks down at the kiosk, with the goods for the farm on board."""
    return vrtg.replan(town(), town_result(), 7 * 60 + 25, out_of_service=["Van 2"], **QUICK)
