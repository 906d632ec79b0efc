"""Small maps, drawn as text. A character is 100 m wide and a line 100 m high."""

import copy
import math
import re
from pathlib import Path
from xml.sax.saxutils import quoteattr

import vrtg

WEST, NORTH = 30.0, 0.0
DEGREES = math.degrees(0.1 / 6371.0088)
#: 0.8 × 75 km/h is a kilometre a minute.
STREET = {"highway": "residential", "maxspeed": "75"}


def at(column, line):
    return WEST + column * DEGREES, NORTH - line * DEGREES


class Map:
    """Letters are nodes, and digits are points beside the map. A way is a string of its nodes."""

    def __init__(self, drawing, *streets):
        self.points = {
            mark: at(column, line)
            for line, text in enumerate(drawing.split("/"))
            for column, mark in enumerate(text)
            if mark.isalnum()
        }
        self.ways, self.node_tags, self.relations = dict.fromkeys(streets, STREET), {}, []

    def way(self, nodes, **tags):
        self.ways[nodes] = STREET | tags
        return self

    def node(self, name, /, **tags):
        self.node_tags[name] = tags
        return self

    def restrict(self, rule, source, via, target, key="restriction", **tags):
        """`via` is a node, or a list of ways."""
        ids = {way: number for number, way in enumerate(self.ways, start=1)}
        vias = [("node", ord(via))] if isinstance(via, str) else [("way", ids[way]) for way in via]
        members = [("way", ids.get(source, 999), "from"), *((*member, "via") for member in vias)]
        members.append(("way", ids.get(target, 999), "to"))
        self.relations.append((members, {"type": "restriction", key: rule, **tags}))
        return self

    def elements(self):
        for name, (east, north) in sorted(self.points.items()):
            if name.isalpha():
                place, tags = f'lon="{east:.7f}" lat="{north:.7f}"', self.node_tags.get(name, {})
                yield f'<node id="{ord(name)}" {place}>{_tags(tags)}</node>'
        for number, (nodes, tags) in enumerate(self.ways.items(), start=1):
            refs = "".join(f'<nd ref="{ord(name)}"/>' for name in nodes)
            yield f'<way id="{number}">{refs}{_tags(tags)}</way>'
        for number, (members, tags) in enumerate(self.relations, start=1):
            listed = "".join(
                '<member type="{}" ref="{}" role="{}"/>'.format(*member) for member in members
            )
            yield f'<relation id="{number}">{listed}{_tags(tags)}</relation>'

    def write(self, path="map.osm", elements=None):
        lines = ['<osm version="0.6">', *(elements or self.elements()), "</osm>"]
        Path(path).write_text("\n".join(lines))
        return path

    def instance(self, marks, travel=None):
        return instance(
            [self.points[mark] for mark in marks],
            travel or vrtg.Travel.from_osm(self.write()),
            marks,
        )

    def km(self, marks):
        """From the first mark to the second, and back."""
        distances = self.instance(marks).distances.dense()
        return round(distances[0, 1], 3), round(distances[1, 0], 3)


class Atlas(Map):
    """Several maps in one extract, 10 km apart."""

    def __init__(self, maps):
        self.maps = maps
        self.points = [
            {
                name: (east + 100 * DEGREES * page, north)
                for name, (east, north) in map_.points.items()
            }
            for page, map_ in enumerate(maps)
        ]

    def elements(self):
        elements = []
        for page, (streets, points) in enumerate(zip(self.maps, self.points, strict=True), start=1):
            moved = copy.copy(streets)
            moved.points = points
            for text in moved.elements():
                elements.append(re.sub(r'\b(id|ref)="(\d+)', rf'\1="\g<2>{page:03}', text))
        return sorted(elements, key=lambda text: "nwr".index(text[1]))


def _tags(tags):
    return "".join(f'<tag k="{key}" v={quoteattr(str(value))}/>' for key, value in tags.items())


def instance(points, travel, ids=None):
    (depot, home), *rest = zip(ids or range(len(points)), points, strict=True)
    stops = [vrtg.Stop(name, point) for name, point in rest]
    return vrtg.Instance.build(
        stops, [vrtg.Depot(depot, home)], [vrtg.Vehicle("van")], travel=travel
    )


def town():
    """A one-way street, a forbidden turn and a dead end, with points along the streets."""
    drawing = "a.1.b.2.c/........./3...4...5/........./d.6.e.7.f..8.g"
    streets = Map(drawing, "ab", "bc", "ad", "cf", "de", "ef", "fg").way("be", oneway="yes")
    return streets.restrict("no_right_turn", "ab", "b", "be")


def addressed():
    """Ashby in the west, and Bexley from 3 km east of it. Both have a Mill Lane 1."""
    gap = " " * 24
    streets = Map(
        f"A      {gap}      B/a b c d{gap}  e f  /g h i j{gap}    k  /P      {gap}      Q", "AB"
    )
    streets.way("AB", name="Mill Lane", **{"name:cy": "Lôn y Felin"}).way("AP", name="Back Lane")
    ashby, bexley = ("10100", "Ashby"), ("02200", "Bexley")
    for node, address in {
        "a": ("Mill Lane", "1", *ashby),
        "b": ("Mill Lane", "3", *ashby),
        "c": ("Mill Lane", "3 B"),
        "d": ("Mill Lane", "14-20", *ashby),
        "e": ("Mill Lane", "1", *bexley),
        "f": ("St Mary's Road", "2;4", *bexley),
        "g": ("Mühlenstraße", "7", *ashby),
        "h": ("Upper Mill Lane", "9", *ashby),
        "i": ("Töölönkatu", "5, 2nd floor", *ashby),
        "j": ("5th Avenue", "12", *ashby),
        "k": ("Rue du 8 Mai", "4bis", *bexley),
    }.items():
        keys = ("addr:street", "addr:housenumber", "addr:postcode", "addr:city")
        streets.node(node, **dict(zip(keys, address, strict=False)), **{"addr:country": "GB"})
    streets.node("A", place="suburb", name="Old Town")
    streets.node("P", place="town", name="Ashby", **{"name:cy": "Trefonnen"})
    return streets.node("Q", place="town", name="Bexley")
