"""A small linear program, solved exactly by the dual simplex method with Bland's rule."""

from __future__ import annotations

from fractions import Fraction
from math import inf
from typing import Any, TypeAlias

from .arithmetic import Exact, Number
from .errors import Work

#: By variable, its factor in a sum.
Terms: TypeAlias = dict[int, Any]
#: The cost of using a tolerance. It is so high that no other cost can make up for it.
LAST_RESORT = 2**400


class Program:
    """Minimizes costs that are not negative, over variables that each have a least value."""

    def __init__(self, work: Work) -> None:
        self.work = work
        self.least: list[Exact] = []
        #: Each variable is counted from its least value. A basic one is a constant plus terms in
        #: the others, which are 0 and have a reduced cost.
        self.constants: dict[int, Exact] = {}
        self.rows: dict[int, Terms] = {}
        self.costs: Terms = {}

    def variable(self, least: Exact = 0, cost: Number = 0) -> int:
        if cost:
            self.costs[len(self.least)] = Fraction(cost) if cost % 1 else int(cost)
        self.least.append(least)
        return len(self.least) - 1

    def at_most(self, terms: Terms, limit: Exact, tolerance: Exact = 0) -> None:
        """The sum passes the limit only if there is no other way, and by at most the tolerance."""
        if limit == inf:
            return
        if tolerance:
            terms = terms | {(excess := self.variable(cost=LAST_RESORT)): -1}
            self.at_most({excess: 1}, tolerance)
        slack = self.variable()
        self.constants[slack] = limit - sum(factor * self.least[x] for x, factor in terms.items())
        self.rows[slack] = {x: -factor for x, factor in terms.items()}

    def charge(self, rate: Number, terms: Terms, threshold: Exact) -> None:
        """Each unit by which the sum passes the threshold costs the rate."""
        if rate:
            self.at_most(terms | {self.variable(cost=rate): -1}, threshold)

    def solve(self) -> list[Exact] | None:
        """The values of the variables; None if no values keep all limits."""
        while negative := [x for x, value in self.constants.items() if value < 0]:
            self.work.add(len(self.rows) // 4)
            row = self.rows[leaving := min(negative)]
            ratios = [(ratio(self.costs.get(x, 0), row[x]), x) for x in row if row[x] > 0]
            if not ratios:
                return None
            self.pivot(leaving, min(ratios)[1])
        return [least + self.constants.get(x, 0) for x, least in enumerate(self.least)]

    def pivot(self, leaving: int, entering: int) -> None:
        """Solve the row of the one for the other, and put that into all other rows."""
        factor = (old := self.rows.pop(leaving)).pop(entering)
        new = {x: ratio(-own, factor) for x, own in (old | {leaving: -1}).items()}
        value = ratio(-self.constants.pop(leaving), factor)
        for basic, row in [*self.rows.items(), (None, self.costs)]:
            if times := row.pop(entering, 0):
                for x, own in new.items():
                    if total := row.pop(x, 0) + times * own:
                        row[x] = total
                if basic is not None:
                    self.constants[basic] += times * value
        self.rows[entering], self.constants[entering] = new, value


def ratio(numerator: Exact, denominator: Exact) -> Exact:
    """Most denominators are 1, and integers are quicker than fractions."""
    return numerator if denominator == 1 else Fraction(numerator, denominator)
