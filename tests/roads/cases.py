"""Tags and small maps with their right answers.

`test_real_osrm.py` checks that OSRM agrees, but for those "unlike OSRM", which follow the wiki.
"""

from tests.roads.maps import Map

#: From a to b it is 0.4 km straight, and 0.8 km round by c and d.
BLOCK = "a.m.b/...../c...d"
OPEN, CLOSED, FORWARD, BACKWARD = (0.4, 0.4), (0.8, 0.8), (0.4, 0.8), (0.8, 0.4)


def block():
    """Without its straight street. The points 1 and 2 lie on dead ends before a and behind b."""
    return Map("s1a.m.b2t/...../..c...d", "sa", "acdb", "bt")


def tagged(*rows):
    """From rows such as ("access=no motorcar=yes", answer). A tilde stands for a space."""
    return [
        (dict(tag.replace("~", " ").split("=") for tag in tags.split()), answer)
        for tags, answer in rows
    ]


WAYS = tagged(
    ("", OPEN),
    ("oneway=yes", FORWARD),
    ("oneway=-1", BACKWARD),
    ("oneway=reversible", CLOSED),
    ("oneway=yes oneway:motor_vehicle=no", OPEN),
    ("junction=roundabout", FORWARD),
    ("highway=motorway", FORWARD),
    ("highway=motorway oneway=no", OPEN),
    ("motor_vehicle:backward=no", FORWARD),
    ("access:forward=no", BACKWARD),
    ("access:backward=destination", FORWARD),
    ("access=no access:forward=yes", FORWARD),
    ("access:forward=no motorcar=yes", OPEN),
    ("vehicle=no motorcar:backward=yes", BACKWARD),
    ("motor_vehicle=no access:forward=yes", CLOSED),
    ("highway=footway", CLOSED),
    ("highway=path motor_vehicle=yes", OPEN),
    ("highway=track", CLOSED),
    ("highway=track access=yes", OPEN),
    ("highway=track access=yes motor_vehicle=forestry", CLOSED),
    ("highway=construction motorcar=yes", CLOSED),
    ("access=private", CLOSED),
    ("access=residents", CLOSED),
    ("access=destination", CLOSED),
    ("access=unknown", CLOSED),
    ("access=public", OPEN),
    ("access=psv", CLOSED),
    ("access=no motorcar=yes", OPEN),
    ("access=yes motor_vehicle=agricultural;forestry", CLOSED),
    ("motor_vehicle=bus;~yes", OPEN),
    ("construction=residential", CLOSED),
    ("construction=minor", OPEN),
    ("impassable=yes", CLOSED),
    ("status=impassable", CLOSED),
    ("smoothness=impassable", CLOSED),
    ("maxheight=1.8", CLOSED),
    ("maxheight=6'3\"", CLOSED),
    ("maxheight=6'9\"", OPEN),
    ("maxheight=default", OPEN),
    ("maxwidth=1,5~m", CLOSED),
    ("maxweight:forward=1500~kg", BACKWARD),
    ("maxweight=3.5", OPEN),
    ("maxspeed=20", CLOSED),
    ("maxspeed=30~mph", OPEN),
    ("maxspeed=DE:urban", OPEN),
    ("maxspeed:forward=20", BACKWARD),
    ("maxspeed=0 highway=primary", OPEN),
    ("surface=mud", CLOSED),
)
WAYS_UNLIKE_OSRM = tagged(("highway=footway access=yes", CLOSED))

