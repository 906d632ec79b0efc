"""The data of one price bound, and its form in JSON."""

from __future__ import annotations

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any, Literal, TypeAlias, get_args

from vrtg.certificates import form
from vrtg.certificates.form import MAX_PRICE, listed, require, require_customers, require_whole
from vrtg.model.arrays import MAX_POINTS

Clocked: TypeAlias = Literal["time", "duration", "distance"]

_KEYS = "unit", "prices", "weights", "capacity", "neighbours", "cuts"
_OPTIONAL_KEYS = (
    "measure",
    "clock",
    "second_clock",
    "subset_rows",
    "vehicle_prices",
    "branch_prices",
)


@dataclass(frozen=True)
class Cut:
    """A set of customers, and the price that an arc earns for entering or leaving it."""

    customers: tuple[int, ...]
    price: int


@dataclass(frozen=True)
class SubsetRow:
    """A walk pays `price` at each second visit to `customers`.

    It starts to count anew at any customer who is neither one of them nor in `memory`.
    """

    customers: tuple[int, ...]
    memory: tuple[int, ...]
    price: int


@dataclass(frozen=True)
class Clock:
    """What a walk keeps track of beside its load, rounded down to whole ticks."""

    of: Clocked
    #: A power of two.
    tick: float

    def __post_init__(self) -> None:
        require(self.of in get_args(Clocked), f"its clock of {self.of!r:.40} is unknown")
        form.require_power_of_two(self.tick, "the tick of its clock")


