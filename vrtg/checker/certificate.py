"""What proves a lower bound, and its form in JSON. docs/proof.md describes the format."""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass, fields
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from vrtg.model.distances import PointDistances
from vrtg.model.errors import InvalidPlanError
from vrtg.model.instance import Instance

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

Method: TypeAlias = Literal["radial", "tree", "exhaustive", "prices"]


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

    `method` is "radial", "tree", "exhaustive" or "prices". Making a malformed certificate raises
    InvalidPlanError; `vrtg.check` says what a sound one proves for an instance.

    >>> Certificate.from_json({"method": "radial"}).to_json()
    {'method': 'radial'}
    """

    method: Method
    prices: PriceData | None = None

    def __post_init__(self) -> None:
        _require(self.method in get_args(Method), f"its method {self.method!r:.40} is unknown")
        _require((self.method == "prices") == (self.prices is not None), "it has the wrong data")

    def __repr__(self) -> str:
        return f"Certificate({self.method!r})"

    def to_json(self) -> dict[str, Any]:
        """The certificate as plain lists, numbers and strings."""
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


def fingerprint(instance: Instance) -> str:
    """A SHA-256 of the costs, the demands and the limits. Names and ids do not count."""
    distances = instance.distances
    limits = instance.capacity, instance.splittable, instance.max_vehicles, instance.max_length
    digest = hashlib.sha256(repr((distances.size, *limits)).encode())

    def add(values: Any) -> None:
        digest.update(np.asarray(values + 0.0, dtype="<f8").tobytes())  # −0.0 + 0.0 is 0.0.

    add(instance.demands)
    add(instance.service_times)
    if isinstance(distances, PointDistances):
        digest.update(f"{distances.norm} {distances.rounding} {float(distances.radius)}".encode())
        # Points on the sphere come from sines, whose last digits differ between machines.
        add(distances.points.round(8) if distances.norm == "sphere" else distances.points)
    else:
        for _, block in distances.blocks():
            add(block)
    return digest.hexdigest()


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
