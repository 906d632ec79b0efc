"""A stop's service may take another time if a certain vehicle type serves it."""

from collections.abc import Iterator

import numpy as np

from vrtg.model.instance import Instance
from vrtg.rules.primitives import Primitives
from vrtg.rules.remarks import Remark, lasting
from vrtg.rules.route import Route, Timing
from vrtg.rules.rule import NodePlan, Rule


class ServiceBy(Rule):
    fields = ("Stop.service_by",)

    def constrain(self, route: Route, timing: Timing) -> None:
        for at, stop in route.stops():
            timing.service[at] = stop.service_by.get(route.vehicle.name, stop.service)

    def remarks(self, route: Route, plan: NodePlan) -> Iterator[Remark]:
        for at, stop in route.stops():
            if (own := stop.service_by.get(route.vehicle.name, stop.service)) != stop.service:
                times = (lasting(route.instance, time) for time in (own, stop.service))
                yield at, "takes {} instead of {}".format(*times)

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        primitives.service = primitives.service.copy()
        for node, stop in enumerate(instance.stops, start=1):
            if stop.service_by:
                times = np.array(
                    [stop.service_by.get(v.name, stop.service) for v in instance.fleet], float
                )
                primitives.service_by[node], primitives.service[node] = times, times.min()

    def relax(self, instance: Instance, primitives: Primitives) -> None:
        """Each vehicle is as quick as the quickest."""
        self.lower(instance, primitives)
        primitives.service_by = {}

    def left_out_of_bound(self, instance: Instance) -> Iterator[str]:
        yield "service times by vehicle"
