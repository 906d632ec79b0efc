"""A car or a van. The speeds on surfaces are those of OSRM's car profile."""

from vrtg.roads.osm.profile import ACCESS_VALUES, Access, Barrier, Profile, by_word
from vrtg.roads.osm.tags import Tags, speed_limit

#: Traffic moves at this share of a speed limit.
SHARE_OF_LIMIT = 0.8
_GATE = Barrier(Access.PUBLIC, seconds=60.0)
#: For each key, the top speeds with the values that have them.
_GROUND: dict[str, dict[float, str]] = {
    "surface": {
        80: "cement compacted fine_gravel",
        60: "bricks metal paving_stones",
        40: "dirt grass grass_paver gravel ground pebblestone sett tartan unpaved wood",
        30: "clay cobblestone unhewn_cobblestone snow",
        20: "earth ice rocky sand stone",
        15: "laterite",
        10: "mud",
    },
    "tracktype": {60: "grade1", 40: "grade2", 30: "grade3", 25: "grade4", 20: "grade5"},
    "smoothness": {
        80: "intermediate",
        40: "bad",
        20: "very_bad",
        10: "horrible",
        5: "very_horrible",
        0: "impassable",
    },
}


class MotorVehicle(Profile):
    """A speed limit tells its speed better than the kind of road does."""

    def speed(self, tags: Tags, direction: str) -> float:
        """A share of the limit, or else that of the kind of road.

        >>> CAR.speed({"highway": "primary", "maxspeed:type": "DE:rural"}, "forward")
        80.0
        """
        return SHARE_OF_LIMIT * speed_limit(tags, direction) or super().speed(tags, direction)


CAR = MotorVehicle(
    who="a car",
    classes=("motorcar", "motor_vehicle", "vehicle"),
    access_values=ACCESS_VALUES,
    roads={
        "motorway": 90.0,
        "motorway_link": 45.0,
        "trunk": 80.0,
        "trunk_link": 40.0,
        "primary": 60.0,
        "primary_link": 30.0,
        "secondary": 50.0,
        "secondary_link": 25.0,
        "tertiary": 40.0,
        "tertiary_link": 20.0,
        "unclassified": 25.0,
        "residential": 25.0,
        "road": 20.0,
        "winter_road": 20.0,
        "service": 15.0,
        "ice_road": 15.0,
        "living_street": 10.0,
    },
    paths=by_word({10.0: "track pedestrian footway path cycleway bridleway busway"}),
    ground={key: by_word(tops) for key, tops in _GROUND.items()},
    sizes={
        ("maxheight:physical", "maxheight"): 2.0,
        ("maxwidth:physical", "maxwidth", "width", "est_width"): 1.91,
        ("maxlength",): 4.8,
        ("maxweightrating", "maxweight"): 2.0,
    },
    closing=frozenset({("area", "yes"), ("service", "emergency_access")}),
    barriers=by_word(
        {
            _GATE: "gate lift_gate swing_gate sliding_gate",
            None: "no entrance arch sally_port toll_booth border_control cattle_grid "
            "height_restrictor",
        }
    ),
    other_barriers=Barrier(Access.CLOSED),
)
