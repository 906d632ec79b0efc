"""The roads, barriers and turn restrictions of an OpenStreetMap file, read with osmium."""

import functools
import os
from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vrtg.model.arrays import Bools, Floats, Ints
from vrtg.model.errors import InputError
from vrtg.model.extras import require
from vrtg.roads.osm.profile import Access, Barrier, Driving, Profile, UnreadableError
from vrtg.roads.osm.tags import Tags

#: OpenStreetMap keeps coordinates as whole numbers.
UNITS_PER_DEGREE = 10_000_000

_MARKS = {b"\x1f\x8b": "osm.gz", b"BZh": "osm.bz2", b"<": "osm"}
_OBJECTS_PER_TICK = 10_000
_TURNING_CIRCLES = ("turning_circle", "turning_loop", "mini_roundabout")
#: "node" or "way", its id, and one of its tags as key=value.
_Doubt: TypeAlias = tuple[str, int, str]
#: Takes "NODE", "WAY" or "RELATION" and osmium's filters, and gives the objects that pass them.
Pass: TypeAlias = Callable[..., Iterator[Any]]


class Restriction(NamedTuple):
    """From one of the ways `sources` over a node or over some ways into one of `targets`."""

    rule: str
    sources: frozenset[int]
    via_node: int | None
    via_ways: frozenset[int]
    targets: frozenset[int]


@dataclass(frozen=True, kw_only=True)
class Extract:
    """The ways that a profile may use. Their nodes follow each other in `nodes` and `points`."""

    profile: Profile
    way_ids: Ints
    #: The number of each way's nodes.
    sizes: Ints
    #: At [way, 0 for forward or 1 for backward], in km/h; 0 where that is forbidden.
    speeds: Floats
    #: The `Access`, likewise.
    access: NDArray[np.int8]
    takes_stops: Bools
    nodes: Ints
    #: Longitude and latitude in whole units; out of range for a node that the file lacks.
    points: NDArray[np.int32]
    #: By the ids of their nodes.
    barriers: dict[int, Barrier]
    #: The ids of the nodes that are made for turning round.
    turning_circles: Ints
    restrictions: list[Restriction]
    #: The tags that closed a road since they cannot be read, and the limits that are not kept.
    #: Each is given as "way 12: key=value".
    unread: list[str]
    unkept: list[str]

    @property
    def located(self) -> Bools:
        """Which of `nodes` the file has. A way that leaves the extract refers to others too."""
        limits = np.array([180, 90]) * UNITS_PER_DEGREE
        return ((self.points >= -limits) & (self.points <= limits)).all(axis=1)


def read_extract(path: str, profiles: Sequence[Profile], tick: Callable[[], None]) -> list[Extract]:
    """Read the file once for all profiles."""
    with opened(path, tick) as (osmium, each):
        return _read(osmium, each, profiles)


@contextmanager
def opened(path: str, tick: Callable[[], None]) -> Iterator[tuple[Any, Pass]]:
    """osmium, and passes over PBF or XML. Raises InputError for any other file.

    `tick` is called now and then, as osmium does not tell how much is left.
    """
    osmium = require("osmium", "roads")
    # osmium would download a name that looks like a URL; an absolute path does not.
    file = osmium.io.File(os.path.abspath(path), _format(path))
    try:
        yield osmium, functools.partial(_objects, osmium, file, tick)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"the extract is cut off or damaged ({error}); fetch it again") from None


def node_locations(osmium: Any) -> Any:
    """The handler that notes where nodes are, and then tells the ways."""
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    return locations


def _format(path: str) -> str:
    with open(path, "rb") as file:
        start = file.read(256)
    if b"OSMHeader" in start[:32]:
        return "pbf"
    for mark, name in _MARKS.items():
        if start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(mark):
            return name
    raise InputError("the file is no OpenStreetMap extract, which is PBF or XML")


def _read(osmium: Any, each: Pass, profiles: Sequence[Profile]) -> list[Extract]:
    """Nodes get a pass of their own, since some exports list them after the ways."""
    locations, only = node_locations(osmium), osmium.filter.KeyFilter
    collectors = [_Collector(osmium, profile) for profile in profiles]
    node_keys = {key for profile in profiles for key in profile.node_keys}
    way_keys = {key for profile in profiles for key in profile.way_keys}
    types = {("type", key) for profile in profiles for key in profile.relation_types}
    for elements, add in (
        (each("NODE", locations, only("highway", *node_keys)), _Collector.add_node),
        (each("WAY", only(*way_keys), locations), _Collector.add_way),
        (each("RELATION", osmium.filter.TagFilter(*types)), _Collector.add_relation),
    ):
        for element in elements:
            tags = dict(element.tags)
            for collector in collectors:
                add(collector, element, tags)

    @functools.cache
    def drafts() -> dict[int, tuple[int, int]]:
        """An editor gives new nodes negative ids, which osmium's index does not hold."""
        return {node.id: (node.location.x, node.location.y) for node in each("NODE") if node.id < 0}

    return [collector.extract(drafts) for collector in collectors]


