"""What proves a lower bound, its limits, and its form in JSON.

docs/certificates.md describes the format. The fields here are named after its keys: a `price` is a
dual, a `kind` a vehicle type, a `measure` a load dimension, and a `tick` the length of a time step.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

from vrtg.certificates.days_format import DayTree, days_from_json, days_to_json
from vrtg.certificates.forms import (
    listed,
    require,
    require_customers,
    require_keys,
    require_power_of_two,
    require_whole,
)
from vrtg.certificates.work_format import Case, cases_from_json, cases_to_json, require_cases
from vrtg.model.arrays import MAX_POINTS
from vrtg.model.errors import InvalidPlanError

# With these limits an ng-route has at most 2¹⁴ arcs, and each is worth less than 1.1 × 2⁴⁷.
# So no sum comes near 2⁶².
MAX_DUAL = 2**36
MAX_COST = 2**40
MAX_CAPACITY = 2**14
#: Of the duals of all cuts of a leaf together.
MAX_CUT_DUALS = 2_000 * MAX_DUAL
#: Of the branches above a leaf.
MAX_DEPTH = 64
#: Of the subset rows that have any one customer as a member or in their memory.
MAX_ROWS_AT_CUSTOMER = 64

MAX_NEIGHBOURS = 16
MAX_CUTS = 20_000
#: Of the sizes of all cuts of a leaf together.
MAX_CUT_MEMBERS = 4_000_000
MAX_SUBSET_ROWS = 2_000
MAX_ROUTE_LEAVES = 16


def require_fit(condition: bool, fault: str) -> None:
    """The same for a certificate that may be sound, but not for this instance."""
    if not condition:
        raise InvalidPlanError(f"the certificate does not fit the instance: {fault}")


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
    """A set of customers, and the dual that an arc earns for entering or leaving it."""

    customers: tuple[int, ...]
    price: int


@dataclass(frozen=True)
class SubsetRow:
    """An ng-route pays `price` at each second visit to `customers`.

    It starts to count anew at any customer who is neither one of them nor in `memory`.
    """

    customers: tuple[int, ...]
    memory: tuple[int, ...]
    price: int


@dataclass(frozen=True)
class Clock:
    """What an ng-route keeps track of beside its load, rounded down to whole time steps."""

    of: Clocked
    #: A power of two.
    tick: float

    def __post_init__(self) -> None:
        require(self.of in get_args(Clocked), f"its clock of {self.of!r:.40} is unknown")
        require_power_of_two(self.tick, "the tick of its clock")


@dataclass(frozen=True, repr=False)
class Leaf:
    """The data of the dual bound. The first lists have an entry for each customer 1 … n.

    Making one checks its form and its limits, but nothing about any instance.
    """

    #: Duals count in this unit of cost, a power of two.
    unit: float
    prices: tuple[int, ...]
    #: Whole numbers that stand in for the loads and the capacity, which may be one for each vehicle
    #: type of vehicle. With a clock they may be () and 0.
    weights: tuple[int, ...]
    capacity: int | tuple[int, ...]
    #: The customers that a route still remembers when it is at this one.
    neighbours: tuple[tuple[int, ...], ...]
    cuts: tuple[Cut, ...]
    #: The load dimension that weights and cuts speak of: the demands' first, then the pickups'.
    measure: int = 0
    clock: Clock | None = None
    subset_rows: tuple[SubsetRow, ...] = ()
    #: What an ng-route pays for its vehicle: nothing, or a dual for each vehicle type.
    vehicle_prices: tuple[int, ...] = ()
    #: One for each branch above this leaf, from the root down.
    branch_prices: tuple[int, ...] = ()
    #: Only beside a clock, in place of the load.
    second_clock: Clock | None = None

    def __post_init__(self) -> None:
        n = len(self.prices)
        require(0 < n <= MAX_POINTS, f"it has {n} prices")
        require(len(self.neighbours) == n, "its lists differ in length")
        require_power_of_two(self.unit, "its unit")
        require_whole(self.prices, "a price", least=-MAX_DUAL, most=MAX_DUAL)
        require_whole(self.vehicle_prices, "the price of a vehicle", least=0, most=MAX_DUAL)
        require_whole(self.branch_prices, "the price of a branch", least=0, most=MAX_DUAL)
        for remembered in self.neighbours:
            require(len(remembered) <= MAX_NEIGHBOURS, "a customer has too many neighbours")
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
        require_whole(each, "the capacity", least=0, most=MAX_CAPACITY)
        require_whole(self.weights, "a weight", least=1, most=max(each, default=0))

    def _check_cuts(self) -> None:
        members = sum(len(cut.customers) for cut in self.cuts)
        is_few = len(self.cuts) <= MAX_CUTS and members <= MAX_CUT_MEMBERS
        require(is_few, "it has too many cuts")
        for cut in self.cuts:
            require_whole((cut.price,), "the price of a cut", least=0, most=MAX_DUAL)
            require(len(cut.customers) > 0, "a cut is empty")
            require_customers(cut.customers, "a cut", len(self.prices))
        total = sum(cut.price for cut in self.cuts)
        require(total <= MAX_CUT_DUALS, "the prices of its cuts are too high together")

    def _check_subset_rows(self) -> None:
        require(len(self.subset_rows) <= MAX_SUBSET_ROWS, "it has too many subset rows")
        rows_at: Counter[int] = Counter()
        for row in self.subset_rows:
            require_whole((row.price,), "the price of a subset row", least=0, most=MAX_DUAL)
            require(len(row.customers) in (1, 3, 5), "a subset row needs 1, 3 or 5 customers")
            require_customers(row.customers + row.memory, "a subset row", len(self.prices))
            rows_at.update(row.customers + row.memory)
        most = MAX_ROWS_AT_CUSTOMER
        is_few = max(rows_at.values(), default=0) <= most
        require(is_few, f"a customer is in more than {most} subset rows")

    def capacity_of(self, vehicle_type: int) -> int:
        """The most that an ng-route of this vehicle type weighs."""
        return self.capacity[vehicle_type] if isinstance(self.capacity, tuple) else self.capacity

    def to_json(self) -> dict[str, Any]:
        """Plain lists, numbers and strings. A key that may be left out is, if at its default."""
        rows = [
            {"customers": list(row.customers), "memory": list(row.memory), "price": row.price}
            for row in self.subset_rows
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
    def from_json(cls, stored: Any) -> Leaf:
        """The inverse of `to_json`. Raises InvalidPlanError for anything else."""
        require_keys(stored, _KEYS, _OPTIONAL_KEYS)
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
    require_keys(stored, ["customers", "price"])
    return Cut(listed(stored["customers"]), stored["price"])


def _subset_row(stored: Any) -> SubsetRow:
    require_keys(stored, ["customers", "memory", "price"])
    return SubsetRow(listed(stored["customers"]), listed(stored["memory"]), stored["price"])


def _clock(stored: Any) -> Clock:
    require_keys(stored, ["of", "tick"])
    return Clock(stored["of"], stored["tick"])


@dataclass(frozen=True, repr=False)
class RouteLeaf:
    """One set of duals for the bound by whole routes. The lists go by customer 1 … n."""

    prices: tuple[int, ...]
    neighbours: tuple[tuple[int, ...], ...]
    #: Whether waiting, overtime and the limit on duration count.
    duration: bool

    def __post_init__(self) -> None:
        require(len(self.neighbours) == len(self.prices), "its lists differ in length")
        require_whole(self.prices, "a price", least=0, most=MAX_DUAL)
        require(type(self.duration) is bool, "its duration is neither true nor false")
        for remembered in self.neighbours:
            require_customers(remembered, "a list of neighbours", len(self.prices))


@dataclass(frozen=True, repr=False)
class RouteProof:
    """The data of the bound by whole routes. `unit`, `tick` and `measure` are as in a `Leaf`."""

    unit: float
    tick: float
    measure: int
    leaves: tuple[RouteLeaf, ...]

    def __post_init__(self) -> None:
        require_power_of_two(self.unit, "its unit")
        require_power_of_two(self.tick, "its tick")
        require_whole((self.measure,), "the measure", least=0, most=MAX_POINTS)
        require(0 < len(self.leaves) <= MAX_ROUTE_LEAVES, f"it has {len(self.leaves)} leaves")

    def to_json(self) -> dict[str, Any]:
        """Plain lists, numbers and truth values."""
        leaves = [
            vars(leaf) | {"prices": list(leaf.prices), "neighbours": [*map(list, leaf.neighbours)]}
            for leaf in self.leaves
        ]
        return vars(self) | {"leaves": leaves}

    @classmethod
    def from_json(cls, stored: Any) -> RouteProof:
        """The inverse of `to_json`. Raises InvalidPlanError for anything else."""
        require_keys(stored, ["unit", "tick", "measure", "leaves"])
        return cls(**stored | {"leaves": tuple(map(_route_leaf, listed(stored["leaves"])))})


def _route_leaf(stored: Any) -> RouteLeaf:
    require_keys(stored, ["prices", "neighbours", "duration"])
    neighbours = tuple(map(listed, listed(stored["neighbours"])))
    return RouteLeaf(listed(stored["prices"]), neighbours, stored["duration"])


Method: TypeAlias = Literal[
    "radial", "tree", "exhaustive", "prices", "branches", "orders", "work", "days", "routes"
]


@dataclass(frozen=True, repr=False)
class Branch:
    """Divides the plans by a count: of the entries into `customers`, or of the trips of a `kind`.

    The plans `below` have at most `at_most`, and the plans `above` have more.
    """

    customers: tuple[int, ...]
    kind: int | None
    at_most: int
    below: Branch | Leaf
    above: Branch | Leaf

    def __post_init__(self) -> None:
        is_either = bool(self.customers) == (self.kind is None)
        require(is_either, "a branch needs either customers or a kind")
        require_customers(self.customers, "a branch", MAX_POINTS)
        vehicle_types = () if self.kind is None else (self.kind,)
        require_whole(vehicle_types, "the kind of a branch", least=0, most=MAX_POINTS)
        require_whole((self.at_most,), "the count of a branch", least=0, most=MAX_POINTS)

    def to_json(self) -> dict[str, Any]:
        """The branch and all below it as plain lists, numbers and strings."""
        counted = {"customers": list(self.customers)} if self.kind is None else {"kind": self.kind}
        sides = {"below": self.below.to_json(), "above": self.above.to_json()}
        return {**counted, "at_most": self.at_most, **sides}


class Side(NamedTuple):
    """One of the two parts into which a branch divides the plans."""

    branch: Branch
    is_above: bool


@dataclass(frozen=True)
class Certificate:
    """How a bound is proved. Some methods need data; the others are recomputed.

    `method` is "radial" or "tree" for a CVRP, "orders", "work", "days" or "routes" for any other;
    "prices", "branches" or "exhaustive" for both. Making a malformed certificate raises
    InvalidPlanError; `vrtg.check` says what a sound one proves for an instance.

    >>> Certificate.from_json({"method": "radial"}).to_json()
    {'method': 'radial'}
    """

    method: Method
    prices: Leaf | None = None
    #: The bound is on the plans that leave out at most so many required orders.
    missing: int = 0
    tree: Branch | None = None
    #: Whether vehicle types that differ only in their depots count as one.
    pooled: bool = False
    #: From this prize on, the cuts of "prices" and "branches" count an order as required.
    large_prize: float | None = None
    #: The data of "work".
    cases: tuple[Case, ...] = ()
    #: The data of "days".
    days: DayTree | None = None
    #: The data of "routes".
    routes: RouteProof | None = None

    def __post_init__(self) -> None:
        require(self.method in get_args(Method), f"its method {self.method!r:.40} is unknown")
        require((self.method == "prices") == (self.prices is not None), "it has the wrong data")
        require((self.method == "branches") == (self.tree is not None), "it has the wrong data")
        require(self.method == "work" or not self.cases, "it has the wrong data")
        if self.method == "work":
            require_cases(self.cases)
        require((self.method == "days") == (self.days is not None), "it has the wrong data")
        require((self.method == "routes") == (self.routes is not None), "it has the wrong data")
        may_pool = self.pooled is True and self.method in ("prices", "branches")
        require(self.pooled is False or may_pool, "only prices can be pooled, by the value true")
        if (prize := self.large_prize) is not None:
            is_number = type(prize) in (int, float) and 0 <= prize <= 1e300
            require(is_number and bool(self.prices or self.tree), "its large prize is out of place")
        most = 0 if self.method in ("radial", "tree") else MAX_POINTS
        require_whole((self.missing,), "the number of missing orders", least=0, most=most)
        for sides, leaf in self.paths():
            require(len(leaf.branch_prices) == len(sides), "a leaf needs a price for each branch")
            last = max((max(side.branch.customers, default=0) for side in sides), default=0)
            require(last <= len(leaf.prices), f"a branch names the unknown customer {last}")

    def __repr__(self) -> str:
        missing = f", missing={self.missing}" if self.missing else ""
        return f"Certificate({self.method!r}{missing})"

    def paths(self) -> Iterator[tuple[tuple[Side, ...], Leaf]]:
        """Each leaf, after the sides that lead to it from the root. Below comes before above."""
        root = self.tree or self.prices
        return iter(()) if root is None else _paths((), root)

    def leaves(self) -> list[Leaf]:
        """The data of each dual bound in it: one for "prices", and several for "branches"."""
        return [leaf for _, leaf in self.paths()]

    @property
    def fits_format_1(self) -> bool:
        """Whether a program that knows only format 1 of a stored plan can read it."""
        if (data := self.prices) is None:
            return self.method in ("radial", "tree", "exhaustive")
        news = self.missing, data.measure, data.clock, data.subset_rows, data.vehicle_prices
        is_new = self.pooled or self.large_prize is not None
        if any(news) or is_new or isinstance(data.capacity, tuple):
            return False
        n, pairs = len(data.prices), sum(len(cut.customers) ** 2 for cut in data.cuts)
        return (
            n <= 6_000
            and data.capacity <= min(2 * 10**6 // n, 3 * 10**9 // n**2)
            and max(map(len, data.neighbours)) <= 8
            and len(data.cuts) <= 2_000
            and pairs <= 4 * 10**8
        )

    def to_json(self) -> dict[str, Any]:
        """The certificate as plain lists, numbers and strings."""
        stored: dict[str, Any] = {"method": self.method}
        if self.missing or self.method == "orders":
            stored["missing"] = self.missing
        if self.pooled:
            stored["pooled"] = True
        if self.large_prize is not None:
            stored["large_prize"] = self.large_prize
        if self.cases:
            stored["cases"] = cases_to_json(self.cases)
        if self.days is not None:
            stored["tree"] = days_to_json(self.days)
        if self.routes is not None:
            stored |= self.routes.to_json()
        if self.tree is not None:
            stored["tree"] = self.tree.to_json()
        return stored if self.prices is None else stored | self.prices.to_json()

    @classmethod
    def from_json(cls, stored: Any) -> Certificate:
        """The inverse of `to_json`. Raises InvalidPlanError for anything else."""
        require(isinstance(stored, dict) and "method" in stored, "it names no method")
        method, missing = stored["method"], stored.get("missing", 0)
        pooled, prize = stored.get("pooled", False), stored.get("large_prize")
        may_have_prize = method in ("prices", "branches")
        require(may_have_prize or "large_prize" not in stored, "its large prize is out of place")
        data = {
            key: value
            for key, value in stored.items()
            if key not in ("method", "missing", "pooled", "large_prize")
        }
        if method == "prices":
            return cls(method, Leaf.from_json(data), missing, pooled=pooled, large_prize=prize)
        if method == "routes":
            proof = RouteProof.from_json(data)
            return cls(method, missing=missing, pooled=pooled, large_prize=prize, routes=proof)
        if method == "branches":
            require_keys(stored, ["method", "tree"], ["missing", "pooled", "large_prize"])
            tree = _branch(stored["tree"], depth=1)
            return cls(method, None, missing, tree, pooled, large_prize=prize)
        if method == "work":
            require_keys(stored, ["method", "cases"], ["missing"])
            return cls(method, missing=missing, cases=cases_from_json(stored["cases"]))
        if method == "days":
            require_keys(stored, ["method", "tree"], ["missing"])
            return cls(method, missing=missing, days=days_from_json(stored["tree"]))
        certificate = cls(method, missing=missing)
        keys = ["method", "missing"] if method == "orders" else ["method"]
        require_keys(stored, keys, ["missing"] if method == "exhaustive" else [])
        return certificate


@dataclass(frozen=True)
class Bound:
    """No plan costs less than `value`, and `certificate` proves it."""

    value: float
    certificate: Certificate


def _paths(sides: tuple[Side, ...], node: Branch | Leaf) -> Iterator[tuple[tuple[Side, ...], Leaf]]:
    _require_depth(len(sides))
    if isinstance(node, Leaf):
        yield sides, node
    else:
        yield from _paths((*sides, Side(node, False)), node.below)
        yield from _paths((*sides, Side(node, True)), node.above)


def _require_depth(depth: int) -> None:
    require(depth <= MAX_DEPTH, f"its tree is deeper than {MAX_DEPTH}")


def _branch(stored: Any, depth: int) -> Branch:
    _require_depth(depth)
    counted = "kind" if isinstance(stored, dict) and "kind" in stored else "customers"
    require_keys(stored, [counted, "at_most", "below", "above"])
    below, above = (
        _branch(child, depth + 1)
        if isinstance(child, dict) and "at_most" in child
        else Leaf.from_json(child)
        for child in (stored["below"], stored["above"])
    )
    customers = listed(stored.get("customers", []))
    return Branch(customers, stored.get("kind"), stored["at_most"], below, above)
