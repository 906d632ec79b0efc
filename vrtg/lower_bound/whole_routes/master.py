"""The linear program that covers the orders with the routes found so far."""

from typing import NamedTuple

import numpy as np

from vrtg.algorithms.linear_program import HighsProgram
from vrtg.certificates.whole_routes.labelling import NO_ROUTE
from vrtg.model.arrays import Bools, Floats

#: HiGHS counts in so many units. A plan costs about 2¹⁰ of these.
_SCALE = 2**24


class Column(NamedTuple):
    """A route, by the positions of its vehicle type and of its orders."""

    vehicle_type: int
    orders: tuple[int, ...]


class Case(NamedTuple):
    """The plans with these numbers of routes. The program may pass them at a penalty for each."""

    numbers: range
    penalty: float = 2.0**35


class Solution(NamedTuple):
    """In units."""

    value: float
    #: The duals of the orders, and what a route of each vehicle type earns beside them.
    duals: Floats
    vehicle_duals: Floats
    routes: float


class Master:
    """Its rows are the orders, the vehicle types, the missing orders and the number of routes.

    An order may be left out at its `penalty`. So many of the required ones may be `missing`.
    """

    def __init__(
        self, penalties: Floats, is_required: Bools, missing: int, counts: list[int], case: Case
    ) -> None:
        self._program, self._orders = HighsProgram(), len(penalties)
        lower = [*[1.0] * self._orders, *[-np.inf] * (len(counts) + 1), case.numbers[0]]
        upper = [*[np.inf] * self._orders, *counts, missing, case.numbers[-1]]
        self._costs, self._entries = np.zeros(0), np.zeros((len(lower), 0))
        self._program.add_rows(lower, upper, self._entries)
        each = np.eye(len(lower))
        slack = np.hstack([each[:, : self._orders], each[:, -1:], -each[:, -1:]])
        self._program.add_columns(np.append(penalties, [case.penalty] * 2) / _SCALE, slack)
        spared = each[:, np.flatnonzero(is_required)] + each[:, [-2]]
        self._program.add_columns(np.zeros(spared.shape[1]), spared)

    def __len__(self) -> int:
        return len(self._costs)

    def add(self, columns: dict[Column, float]) -> None:
        """With their costs."""
        entries = np.zeros((len(self._entries), len(columns)))
        for at, (number, orders) in enumerate(columns):
            np.add.at(entries[:, at], [*orders, self._orders + number, -1], 1)
        costs = np.array([*columns.values()], float)
        self._program.add_columns(costs / _SCALE, entries)
        self._costs = np.append(self._costs, costs)
        self._entries = np.hstack([self._entries, entries])

    def solve(self) -> Solution:
        """From the last basis."""
        optimum = self._program.solve()
        duals = optimum.duals * _SCALE
        of_vehicles = duals[self._orders : -2] + duals[-1]
        return Solution(
            optimum.value * _SCALE, duals[: self._orders].clip(0), of_vehicles, optimum.rows[-1]
        )

    def least(self, duals: Floats) -> list[int]:
        """For each vehicle type, the least reduced cost of its columns."""
        reduced = self._costs - np.einsum("r,rc->c", duals, self._entries[: self._orders])
        types = self._entries[self._orders : -2] > 0
        return [int(reduced[is_own].min(initial=NO_ROUTE)) for is_own in types]
