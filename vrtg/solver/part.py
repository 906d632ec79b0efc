"""A part of a run: the same plans and bound, with a share of its budget."""

import math
import time
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

from vrtg.model.arrays import real_number
from vrtg.model.errors import InputError
from vrtg.model.plan import Deliveries, Routes
from vrtg.search.protocol import Run


class RunPart:
    """A `Run` that ends once `share` of what `whole` has left now is spent.

    All parts of a run draw from the same `seeds`, so that each has its own.
    """

    def __init__(self, whole: Run, share: float, seeds: Iterator[int]) -> None:
        if (checked := real_number(share, "share")) > 1:
            raise InputError(f"share must be at most 1, not {share!r}")
        self._whole, self._seeds = whole, seeds
        self.seed = next(seeds)
        self._deadline = time.monotonic() + checked * whole.seconds_left
        iterations = checked * whole.iterations_left
        self._iterations = iterations if iterations == math.inf else math.ceil(iterations)

    @property
    def routes(self) -> Routes | None:
        return self._whole.routes

    @property
    def deliveries(self) -> Deliveries | None:
        return self._whole.deliveries

    @property
    def vehicles(self) -> list[int] | None:
        return self._whole.vehicles

    @property
    def cost(self) -> float:
        return self._whole.cost

    @property
    def iterations_left(self) -> float:
        return max(0, min(self._iterations, self._whole.iterations_left))

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    def route_cost(self, route: Sequence[int], *, vehicle: int | None = None) -> float:
        return self._whole.route_cost(route, vehicle=vehicle)

    def to_ids(self, routes: Routes) -> list[list[Any]]:
        return self._whole.to_ids(routes)

    def to_nodes(self, routes: Iterable[Iterable[Hashable]]) -> Routes:
        return self._whole.to_nodes(routes)

    def part(self, share: float) -> Run:
        return RunPart(self, share, self._seeds)

    def offer(
        self,
        routes: Routes,
        deliveries: Deliveries | None = None,
        *,
        vehicles: Sequence[int] | None = None,
    ) -> bool:
        return self._whole.offer(routes, deliveries, vehicles=vehicles)

    def proceed(self, iterations: int = 0) -> bool:
        self._iterations -= iterations
        going = self._whole.proceed(iterations)
        return going and self.iterations_left > 0 and self.seconds_left > 0
