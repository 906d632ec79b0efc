"""The house numbers of an extract, and the names of its streets and towns, as they are mapped."""

import json
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vrtg.model.arrays import Bools, Floats
from vrtg.roads.osm.extract import Pass, node_locations, opened
from vrtg.roads.osm.tags import Tags

#: Longitude and latitude.
Point: TypeAlias = tuple[float, float]

#: By the value of `place`, the metres from its centre within which a house may bear its name.
SETTLEMENTS = {"city": 15_000, "town": 6000, "village": 2500, "hamlet": 1000}
DISTRICTS = {"borough": 4000, "suburb": 2000, "quarter": 1000, "neighbourhood": 700}
_NAME = re.compile(r"(name(:[a-z]{2,3})?|(official|short)_name)")


class House(NamedTuple):
    """The address of one object on the map. What is not mapped is empty."""

    street: str
    number: str
    postcode: str = ""
    town: str = ""
    district: str = ""
    #: Its code of two letters.
    country: str = ""


class Town(NamedTuple):
    """A settlement or a district."""

    kind: str
    point: Sequence[float]
    names: list[str]


@dataclass(frozen=True, kw_only=True, eq=False)
class Houses:
    """In arrays, since a country has millions. One address may stand on several objects."""

    #: JSON of all texts, of the further names of each street, and of the towns.
    names: NDArray[np.uint8]
    #: For each object, the numbers of the texts that make its `House`.
    fields: NDArray[np.int32]
    points: Floats
    #: Whether it is a shop or the like, rather than a building or a door.
    is_tenant: Bools

    @classmethod
    def of(
        cls,
        found: Iterable[tuple[House, Point, bool]],
        streets: Mapping[str, Iterable[str]],
        towns: Sequence[Town] = (),
    ) -> Self:
        """`streets` and `towns` are read once `found` has ended."""
        texts: dict[str, int] = {}
        fields, values = array("i"), array("d")
        for house, point, is_tenant in found:
            fields.extend(texts.setdefault(text, len(texts)) for text in house)
            values.extend((*point, is_tenant))
        names = json.dumps([[*texts], {name: sorted(streets[name]) for name in streets}, towns])
        table = np.reshape(values, (-1, 3))
        return cls(
            names=np.frombuffer(names.encode(), np.uint8),
            fields=np.reshape(fields, (-1, len(House._fields))).astype(np.int32),
            points=table[:, :2],
            is_tenant=table[:, 2] > 0,
        )

    def unpacked(self) -> tuple[list[str], dict[str, list[str]], list[Town]]:
        """What `names` holds."""
        texts, streets, towns = json.loads(self.names.tobytes())
        return texts, streets, [Town(*town) for town in towns]


def read_houses(path: str, tick: Callable[[], None]) -> Houses:
    """Raises InputError for a file that is no sound extract."""
    with opened(path, tick) as (osmium, each):
        reader = _Reader(osmium, each)
        return Houses.of(reader.houses(), reader.streets, reader.towns)


class _Reader:
    def __init__(self, osmium: Any, each: Pass) -> None:
        self._osmium, self._each = osmium, each
        self.streets: dict[str, set[str]] = defaultdict(set)
        self.towns: list[Town] = []
        #: By the type and id of a house, the street that a relation gives it.
        self._associated: dict[tuple[str, int], str] = {}
        #: By the id of one of its outer ways, the tags of a building that is a relation.
        self._outlines: dict[int, Tags] = {}

    def houses(self) -> Iterable[tuple[House, Point, bool]]:
        only, locations = self._osmium.filter.KeyFilter, node_locations(self._osmium)
        self._read_relations()
        for node in self._each("NODE", locations, only("addr:housenumber", "place")):
            tags = dict(node.tags)
            if tags.get("place") in SETTLEMENTS | DISTRICTS and node.location.valid():
                self.towns.append(Town(tags["place"], (node.lon, node.lat), _names(tags)))
            yield from _house(tags, [node], self._associated.get(("n", node.id)))
        for way in self._each("WAY", only("addr:housenumber", "highway"), locations):
            tags = dict(way.tags)
            if "highway" in tags and "name" in tags:
                self.streets[tags["name"]].update(_names(tags))
            yield from _house(tags, way.nodes, self._associated.get(("w", way.id)))
        if self._outlines:
            for way in self._each("WAY", self._osmium.filter.IdFilter(self._outlines), locations):
                yield from _house(self._outlines[way.id], way.nodes, None)

    def _read_relations(self) -> None:
        kinds = ("type", "associatedStreet"), ("type", "multipolygon")
        for relation in self._each("RELATION", self._osmium.filter.TagFilter(*kinds)):
            tags, members = dict(relation.tags), relation.members
            if tags["type"] == "associatedStreet":
                houses = ((own.type, own.ref) for own in members if own.role == "house")
                self._associated.update(dict.fromkeys(houses, tags.get("name", "")))
            elif "addr:housenumber" in tags:
                outer = [own.ref for own in members if (own.type, own.role) == ("w", "outer")]
                self._outlines.update({ref: tags for ref in outer[:1] if ref > 0})


def _names(tags: Tags) -> list[str]:
    """The local one comes first."""
    return [tags[key] for key in sorted(tags) if _NAME.fullmatch(key)]


def _house(
    tags: Tags, nodes: Iterable[Any], associated: str | None
) -> Iterable[tuple[House, Point, bool]]:
    """At the mean of its corners, as far as the extract has them."""
    street = tags.get("addr:street") or associated or tags.get("addr:place")
    if not street or not (number := tags.get("addr:housenumber")):
        return
    if corners := sorted({(node.lon, node.lat) for node in nodes if node.location.valid()}):
        east, north = (round(fmean(axis), 7) for axis in zip(*corners, strict=True))
        keys = "postcode", "city", "suburb", "country"
        house = House(street, number, *(tags.get(f"addr:{key}", "") for key in keys))
        yield house, (east, north), "name" in tags and "building" not in tags