@dataclass(frozen=True, repr=False)
class PriceData:
    """The data of the price bound. The first lists have an entry for each customer 1 … n.

    Making one checks its form and its limits, but nothing about any instance.
    """

    #: Prices count in this unit of cost, a power of two.
    unit: float
    prices: tuple[int, ...]
    #: Whole numbers that stand in for the loads and the capacity, which may be one for each kind
    #: of vehicle. With a clock they may be () and 0.
    weights: tuple[int, ...]
    capacity: int | tuple[int, ...]
    #: The customers that a route still remembers when it is at this one.
    neighbours: tuple[tuple[int, ...], ...]
    cuts: tuple[Cut, ...]
    #: The measure of load that weights and cuts speak of: the demands' first, then the pickups'.
    measure: int = 0
    clock: Clock | None = None
    subset_rows: tuple[SubsetRow, ...] = ()
    #: What a walk pays for its vehicle: nothing, or a price for each kind.
    vehicle_prices: tuple[int, ...] = ()
    #: One for each branch above this leaf, from the root down.
    branch_prices: tuple[int, ...] = ()
    #: Only beside a clock, in place of the load.
    second_clock: Clock | None = None

    def __post_init__(self) -> None:
        n = len(self.prices)
        require(0 < n <= MAX_POINTS, f"it has {n} prices")
        require(len(self.neighbours) == n, "its lists differ in length")
        form.require_power_of_two(self.unit, "its unit")
        require_whole(self.prices, "a price", least=-MAX_PRICE, most=MAX_PRICE)
        require_whole(self.vehicle_prices, "the price of a vehicle", least=0, most=MAX_PRICE)
        require_whole(self.branch_prices, "the price of a branch", least=0, most=MAX_PRICE)
        for remembered in self.neighbours:
            require(len(remembered) <= form.MAX_NEIGHBOURS, "a customer has too many neighbours")
            require_customers(remembered, "a list of neighbours", n)
        self._check_load()
        self._check_cuts()
        self._check_subset_rows()

    def _check_load(self) -> None:
        require_whole((self.measure,), "the measure", least=0, most=MAX_POINTS)
        if self.clock is not None and not self.weights:
            require_whole((self.capacity,), "the capacity without weights", least=0, most=0)
            return
        require(self.second_clock is None, "a second clock needs a first one, and no weights")
        require(len(self.weights) == len(self.prices), "its lists differ in length")
        each = self.capacity if isinstance(self.capacity, tuple) else (self.capacity,)
        require_whole(each, "the capacity", least=0, most=form.MAX_CAPACITY)
        require_whole(self.weights, "a weight", least=1, most=max(each, default=0))

    def _check_cuts(self) -> None:
        members = sum(len(cut.customers) for cut in self.cuts)
        is_few = len(self.cuts) <= form.MAX_CUTS and members <= form.MAX_CUT_MEMBERS
        require(is_few, "it has too many cuts")
        for cut in self.cuts:
            require_whole((cut.price,), "the price of a cut", least=0, most=MAX_PRICE)
            require(len(cut.customers) > 0, "a cut is empty")
            require_customers(cut.customers, "a cut", len(self.prices))
        total = sum(cut.price for cut in self.cuts)
        require(total <= form.MAX_CUT_PRICES, "the prices of its cuts are too high together")

    def _check_subset_rows(self) -> None:
        require(len(self.subset_rows) <= form.MAX_SUBSET_ROWS, "it has too many subset rows")
        rows_at: Counter[int] = Counter()
        for row in self.subset_rows:
            require_whole((row.price,), "the price of a subset row", least=0, most=MAX_PRICE)
            require(len(row.customers) in (1, 3, 5), "a subset row needs 1, 3 or 5 customers")
            require_customers(row.customers + row.memory, "a subset row", len(self.prices))
            rows_at.update(row.customers + row.memory)
        most = form.MAX_ROWS_AT_CUSTOMER
        is_few = max(rows_at.values(), default=0) <= most
        require(is_few, f"a customer is in more than {most} subset rows")

    def capacity_of(self, kind: int) -> int:
        """The most that a walk of this kind of vehicle weighs."""
        return self.capacity[kind] if isinstance(self.capacity, tuple) else self.capacity

    def to_json(self) -> dict[str, Any]:
        """Plain lists, numbers and strings. A key that may be left out is, if at its default."""
        rows = [
            {"customers": list(it.customers), "memory": list(it.memory), "price": it.price}
            for it in self.subset_rows
        ]
        optional = {
            "measure": self.measure,
            "clock": self.clock and asdict(self.clock),
            "second_clock": self.second_clock and asdict(self.second_clock),
            "subset_rows": rows,
            "vehicle_prices": list(self.vehicle_prices),
            "branch_prices": list(self.branch_prices),
        }
        return {
            "unit": self.unit,
            "prices": list(self.prices),
            "weights": list(self.weights),
            "capacity": list(self.capacity) if isinstance(self.capacity, tuple) else self.capacity,
            "neighbours": [list(remembered) for remembered in self.neighbours],
            "cuts": [{"customers": list(cut.customers), "price": cut.price} for cut in self.cuts],
        } | {key: value for key, value in optional.items() if value}

    @classmethod
    def from_json(cls, stored: Any) -> PriceData:
        """The inverse of `to_json`. Raises InvalidPlanError for anything else."""
        form.require_keys(stored, _KEYS, _OPTIONAL_KEYS)
        capacity = stored["capacity"]
        return cls(
            unit=stored["unit"],
            prices=listed(stored["prices"]),
            weights=listed(stored["weights"]),
            capacity=tuple(capacity) if isinstance(capacity, list) else capacity,
            neighbours=tuple(map(listed, listed(stored["neighbours"]))),
            cuts=tuple(map(_cut, listed(stored["cuts"]))),
            measure=stored.get("measure", 0),
            clock=_clock(stored["clock"]) if "clock" in stored else None,
            second_clock=_clock(stored["second_clock"]) if "second_clock" in stored else None,
            subset_rows=tuple(map(_subset_row, listed(stored.get("subset_rows", [])))),
            vehicle_prices=listed(stored.get("vehicle_prices", [])),
            branch_prices=listed(stored.get("branch_prices", [])),
        )


def _cut(stored: Any) -> Cut:
    form.require_keys(stored, ["customers", "price"])
    return Cut(listed(stored["customers"]), stored["price"])


def _subset_row(stored: Any) -> SubsetRow:
    form.require_keys(stored, ["customers", "memory", "price"])
    return SubsetRow(listed(stored["customers"]), listed(stored["memory"]), stored["price"])


def _clock(stored: Any) -> Clock:
    form.require_keys(stored, ["of", "tick"])
    return Clock(stored["of"], stored["tick"])
