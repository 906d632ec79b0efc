"""What proves a lower bound, and its form in JSON. docs/proof.md describes the format."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from typing import Any, Literal, TypeAlias, get_args

from vrtg.model.arrays import MAX_POINTS
from vrtg.model.errors import InvalidPlanError
from vrtg.model.features import PLAIN, UNSPLIT, Feature

# The limits of the format. They keep every sum within 64 bits and every check short.
MAX_PRICED_CUSTOMERS = 6_000
MAX_UNIT_EXPONENT = 900
MAX_PRICE = 2**36
MAX_COST = 2**40
MAX_CAPACITY = 2**14
MAX_NEIGHBOURS = 8
MAX_CUTS = 2_000
#: Of (customers × capacity), of (customers² × capacity), and of the cuts' squared sizes.
MAX_STATES = 2_000_000
MAX_STEPS = 3_000_000_000
MAX_CUT_PAIRS = 400_000_000

Method: TypeAlias = Literal["radial", "tree", "exhaustive", "prices", "orders"]

#: The features that each method is right for. With any other it is neither used nor accepted.
RIGHT_FOR: dict[Method, frozenset[Feature]] = {
    "radial": PLAIN,
    "tree": PLAIN,
    "exhaustive": UNSPLIT,
    "prices": UNSPLIT,
    "orders": frozenset(
        {
            Feature.WINDOWS,
            Feature.SEVERAL_WINDOWS,
            Feature.SHIFTS,
            Feature.ROUTE_LIMITS,
            Feature.MIXED_FLEET,
            Feature.VEHICLE_COSTS,
            Feature.SEVERAL_MEASURES,
            Feature.OVERSIZE,
            Feature.SEVERAL_DEPOTS,
            Feature.OPEN_ROUTES,
            Feature.SKILLS,
            Feature.PRIZES,
            Feature.UNSERVED,
            Feature.PICKUPS,
            Feature.BACKHAULS,
            Feature.SHIPMENTS,
            Feature.RELOADS,
            Feature.RELEASES,
            Feature.BREAKS,
            Feature.GROUPS,
        }
    ),
}


@dataclass(frozen=True)
class Cut:
    """A set of customers, and the price that an arc earns for entering or leaving it."""

    customers: tuple[int, ...]
    price: int


@dataclass(frozen=True, repr=False)
class PriceData:
    """The data of the price bound. Lists have an entry for each customer 1 … n.

    Making one checks its form and the limits above, but nothing about any instance.
    """

    #: Prices count in this unit of cost, a power of two.
    unit: float
    prices: tuple[int, ...]
    #: Whole numbers that stand in for the demands and the capacity.
    weights: tuple[int, ...]
    capacity: int
    #: The customers that a route still remembers when it is at this one.
    neighbours: tuple[tuple[int, ...], ...]
    cuts: tuple[Cut, ...]

    def __post_init__(self) -> None:
        n = len(self.prices)
        _require(0 < n <= MAX_PRICED_CUSTOMERS, f"it has {n} prices")
        _require(len(self.weights) == len(self.neighbours) == n, "its lists differ in length")
        _require(
            _is_power_of_two(self.unit),
            f"its unit is no power of two within 2^±{MAX_UNIT_EXPONENT}",
        )
        _require_whole(self.prices, "a price", least=-MAX_PRICE, most=MAX_PRICE)
        _require_whole((self.capacity,), "the capacity", least=1, most=most_capacity(n))
        _require_whole(self.weights, "a weight", least=1, most=self.capacity)
        for remembered in self.neighbours:
            _require(len(remembered) <= MAX_NEIGHBOURS, "a customer has too many neighbours")
            _require_customers(remembered, "a list of neighbours", n)
        pairs = sum(len(cut.customers) ** 2 for cut in self.cuts)
        _require(len(self.cuts) <= MAX_CUTS and pairs <= MAX_CUT_PAIRS, "it has too many cuts")
        for cut in self.cuts:
            _require_whole((cut.price,), "the price of a cut", least=0, most=MAX_PRICE)
            _require(len(cut.customers) > 0, "a cut is empty")
            _require_customers(cut.customers, "a cut", n)


@dataclass(frozen=True)
class Certificate:
    """How a bound is proved. Only the method "prices" needs data; the others are recomputed.

    `method` is "radial", "tree", "exhaustive" or "prices" for a plain problem, and "orders" for any
    other. Making a malformed certificate raises InvalidPlanError; `vrtg.check` says what a sound
    one proves for an instance.

    >>> Certificate.from_json({"method": "radial"}).to_json()
    {'method': 'radial'}
    """

    method: Method
    prices: PriceData | None = None
    #: The bound is on the plans that leave out at most so many required orders.
    missing: int = 0

    def __post_init__(self) -> None:
        _require(self.method in get_args(Method), f"its method {self.method!r:.40} is unknown")
        _require((self.method == "prices") == (self.prices is not None), "it has the wrong data")
        most = MAX_POINTS if self.method == "orders" else 0
        _require_whole((self.missing,), "the number of missing orders", least=0, most=most)

    def __repr__(self) -> str:
        missing = f", missing={self.missing}" if self.missing else ""
        return f"Certificate({self.method!r}{missing})"

    def to_json(self) -> dict[str, Any]:
        """The certificate as plain lists, numbers and strings."""
        if self.method == "orders":
            return {"method": self.method, "missing": self.missing}
        if (data := self.prices) is None:
            return {"method": self.method}
        return {
            "method": self.method,
            "unit": data.unit,
            "prices": list(data.prices),
            "weights": list(data.weights),
            "capacity": data.capacity,
            "neighbours": [list(remembered) for remembered in data.neighbours],
            "cuts": [{"customers": list(cut.customers), "price": cut.price} for cut in data.cuts],
        }

    @classmethod
    def from_json(cls, stored: Any) -> Certificate:
        """The inverse of `to_json`. Raises InvalidPlanError for anything else."""
        _require(isinstance(stored, dict) and "method" in stored, "it names no method")
        if stored["method"] == "orders":
            _require_keys(stored, ["method", "missing"])
            return cls("orders", missing=stored["missing"])
        if stored["method"] != "prices":
            certificate = cls(stored["method"])
            _require_keys(stored, ["method"])
            return certificate
        _require_keys(stored, ["method", *(field.name for field in fields(PriceData))])
        prices = PriceData(
            unit=stored["unit"],
            prices=_listed(stored["prices"]),
            weights=_listed(stored["weights"]),
            capacity=stored["capacity"],
            neighbours=tuple(map(_listed, _listed(stored["neighbours"]))),
            cuts=tuple(map(_cut, _listed(stored["cuts"]))),
        )
        return cls("prices", prices)


@dataclass(frozen=True)
class Bound:
    """No plan costs less than `value`, and `certificate` proves it."""

    value: float
    certificate: Certificate


def most_capacity(customers: int) -> int:
    """The largest capacity that a certificate for so many customers may have."""
    return min(MAX_CAPACITY, MAX_STATES // customers, MAX_STEPS // customers**2)


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise InvalidPlanError(f"the certificate is malformed: {fault}")


def _require_whole(values: tuple[Any, ...], what: str, *, least: int, most: int) -> None:
    sound = all(type(value) is int and least <= value <= most for value in values)
    _require(sound, f"{what} is not a whole number from {least} to {most}")


def _require_customers(values: tuple[Any, ...], where: str, customers: int) -> None:
    _require_whole(values, f"a customer in {where}", least=1, most=customers)
    _require(len(set(values)) == len(values), f"{where} names a customer twice")


def _require_keys(stored: Any, keys: list[str]) -> None:
    sound = isinstance(stored, dict) and set(stored) == set(keys)
    _require(sound, f"an object needs exactly the keys {', '.join(keys)}")


def _is_power_of_two(unit: Any) -> bool:
    least, most = 2**-MAX_UNIT_EXPONENT, 2**MAX_UNIT_EXPONENT
    return type(unit) in (int, float) and least <= unit <= most and math.frexp(unit)[0] == 0.5


def _listed(stored: Any) -> tuple[Any, ...]:
    _require(isinstance(stored, list), f"a list is expected, not {type(stored).__name__}")
    return tuple(stored)


def _cut(stored: Any) -> Cut:
    _require_keys(stored, ["customers", "price"])
    return Cut(_listed(stored["customers"]), stored["price"])