NODES = tagged(
    ("barrier=bollard", 0.8),
    ("barrier=bollard bollard=rising", 0.4),
    ("barrier=bollard motor_vehicle=yes", 0.4),
    ("barrier=gate", 0.8),  # The way round takes less than its minute.
    ("barrier=gate access=yes", 0.4),
    ("barrier=gate access=yes locked=no", 0.4),
    ("barrier=toll_booth", 0.4),
    ("barrier=toll_booth vehicle=no", 0.8),
    ("barrier=kerb", 0.8),
    ("barrier=kerb kerb=lowered", 0.4),
    ("barrier=height_restrictor maxheight=1.9", 0.8),
    ("barrier=height_restrictor maxheight=2.2", 0.4),
    ("access=no", 0.8),
    ("access=no motorcar=yes", 0.4),
    ("motorcar=agricultural", 0.8),
    ("amenity=parking_entrance access=private", 0.4),
)
NODES_UNLIKE_OSRM = tagged(
    ("barrier=gate access=private", 0.8),
    ("barrier=lift_gate motor_vehicle=destination", 0.8),
    ("barrier=gate access=yes locked=yes", 0.8),
)

#: In km/h, forward and backward, on a residential street.
SPEEDS = tagged(
    ("maxspeed=GB:nsl_single", (77.25, 77.25)),
    ("maxspeed:type=GB:nsl_dual", (90.12, 90.12)),
    ("maxspeed=UK:motorway", (90.12, 90.12)),
    ("source:maxspeed=DE:rural", (80, 80)),
    ("source:maxspeed=DE:rural maxspeed=70", (56, 56)),
    ("source:maxspeed=survey", (25, 25)),
    ("maxspeed=FR:rural", (64, 64)),
    ("maxspeed=IT:rural", (72, 72)),
    ("maxspeed=RU:urban", (48, 48)),
    ("maxspeed=BE-VLG:rural", (56, 56)),
    ("maxspeed=AT:motorway", (104, 104)),
    ("maxspeed=CH:trunk", (80, 80)),
    ("maxspeed=DE:living_street", (5.6, 5.6)),
    ("maxspeed=DE:motorway", (25, 25)),
    ("maxspeed=none", (112, 112)),
    ("maxspeed=20~mph", (25.75, 25.75)),
    ("maxspeed=50 maxspeed:backward=NL:rural", (40, 64)),
    ("maxspeed:type:forward=DK:rural", (64, 25)),
    ("maxspeed=80 maxspeed:advisory=40", (32, 32)),
    ("maxspeed=100 surface=gravel", (40, 40)),
    ("maxspeed=100 surface=asphalt", (80, 80)),
    ("maxspeed=100 surface=gravel smoothness=very_bad", (20, 20)),
    ("maxspeed=100 tracktype=grade3", (30, 30)),
    ("surface=compacted", (25, 25)),
    ("highway=track motor_vehicle=yes", (10, 10)),
)
SPEEDS_UNLIKE_OSRM = tagged(
    ("maxspeed=signals maxspeed:type=DE:rural", (80, 80)),
    ("source:maxspeed=DE:zone30", (24, 24)),
    ("maxspeed:type=DE:zone:20", (16, 16)),
    ("maxspeed:type=GB:zone20", (25.75, 25.75)),
    ("zone:maxspeed=FR:30", (24, 24)),
    ("zone:traffic=DE:urban", (40, 40)),
    ("maxspeed=GB:nsl_restricted", (38.62, 38.62)),
    ("maxspeed=walk", (5.6, 5.6)),
)


def _no_left_turn(*streets):
    """From w to n the turn at x is forbidden. The way round by q is 2.4 km."""
    drawing = "..n.........q/............./w.xe.f......p/...g.h"
    town = Map(drawing, "wx", "xn", "xe", "efp", *streets).way("pqn", oneway="yes")
    return town.restrict("no_left_turn", "wx", "x", "xn")


U_TURNS = {
    "not where a one-way street joins": (_no_left_turn().way("hge", oneway="yes"), 2.4),
    "not in a private drive": (_no_left_turn().way("eg", access="private"), 2.4),
    "at a dead end": (_no_left_turn("eg"), 0.8),
    "before a bollard": (_no_left_turn().node("f", barrier="bollard"), 1.0),
    "at a turning circle": (_no_left_turn().node("f", highway="turning_circle"), 1.0),
    "round a block, and not at its corners": (_no_left_turn("eghf"), 1.2),
}
