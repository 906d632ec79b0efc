"""The roads, barriers and turn restrictions of an OpenStreetMap file, read with osmium."""

import functools
import os
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg.model.arrays import Bools, Floats, Ints
from vrtg.model.errors import InputError
from vrtg.model.extras import require
from vrtg.roads.osm.profile import (
    BARRIER_KEYS,
    CLASSES,
    Barrier,
    Tags,
    barrier,
    driving,
    first,
    listed,
)

#: OpenStreetMap keeps coordinates as whole numbers.
UNITS_PER_DEGREE = 10_000_000

_MARKS = {b"\x1f\x8b": "osm.gz", b"BZh": "osm.bz2", b"<": "osm"}
_OBJECTS_PER_TICK = 10_000
_RESTRICTION_KEYS = [*(f"restriction:{name}" for name in CLASSES), "restriction"]
_TURNING_CIRCLES = ("turning_circle", "turning_loop", "mini_roundabout")


class Restriction(NamedTuple):
    """From one of the ways `sources` over a node or over some ways into one of `targets`."""

    rule: str
    sources: frozenset[int]
    via_node: int | None
    via_ways: frozenset[int]
    targets: frozenset[int]


@dataclass(frozen=True, kw_only=True)
class Extract:
    """The ways that a car may use. Their nodes follow each other in `nodes` and `points`."""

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

    @property
    def located(self) -> Bools:
        """Which of `nodes` the file has. A way that leaves the extract refers to others too."""
        limits = np.array([180, 90]) * UNITS_PER_DEGREE
        return ((self.points >= -limits) & (self.points <= limits)).all(axis=1)


def read_extract(path: str, tick: Callable[[], None]) -> Extract:
    """Read PBF or XML, whatever the file's name. Raises InputError for anything else.

    `tick` is called now and then, as osmium does not tell how much is left.
    """
    osmium = require("osmium", "roads")
    # osmium would download a name that looks like a URL; an absolute path does not.
    file = osmium.io.File(os.path.abspath(path), _format(path))
    try:
        return _read(osmium, file, tick)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"the extract is cut off or damaged ({error}); fetch it again") from None


def _format(path: str) -> str:
    with open(path, "rb") as file:
        start = file.read(256)
    if b"OSMHeader" in start[:32]:
        return "pbf"
    for mark, name in _MARKS.items():
        if start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(mark):
            return name
    raise InputError("the file is no OpenStreetMap extract, which is PBF or XML")


def _read(osmium: Any, file: Any, tick: Callable[[], None]) -> Extract:
    """Nodes get a pass of their own, since some exports list them after the ways."""
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    only, each = osmium.filter.KeyFilter, functools.partial(_objects, osmium, file, tick)
    barriers, circles = _marked(each("NODE", locations, only("highway", *BARRIER_KEYS)))
    ways, rules, refs = array("q"), array("d"), array("q")
    for way in each("WAY", only("highway"), locations):
        if len(way.nodes) > 1 and (rule := driving(dict(way.tags))):
            ways.extend((way.id, len(way.nodes)))
            rules.extend((*rule.speeds, *rule.access, rule.takes_stops))
            for node in way.nodes:
                refs.extend((node.ref, node.location.x, node.location.y))
    types = [("type", key) for key in _RESTRICTION_KEYS]
    relations = each("RELATION", osmium.filter.TagFilter(*types))
    way_rows, rule_rows = np.reshape(ways, (-1, 2)), np.reshape(rules, (-1, 5))
    node_rows = np.reshape(refs, (-1, 3))
    if (drafts := np.flatnonzero(node_rows[:, 0] < 0)).size:
        # An editor gives new nodes negative ids, which osmium's index does not hold.
        found = {
            node.id: (node.location.x, node.location.y) for node in each("NODE") if node.id < 0
        }
        node_rows[drafts, 1:] = [found.get(ref, rest) for ref, *rest in node_rows[drafts].tolist()]
    return Extract(
        way_ids=way_rows[:, 0],
        sizes=way_rows[:, 1],
        speeds=rule_rows[:, :2],
        access=rule_rows[:, 2:4].astype(np.int8),
        takes_stops=rule_rows[:, 4] > 0,
        nodes=node_rows[:, 0].copy(),
        points=node_rows[:, 1:].astype(np.int32),
        barriers=barriers,
        turning_circles=np.array(circles, np.int64),
        restrictions=[restriction for restriction in map(_restriction, relations) if restriction],
    )


def _marked(nodes: Iterator[Any]) -> tuple[dict[int, Barrier], list[int]]:
    """The barriers and the turning circles."""
    barriers, circles = {}, []
    for node in nodes:
        tags = dict(node.tags)
        if found := barrier(tags):
            barriers[node.id] = found
        if tags.get("highway") in _TURNING_CIRCLES:
            circles.append(node.id)
    return barriers, circles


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


def _restriction(relation: Any) -> Restriction | None:
    members = [(member.role, member.type, member.ref) for member in relation.members]

    def having(*wanted: str) -> frozenset[int]:
        return frozenset(ref for role, kind, ref in members if (role, kind) == wanted)

    rule, via_nodes, via_ways = (
        _rule(dict(relation.tags)),
        having("via", "n"),
        having("via", "w"),
    )
    if rule is None or len(via_nodes) + bool(via_ways) != 1:
        return None
    via_node = min(via_nodes, default=None)
    return Restriction(rule, having("from", "w"), via_node, via_ways, having("to", "w"))


def _rule(tags: Tags) -> str | None:
    """A relation's turn restriction, such as "no_left_turn", if it binds a car."""
    rule = first(tags, *_RESTRICTION_KEYS)
    is_exempt = listed(tags.get("except", "")) & set(CLASSES)
    binds = rule.startswith(("no_", "only_")) and not rule.endswith("_on_red") and not is_exempt
    return rule if binds else None
