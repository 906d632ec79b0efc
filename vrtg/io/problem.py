"""What a reader finds in a file, and the caller's options that override it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from vrtg.model.arrays import Floats
from vrtg.model.distances import Distances, MatrixDistances
from vrtg.model.errors import InputError
from vrtg.model.instance import Instance
from vrtg.model.nodes import checked_matrix

RoundingOption: TypeAlias = Literal["exact", "nearest"]


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `read`. None leaves the matter to the file."""

    capacity: float | None
    depot: Hashable | None
    rounding: RoundingOption | None
    splittable: bool
    max_vehicles: int | None
    max_length: float | None

    def __post_init__(self) -> None:
        if self.rounding not in (None, "exact", "nearest"):
            raise InputError(f"rounding must be 'exact' or 'nearest', not {self.rounding!r}")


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

    def instance(self, options: Options) -> Instance:
        """The instance, with each given option in place of what the file states."""
        limits = {
            limit: getattr(self if getattr(options, limit) is None else options, limit)
            for limit in ("capacity", "max_vehicles", "max_length")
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
