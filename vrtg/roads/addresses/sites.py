"""The places at which an address stands on a map, and what their surroundings are called.

Mappers give a house's address to its building, its doors and its shops, and often leave out its
town and postcode. So near objects are joined, and neighbours supply what is missing.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from vrtg.model.arrays import Floats, Ints
from vrtg.roads.addresses.spelling import COUNTRIES, name_keys, number_keys, postcode_key
from vrtg.roads.osm.houses import DISTRICTS, SETTLEMENTS, House, Houses, Point, Town

#: In metres: the widest gap between the objects of one house, such as the shops of a mall.
SAME_HOUSE = 100
_NEIGHBOURS = 400
_EARTH_RADIUS = 6_371_008.8
#: What tells a town from others of its name, as in "Frankfurt am Main".
_BYNAME = re.compile(r" (am|an der|im|in|bei|upon|aan den?|\().*|-sur-.*")


class Site(NamedTuple):
    """The objects with one address in one place, and all that their surroundings are called."""

    house: House
    point: Point
    towns: set[str]
    districts: set[str]
    postcodes: set[str]
    own_postcodes: set[str]
    countries: set[str]


def in_space(points: Floats | Sequence[Sequence[float]]) -> Floats:
    """Longitudes and latitudes as points whose distances are metres."""
    east, north = np.radians(np.reshape(points, (-1, 2))).T
    axes = np.cos(east) * np.cos(north), np.sin(east) * np.cos(north), np.sin(north)
    return _EARTH_RADIUS * np.column_stack(axes)


def clusters(points: Floats, gap: float) -> list[list[int]]:
    """The rows that steps of at most `gap` metres join."""
    tree = KDTree(points)
    near = tree.sparse_distance_matrix(tree, gap, output_type="coo_matrix")
    found = defaultdict(list)
    for row, cluster in enumerate(connected_components(near, directed=False)[1].tolist()):
        found[cluster].append(row)
    return list(found.values())


class Sites:
    """Some houses by street and number. A street is known by the number of its text."""

    def __init__(self, houses: Houses) -> None:
        self._houses, self._space = houses, in_space(houses.points)
        self._texts, self.other_names, self._towns = houses.unpacked()
        self._order = np.argsort(houses.fields[:, 0], kind="stable")
        self._sorted_streets = houses.fields[self._order, 0]
        self._keys = cache(name_keys)
        self.numbers, self.at = cache(self._numbers), cache(self._at)

    def streets(self) -> dict[int, str]:
        """Those that have houses."""
        return {street: self._texts[street] for street in np.unique(self._sorted_streets).tolist()}

    def _numbers(self, streets: frozenset[int]) -> dict[str, tuple[int, ...]]:
        """The rows of each house number in these streets."""
        found = defaultdict(list)
        for street in sorted(streets):
            rows = self._order[slice(*self._sorted_streets.searchsorted([street, street + 1]))]
            for row, text in zip(rows.tolist(), self._houses.fields[rows, 1].tolist(), strict=True):
                for number in number_keys(self._texts[text]):
                    found[number].append(row)
        return {number: tuple(rows) for number, rows in found.items()}

    def _at(self, rows: tuple[int, ...]) -> list[Site]:
        """The places in which the objects in these rows stand."""
        groups = clusters(self._space[list(rows)], SAME_HOUSE) if rows else []
        return [self._site([rows[at] for at in group]) for group in groups]

    def _site(self, rows: list[int]) -> Site:
        """It lies at the most central of its buildings and doors, or else of its shops."""
        own = [row for row in rows if not self._houses.is_tenant[row]] or rows
        spread = np.linalg.norm(self._space[own] - self._space[rows].mean(axis=0), axis=1)
        centre = own[int(spread.argmin())]
        near = np.array(self._tree.query_ball_point(self._space[centre], _NEIGHBOURS))
        near = near[np.linalg.norm(self._space[near] - self._space[centre], axis=1).argsort()]
        postcodes, towns = self._values("postcode", rows), self._values("town", rows)
        towns = towns or self._values("town", near)[:1]
        names, districts = self._surroundings(centre, towns)
        districts += self._values("district", rows)
        names += [_BYNAME.sub("", name) for name in names]
        codes = [code.casefold() for code in self._values("country", near)] or [*COUNTRIES]
        street, number, *_ = (self._texts[text] for text in self._houses.fields[centre])
        east, north = self._houses.points[centre].tolist()
        return Site(
            House(street, number, "".join(postcodes[:1]), "".join(names[:1])),
            (east, north),
            towns={key for name in names for key in self._keys(name)},
            districts={key for name in districts for key in self._keys(name)},
            postcodes=set(map(postcode_key, self._values("postcode", [*rows, *near]))),
            own_postcodes=set(map(postcode_key, postcodes)),
            countries={name for code in codes for name in (code, *COUNTRIES.get(code, ()))},
        )

    def _values(self, field: str, rows: list[int] | Ints | slice) -> list[str]:
        """The different ones in the order of `rows`."""
        texts = self._houses.fields[rows, House._fields.index(field)].tolist()
        return [text for at in dict.fromkeys(texts) if (text := self._texts[at])]

    def _surroundings(self, row: int, mapped: Sequence[str]) -> tuple[list[str], list[str]]:
        """All names of the `mapped` towns, or else of the nearest; and those of the districts."""
        metres = np.linalg.norm(self._town_space - self._space[row], axis=1)
        near = np.flatnonzero(metres <= max(SETTLEMENTS.values())).tolist()
        towns: list[tuple[float, Town]] = sorted((metres[at], self._towns[at]) for at in near)
        within = [town for far, town in towns if far <= (SETTLEMENTS | DISTRICTS)[town.kind]]
        own = [town for _, town in towns if not set(mapped).isdisjoint(town.names)]
        for town in [town for town in within if town.kind in SETTLEMENTS][:1]:
            if not mapped or town.kind in ("village", "hamlet"):  # Those belong to a larger one.
                own.append(town)
        districts = [name for town in within if town.kind in DISTRICTS for name in town.names]
        return [*mapped, *(name for town in own for name in town.names)], districts

    @cached_property
    def _tree(self) -> "KDTree[None, None]":
        return KDTree(self._space)

    @cached_property
    def _town_space(self) -> Floats:
        return in_space([town.point for town in self._towns])

    @cached_property
    def areas(self) -> set[str]:
        """All towns, postcodes and countries. One that is not a house's speaks against it."""
        towns = [*self._values("town", slice(None)), *(n for t in self._towns for n in t.names[:1])]
        keys = {key for name in towns for key in self._keys(name)}
        keys |= set(map(postcode_key, self._values("postcode", slice(None))))
        return {key for key in keys.union(*COUNTRIES.values()) if len(key) > 2}