class _Collector:
    """Gathers the extract of one profile."""

    def __init__(self, osmium: Any, profile: Profile) -> None:
        self._osmium, self._profile = osmium, profile
        self._ways, self._rules, self._refs = array("q"), array("d"), array("q")
        self._barriers: dict[int, Barrier] = {}
        self._circles: list[int] = []
        self._restrictions: list[Restriction] = []
        self._unread: list[_Doubt] = []
        self._unkept: list[_Doubt] = []

    def add_node(self, node: Any, tags: Tags) -> None:
        try:
            found = self._profile.barrier(tags)
        except UnreadableError as error:
            self._unread.append(("node", node.id, str(error)))
            found = Barrier(Access.CLOSED)
        if found:
            self._barriers[node.id] = found
        if not found or found.access != Access.CLOSED:
            self._unkept += (("node", node.id, tag) for tag in self._profile.unkept(tags))
        if tags.get("highway") in _TURNING_CIRCLES:
            self._circles.append(node.id)

    def add_way(self, way: Any, tags: Tags) -> None:
        try:
            rule = self._profile.driving(tags) if len(way.nodes) > 1 else None
        except UnreadableError as error:
            self._unread.append(("way", way.id, str(error)))
            return
        if rule:
            self._unkept += (("way", way.id, tag) for tag in self._profile.unkept(tags))
            self._ways.extend((way.id, len(way.nodes)))
            self._rules.extend((*self._speeds(way, rule), *rule.access, rule.takes_stops))
            for node in way.nodes:
                self._refs.extend((node.ref, node.location.x, node.location.y))

    def add_relation(self, relation: Any, tags: Tags) -> None:
        if (rule := self._profile.restriction(tags)) and (found := _restriction(relation, rule)):
            self._restrictions.append(found)

    def extract(self, drafts: Callable[[], dict[int, tuple[int, int]]]) -> Extract:
        ways, rules = np.reshape(self._ways, (-1, 2)), np.reshape(self._rules, (-1, 5))
        nodes = np.reshape(self._refs, (-1, 3))
        if (new := np.flatnonzero(nodes[:, 0] < 0)).size:
            nodes[new, 1:] = [drafts().get(ref, rest) for ref, *rest in nodes[new].tolist()]
        return Extract(
            profile=self._profile,
            way_ids=ways[:, 0],
            sizes=ways[:, 1],
            speeds=rules[:, :2],
            access=rules[:, 2:4].astype(np.int8),
            takes_stops=rules[:, 4] > 0,
            nodes=nodes[:, 0].copy(),
            points=nodes[:, 1:].astype(np.int32),
            barriers=self._barriers,
            turning_circles=np.array(self._circles, np.int64),
            restrictions=self._restrictions,
            unread=_on_roads(self._unread, nodes[:, 0]),
            unkept=_on_roads(self._unkept, nodes[:, 0]),
        )

    def _speeds(self, way: Any, rule: Driving) -> Sequence[float]:
        """The length of a ferry that leaves the extract is not known, so it keeps its speeds."""
        if rule.minutes:
            with suppress(self._osmium.InvalidLocationError):
                if metres := self._osmium.geom.haversine_distance(way.nodes):
                    return [speed and 0.06 * metres / rule.minutes for speed in rule.speeds]
        return rule.speeds


def _on_roads(doubts: list[_Doubt], nodes: Ints) -> list[str]:
    """In words, without those of nodes that lie on no road."""
    is_on_road = np.isin([ref for _, ref, _ in doubts], nodes)
    return [
        f"{kind} {ref}: {' '.join(tag.split()):.80}"
        for (kind, ref, tag), is_used in zip(doubts, is_on_road, strict=True)
        if is_used or kind == "way"
    ]


def _objects(
    osmium: Any, file: Any, tick: Callable[[], None], kind: str, *handlers: Any
) -> Iterator[Any]:
    processor = osmium.FileProcessor(file, getattr(osmium.osm, kind))
    for handler in handlers:
        processor.with_filter(handler)
    tick()
    for count, element in enumerate(processor, start=1):
        yield element
        if count % _OBJECTS_PER_TICK == 0:
            tick()


def _restriction(relation: Any, rule: str) -> Restriction | None:
    members = [(member.role, member.type, member.ref) for member in relation.members]

    def having(*wanted: str) -> frozenset[int]:
        return frozenset(ref for role, kind, ref in members if (role, kind) == wanted)

    via_nodes, via_ways = having("via", "n"), having("via", "w")
    if len(via_nodes) + bool(via_ways) != 1:
        return None
    via_node = min(via_nodes, default=None)
    return Restriction(rule, having("from", "w"), via_node, via_ways, having("to", "w"))
