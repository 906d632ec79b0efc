"""What a reader finds in a file, and the caller's options that override it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from vrtg.io.options import LIMITS, ROUNDINGS, ProblemOptions
from vrtg.io.options import RoundingOption as RoundingOption
from vrtg.model.arrays import Floats
from vrtg.model.distances import Distances, MatrixDistances, PointDistances
from vrtg.model.errors import InputError
from vrtg.model.instance import Instance
from vrtg.model.nodes import checked_matrix

Options = ProblemOptions


@dataclass(frozen=True, kw_only=True)
class Interpretation:
    """What the reader has made of a table, for the user to confirm."""

    #: Why the depot is the depot.
    depot_reason: str
    #: The header of the column with each role.
    columns: dict[str, str]
    #: The other columns, as a message names them.
    passed_over: list[str]
    #: The names of the options that went against what the table says.
    contradicting: frozenset[str]


@dataclass(frozen=True, kw_only=True)
class Problem:
    """The nodes of a file in the file's order, and the limits that it states."""

    name: str
    distances: Distances
    demands: Floats
    depot: int
    ids: Sequence[str] | None = None
    service_times: Floats | float = 0.0
    coordinates: Floats | None = None
    geographic: bool = False
    capacity: float | None = None
    splittable: bool = False
    max_vehicles: float | None = None
    max_length: float | None = None
    interpretation: Interpretation | None = None

    def stated(self) -> ProblemOptions:
        """The options that would change nothing. A matrix is read as exact."""
        distances = self.distances
        rounding = distances.rounding if isinstance(distances, PointDistances) else "exact"
        return ProblemOptions(
            depot=str(self.depot) if self.ids is None else self.ids[self.depot],
            rounding=next((choice for choice in ROUNDINGS if choice == rounding), None),
            splittable=self.splittable,
            **{limit: getattr(self, limit) for limit in LIMITS},
        )

    def instance(self, options: ProblemOptions) -> Instance:
        """The instance, with each given option in place of what the file states."""
        limits = {
            limit: getattr(self if getattr(options, limit) is None else options, limit)
            for limit in LIMITS
        }
        if limits["capacity"] is None:
            raise InputError("the file states no capacity; give it with --capacity (capacity=)")
        return Instance._from_rows(
            self.distances,
            self.demands,
            self.depot,
            ids=self.ids,
            service_times=self.service_times,
            coordinates=self.coordinates,
            geographic=self.geographic,
            name=self.name,
            splittable=options.splittable or self.splittable,
            **limits,
        )


def given_costs(
    matrix: Floats, rounding: RoundingOption | None, ids: Sequence[Hashable]
) -> MatrixDistances:
    """Costs that a file lists one by one: as they stand, unless rounding is asked for."""
    costs = checked_matrix(matrix, ids)
    if rounding == "nearest":
        np.floor(costs + 0.5, out=costs)
    return MatrixDistances(costs)
