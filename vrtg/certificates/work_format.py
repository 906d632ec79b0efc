"""The data of the method `work`, and their form in JSON. The fields are named after its keys."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass
from itertools import pairwise
from typing import Any

from vrtg.certificates.forms import listed, require, require_customers, require_keys, require_whole
from vrtg.model.arrays import MAX_POINTS

MAX_CASES, MAX_POOLS, MAX_TIMES, MAX_SETS = 8, 8, 15, 20_000
#: Of a route, in the order of their duals. Those of the periods follow.
LIMITS = "duration", "overtime", "distance", "driving", "stops", "rest"
_LARGEST = 1e100


def _require_numbers(values: Sequence[Any], what: str, *, signed: bool = False) -> None:
    least = -_LARGEST if signed else 0
    sound = all(type(value) in (int, float) and least <= value <= _LARGEST for value in values)
    require(sound, f"{what} is no number from {least:g} to {_LARGEST:g}")


@dataclass(frozen=True)
class PricedSet:
    """Customers, and what a leg between two of them pays. A load has its dimension."""

    customers: tuple[int, ...]
    price: float
    measure: int = 0

    def __post_init__(self) -> None:
        require(len(self.customers) > 0, "a set is empty")
        _require_numbers((self.price,), "the price of a set")
        require_whole((self.measure,), "the measure", least=0, most=MAX_POINTS)


@dataclass(frozen=True, repr=False)
class PoolDuals:
    """Of vehicle types whose legs count as alike."""

    kinds: tuple[int, ...]
    #: At [period][customer].
    potentials: tuple[tuple[float, ...], ...]
    limits: tuple[float, ...]
    loads: tuple[PricedSet, ...]

    def __post_init__(self) -> None:
        require(len(self.kinds) > 0, "a pool is empty")
        require_whole(self.kinds, "a kind", least=0, most=MAX_POINTS)
        require(len(self.limits) == len(LIMITS) + len(self.potentials), "a pool lacks limits")
        _require_numbers(self.limits, "the price of a limit")
        for row in self.potentials:
            _require_numbers(row, "a potential", signed=True)


@dataclass(frozen=True, repr=False)
class Case:
    """The duals for the plans with more routes than the case before, and at most so many."""

    at_most: int
    #: They divide the day into periods.
    times: tuple[float, ...]
    pools: tuple[PoolDuals, ...]
    cuts: tuple[PricedSet, ...]
    vehicle_prices: tuple[float, ...]
    end_prices: tuple[float, ...]
    route_price: float

    def __post_init__(self) -> None:
        require_whole((self.at_most,), "the count of a case", least=0, most=MAX_POINTS)
        _require_numbers(self.times, "a time")
        is_rising = all(early < late for early, late in pairwise(self.times))
        require(is_rising and len(self.times) <= MAX_TIMES, "its times are too many or do not rise")
        require(0 < len(self.pools) <= MAX_POOLS, f"it needs 1 to {MAX_POOLS} pools")
        _require_numbers(self.vehicle_prices, "the price of a vehicle")
        _require_numbers((*self.end_prices, self.route_price), "a price", signed=True)
        kinds = sorted(kind for pool in self.pools for kind in pool.kinds)
        is_each = kinds == [*range(len(self.vehicle_prices))] == [*range(len(self.end_prices))]
        require(is_each, "each kind needs one pool and its two prices")
        periods = {len(pool.potentials) for pool in self.pools}
        require(periods == {len(self.times) + 1}, "a pool needs potentials for each period")
        sizes = {len(row) for pool in self.pools for row in pool.potentials}
        require(sizes == {self.customers}, "its lists differ in length")
        sets = [*self.cuts, *(load for pool in self.pools for load in pool.loads)]
        require(len(sets) <= MAX_SETS, "it has too many sets")
        for own in sets:
            require_customers(own.customers, "a set", self.customers)

    @property
    def customers(self) -> int:
        """How many it is for."""
        return len(self.pools[0].potentials[0])


def cases_to_json(value: Any) -> Any:
    """Cases, or any part of them, as plain lists, numbers and objects."""
    if is_dataclass(value):
        return {row.name: cases_to_json(getattr(value, row.name)) for row in fields(value)}
    return [*map(cases_to_json, value)] if isinstance(value, tuple) else value


def cases_from_json(stored: Any) -> tuple[Case, ...]:
    """The inverse of `cases_to_json`. Raises InvalidPlanError for anything else."""

    def parts(kind: Any, objects: Any, **readers: Any) -> tuple[Any, ...]:
        def part(own: Any) -> Any:
            require_keys(own, [row.name for row in fields(kind)])
            return kind(**own | {key: read(own[key]) for key, read in readers.items()})

        return tuple(map(part, listed(objects)))

    def sets(objects: Any) -> tuple[Any, ...]:
        return parts(PricedSet, objects, customers=listed)

    def rows(lists: Any) -> tuple[Any, ...]:
        return tuple(map(listed, listed(lists)))

    def pools(objects: Any) -> tuple[Any, ...]:
        return parts(PoolDuals, objects, kinds=listed, potentials=rows, limits=listed, loads=sets)

    lists = dict.fromkeys(["times", "vehicle_prices", "end_prices"], listed)
    return parts(Case, stored, pools=pools, cuts=sets, **lists)


def require_cases(cases: Sequence[Case]) -> None:
    """Each plan belongs to one of them, as it has no more routes than customers."""
    require(0 < len(cases) <= MAX_CASES, f"it needs 1 to {MAX_CASES} cases")
    is_rising = all(one.at_most < other.at_most for one, other in pairwise(cases))
    covers_all = cases[-1].at_most == cases[-1].customers
    require(is_rising and covers_all, "its cases must rise to as many routes as customers")
