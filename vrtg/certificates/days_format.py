"""The data of the method `days`, and their form in JSON. The fields are named after its keys."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, fields
from typing import Any, NamedTuple

from vrtg.certificates.forms import (
    listed,
    require,
    require_customers,
    require_keys,
    require_power_of_two,
    require_whole,
)
from vrtg.model.arrays import MAX_POINTS

MAX_PRICE, MAX_NEIGHBOURS, MAX_CUTS, MAX_DEPTH = 2**36, 8, 2_000, 64
_SMALLEST, _LARGEST = 1e-100, 1e100


def _require_number(value: Any, what: str, least: float) -> None:
    sound = type(value) in (int, float) and least <= value <= _LARGEST
    require(sound, f"{what} is no number from {least:g} to {_LARGEST:g}")


@dataclass(frozen=True)
class DayCut:
    """A set of customers, and the dual that a route earns for entering it."""

    customers: tuple[int, ...]
    price: int


@dataclass(frozen=True)
class DayKind:
    """What a leaf says of one vehicle type."""

    #: One for each row of `Network.limits`, in cost for each unit of what is limited.
    limit_prices: tuple[float, ...]
    #: The load dimension that a trip keeps track of, in steps of this size; 0 for none.
    measure: int
    load_step: float

    def __post_init__(self) -> None:
        require_whole((self.measure,), "the measure", least=0, most=MAX_POINTS)
        for value in (self.load_step, *self.limit_prices):
            _require_number(value, "a load step or the price of a limit", 0)


@dataclass(frozen=True, repr=False)
class DayLeaf:
    """One set of duals. The first two lists have an entry for each customer 1 … n."""

    unit: float
    tick: float
    prices: tuple[int, ...]
    neighbours: tuple[tuple[int, ...], ...]
    cuts: tuple[DayCut, ...]
    kinds: tuple[DayKind, ...]

    def __post_init__(self) -> None:
        n = len(self.prices)
        require_power_of_two(self.unit, "its unit")
        _require_number(self.tick, "its tick", _SMALLEST)
        require_whole(self.prices, "a price", least=-MAX_PRICE, most=MAX_PRICE)
        require(len(self.neighbours) == n, "its lists differ in length")
        for remembered in self.neighbours:
            require(len(remembered) <= MAX_NEIGHBOURS, "a customer has too many neighbours")
            require_customers(remembered, "a list of neighbours", n)
        require(len(self.cuts) <= MAX_CUTS, "it has too many cuts")
        for cut in self.cuts:
            require_whole((cut.price,), "the price of a cut", least=0, most=MAX_PRICE)
            require_customers(cut.customers, "a cut", n)


@dataclass(frozen=True, repr=False)
class DayBranch:
    """The plans `below` use `at_most` vehicles of the type `kind`, and those `above` more."""

    kind: int
    at_most: int
    below: DayTree
    above: DayTree

    def __post_init__(self) -> None:
        require_whole((self.kind,), "the kind of a branch", least=0, most=MAX_POINTS)
        require_whole((self.at_most,), "the count of a branch", least=0, most=MAX_POINTS)


DayTree = DayBranch | DayLeaf


class Counts(NamedTuple):
    """By vehicle type, the fewest and the most routes of the plans that belong to a leaf."""

    fewest: tuple[int, ...]
    most: tuple[int, ...]

    def divided(self, kind: int, at_most: int) -> tuple[Counts, Counts]:
        """Those below a branch, and those above it."""
        fewest, most = [*self.fewest], [*self.most]
        fewest[kind], most[kind] = max(fewest[kind], at_most + 1), min(most[kind], at_most)
        return Counts(self.fewest, tuple(most)), Counts(tuple(fewest), self.most)

    def least_total(self, reduced: list[int]) -> int:
        """Of the reduced costs of a plan, if no route of a vehicle type has less than `reduced`."""
        return sum(min(a * cost, b * cost) for a, b, cost in zip(*self, reduced, strict=True))


def days_to_json(tree: DayTree) -> Any:
    """Plain lists and numbers."""
    return json.loads(json.dumps(asdict(tree)))


def days_from_json(stored: Any, depth: int = 0) -> DayTree:
    """The inverse of `days_to_json`. Raises InvalidPlanError for anything else."""
    require(depth <= MAX_DEPTH, f"its tree is deeper than {MAX_DEPTH}")
    if isinstance(stored, dict) and "at_most" in stored:
        kind, at_most, *sides = _values(stored, DayBranch)
        return DayBranch(kind, at_most, *(days_from_json(side, depth + 1) for side in sides))
    unit, tick, prices, neighbours, cuts, kinds = _values(stored, DayLeaf)
    cuts = [_values(cut, DayCut) for cut in listed(cuts)]
    kinds = [_values(kind, DayKind) for kind in listed(kinds)]
    return DayLeaf(
        unit=unit,
        tick=tick,
        prices=listed(prices),
        neighbours=tuple(map(listed, listed(neighbours))),
        cuts=tuple(DayCut(listed(customers), price) for customers, price in cuts),
        kinds=tuple(DayKind(listed(duals), *load) for duals, *load in kinds),
    )


def _values(stored: Any, form: Any) -> list[Any]:
    keys = [field.name for field in fields(form)]
    require_keys(stored, keys)
    return [stored[key] for key in keys]
