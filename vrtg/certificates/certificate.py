"""What proves a lower bound, and its form in JSON. docs/certificates.md describes the format."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

from vrtg.certificates.form import MAX_CAPACITY as MAX_CAPACITY
from vrtg.certificates.form import MAX_COST as MAX_COST
from vrtg.certificates.form import MAX_CUT_MEMBERS as MAX_CUT_MEMBERS
from vrtg.certificates.form import MAX_CUT_PRICES as MAX_CUT_PRICES
from vrtg.certificates.form import MAX_CUTS as MAX_CUTS
from vrtg.certificates.form import MAX_DEPTH as MAX_DEPTH
from vrtg.certificates.form import MAX_NEIGHBOURS as MAX_NEIGHBOURS
from vrtg.certificates.form import MAX_PRICE as MAX_PRICE
from vrtg.certificates.form import MAX_ROWS_AT_CUSTOMER as MAX_ROWS_AT_CUSTOMER
from vrtg.certificates.form import MAX_SUBSET_ROWS as MAX_SUBSET_ROWS
from vrtg.certificates.form import MAX_UNIT_EXPONENT as MAX_UNIT_EXPONENT
from vrtg.certificates.form import listed, require, require_customers, require_keys, require_whole
from vrtg.certificates.price_data import Clock as Clock
from vrtg.certificates.price_data import Cut as Cut
from vrtg.certificates.price_data import PriceData as PriceData
from vrtg.certificates.price_data import SubsetRow as SubsetRow
from vrtg.model.arrays import MAX_POINTS

Method: TypeAlias = Literal["radial", "tree", "exhaustive", "prices", "branches", "orders"]


@dataclass(frozen=True, repr=False)
class Branch:
    """Divides the plans by a count: of the entries into `customers`, or of the trips of a `kind`.

    The plans `below` have at most `at_most`, and the plans `above` have more.
    """

    customers: tuple[int, ...]
    kind: int | None
    at_most: int
    below: Branch | PriceData
    above: Branch | PriceData

    def __post_init__(self) -> None:
        is_either = bool(self.customers) == (self.kind is None)
        require(is_either, "a branch needs either customers or a kind")
        require_customers(self.customers, "a branch", MAX_POINTS)
        kinds = () if self.kind is None else (self.kind,)
        require_whole(kinds, "the kind of a branch", least=0, most=MAX_POINTS)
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
    """How a bound is proved. Only "prices" and "branches" need data; the others are recomputed.

    `method` is "radial" or "tree" for a plain problem, "orders" for any other, and "prices",
    "branches" or "exhaustive" for both. Making a malformed certificate raises InvalidPlanError;
    `vrtg.check` says what a sound one proves for an instance.

    >>> Certificate.from_json({"method": "radial"}).to_json()
    {'method': 'radial'}
    """

    method: Method
    prices: PriceData | None = None
    #: The bound is on the plans that leave out at most so many required orders.
    missing: int = 0
    tree: Branch | None = None
    #: Whether kinds of vehicle that differ only in their depots count as one.
    pooled: bool = False

    def __post_init__(self) -> None:
        require(self.method in get_args(Method), f"its method {self.method!r:.40} is unknown")
        require((self.method == "prices") == (self.prices is not None), "it has the wrong data")
        require((self.method == "branches") == (self.tree is not None), "it has the wrong data")
        may_pool = self.pooled is True and self.method in ("prices", "branches")
        require(self.pooled is False or may_pool, "only prices can be pooled, by the value true")
        most = 0 if self.method in ("radial", "tree") else MAX_POINTS
        require_whole((self.missing,), "the number of missing orders", least=0, most=most)
        for sides, leaf in self.paths():
            require(len(leaf.branch_prices) == len(sides), "a leaf needs a price for each branch")
            last = max((max(it.branch.customers, default=0) for it in sides), default=0)
            require(last <= len(leaf.prices), f"a branch names the unknown customer {last}")

    def __repr__(self) -> str:
        missing = f", missing={self.missing}" if self.missing else ""
        return f"Certificate({self.method!r}{missing})"

    def paths(self) -> Iterator[tuple[tuple[Side, ...], PriceData]]:
        """Each leaf, after the sides that lead to it from the root. Below comes before above."""
        root = self.tree or self.prices
        return iter(()) if root is None else _paths((), root)

    def leaves(self) -> list[PriceData]:
        """The data of each price bound in it: one for "prices", and several for "branches"."""
        return [leaf for _, leaf in self.paths()]

    @property
    def fits_format_1(self) -> bool:
        """Whether a program that knows only format 1 of a stored plan can read it."""
        if (data := self.prices) is None:
            return self.method in ("radial", "tree", "exhaustive")
        news = self.missing, data.measure, data.clock, data.subset_rows, data.vehicle_prices
        if any(news) or self.pooled or isinstance(data.capacity, tuple):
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
        if self.tree is not None:
            stored["tree"] = self.tree.to_json()
        return stored if self.prices is None else stored | self.prices.to_json()

    @classmethod
    def from_json(cls, stored: Any) -> Certificate:
        """The inverse of `to_json`. Raises InvalidPlanError for anything else."""
        require(isinstance(stored, dict) and "method" in stored, "it names no method")
        method, missing = stored["method"], stored.get("missing", 0)
        pooled = stored.get("pooled", False)
        data = {key: it for key, it in stored.items() if key not in ("method", "missing", "pooled")}
        if method == "prices":
            return cls(method, PriceData.from_json(data), missing, pooled=pooled)
        if method == "branches":
            require_keys(stored, ["method", "tree"], ["missing", "pooled"])
            return cls(method, None, missing, _branch(stored["tree"], depth=1), pooled)
        certificate = cls(method, missing=missing)
        keys = ["method", "missing"] if method == "orders" else ["method"]
        require_keys(stored, keys, ["missing"] if method == "exhaustive" else [])
        return certificate


@dataclass(frozen=True)
class Bound:
    """No plan costs less than `value`, and `certificate` proves it."""

    value: float
    certificate: Certificate


def _paths(
    sides: tuple[Side, ...], node: Branch | PriceData
) -> Iterator[tuple[tuple[Side, ...], PriceData]]:
    _require_depth(len(sides))
    if isinstance(node, PriceData):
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
        _branch(it, depth + 1)
        if isinstance(it, dict) and "at_most" in it
        else PriceData.from_json(it)
        for it in (stored["below"], stored["above"])
    )
    customers = listed(stored.get("customers", []))
    return Branch(customers, stored.get("kind"), stored["at_most"], below, above)
