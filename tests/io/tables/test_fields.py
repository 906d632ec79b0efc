"""A new field of a stop or a vehicle gets its column without a change to the reader."""

import re

import pytest

from vrtg import InputError, Stop, Vehicle
from vrtg.io.tables.roles import FLEET, STOPS
from vrtg.model.fields import checked_fields

pytestmark = pytest.mark.filterwarnings("error")

STOP_TABLE = "id,x,y,demand\nYard,0,0,0\na,3,4,2\n"


@pytest.fixture
def van(read_tables):
    """The vehicle that has one further column. Overtime has no role that is written by hand."""

    def read(header, cell, **options):
        is_rate = re.match("(?i)overtime(?! after)|extra", header)
        name, value = ("regular_duration", 480) if is_rate else ("driver", "Ann")
        fleet = f"name,capacity,{name},{header}\nvan,9,{value},{cell}\n"
        return read_tables(STOP_TABLE, fleet, **options).fleet[0]

    return read


@pytest.mark.parametrize(("part", "vocabulary"), [(Stop, STOPS), (Vehicle, FLEET)])
def test_each_field_has_a_column(part, vocabulary):
    """A field whose kind has no `cell` needs a written role, and a reader."""
    renamed = {"service": "service_time", "due": "soft_due", "vehicles": "allowed_vehicles"}
    roles = {renamed.get(row.name, row.name) for row in checked_fields(part)}
    assert roles - {"data"} <= vocabulary.roles.keys()  # The rules say which columns are data.


@pytest.mark.parametrize(
    ("header", "cell", "minutes"),
    [
        ("regular_duration", "480", 480),
        ("Regular duration (h)", "8", 480),
        ("regularDurationHours", "8", 480),
        ("Regular hours", "8", 480),
        ("Regular hours", "0", 0),
    ],
)
def test_a_duration_is_read_in_its_unit(van, header, cell, minutes):
    vehicle = van(header, cell, speed=30)
    assert (vehicle.regular_duration, vehicle.max_duration) == (minutes, None)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("overtime_cost", "0.5"),
        ("Overtime cost per hour", "30"),
        ("Overtime extra (EUR/h)", "30"),
        ("Overtime cost ($ per hour)", "$30"),
        ("Overtime premium / h", "30"),
    ],
)
def test_a_rate_is_read_per_minute(van, header, cell):
    vehicle = van(header, cell, speed=30)
    assert (vehicle.overtime_cost, vehicle.time_cost) == (0.5, 0)


def test_the_role_can_be_given_by_hand(van):
    columns = {"fleet.regular_duration": "Soll (h)"}
    assert van("Soll (h)", "8", speed=30, columns=columns).regular_duration == 480


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("Overtime (h)", "is not used"),
        ("Overtime h", "is not used"),
        ("Overtime after", "count as minutes"),
        ("Regular duration", "count as minutes"),
        ("Overtime cost", "count per minute"),
    ],
)
def test_an_unclear_header_gets_a_warning(van, header, words):
    with pytest.warns(UserWarning, match=words):
        van(header, "8", speed=30)


@pytest.mark.parametrize(
    ("header", "options", "words"),
    [
        ("Regular hours", {}, "nothing says how long travel takes"),
        ("Overtime cost (per month)", {"speed": 30}, "does not know the unit"),
        ("Overtime surcharge (%)", {"speed": 30}, "there is no wage"),
        ("Regular hours,regular_duration", {"speed": 30}, "only one column"),
    ],
)
def test_a_column_that_cannot_be_used_is_refused(van, header, options, words):
    with pytest.raises(InputError, match=words):
        van(header, ",".join("8" for _ in header.split(",")), **options)


def test_a_rate_that_may_be_the_whole_wage_gets_a_warning(van):
    with pytest.warns(UserWarning, match="on top of 'Cost per hour'"):
        van("Overtime cost per hour,Cost per hour", "37.5,25", speed=30)
    for header in "overtime_cost (per hour)", "Overtime extra per hour":
        assert van(f"{header},Cost per hour", "30,25", speed=30).overtime_cost == 0.5
