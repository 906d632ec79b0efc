"""An instance of capacitated vehicle routing."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from vrtg.model import labels, nodes
from vrtg.model.arrays import TOLERANCE as TOLERANCE
from vrtg.model.arrays import (
    Floats,
    check_values,
    frozen,
    real_number,
    show,
    show_apart,
    whole_number,
)
from vrtg.model.day.build import checked_day, plain_fields
from vrtg.model.day.day import Day
from vrtg.model.distances import Distances, MatrixDistances, PointDistances
from vrtg.model.errors import InputError, TooLargeError, UnsupportedError
from vrtg.model.features import PLAIN, Feature, beyond
from vrtg.model.notes import Notes
from vrtg.model.parts import Depot, Shipment, Stop, Vehicle
from vrtg.model.table import DESCRIPTIVE
from vrtg.model.tolerances import tolerated
from vrtg.model.travel import Travel
from vrtg.model.wording import unit_of

if TYPE_CHECKING:
    from vrtg.model.network import Ways

#: With split deliveries, the most vehicle loads that the demands may add up to.
MAX_LOADS = 1_000_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Instance:
    """A depot, customers with demands, the costs between them and the limits of the fleet.

    Make one with `from_coordinates`, `from_matrix`, `from_graph` or `vrtg.read`; or with `build`,
    which also takes times and a fleet. Inside, the depot is node 0, the customers are the nodes
    1 … n, and any further depots follow; `ids` gives the user's name for each. Each of those
    functions raises InputError for data that makes no sense.

    >>> Instance.from_coordinates([(0, 0), (3, 4), (6, 8)], [0, 2, 2], capacity=3)
    Instance(2 customers, capacity 3)
    """

    distances: Distances
    demands: Floats
    capacity: float
    ids: tuple[Hashable, ...] = field(metadata=DESCRIPTIVE)
    splittable: bool = False
    max_vehicles: int | None = None
    #: Limits each route's cost plus the service times of its customers.
    max_length: float | None = None
    service_times: Floats = field(default_factory=lambda: np.zeros(0))
    name: str = field(default="", metadata=DESCRIPTIVE)
    #: Where to draw each node: x and y, or longitude and latitude if `geographic`.
    coordinates: Floats | None = field(default=None, metadata=DESCRIPTIVE)
    geographic: bool = field(default=False, metadata=DESCRIPTIVE)
    network: Ways | None = field(default=None, metadata=DESCRIPTIVE)
    #: The parts that `build` was given. In a plain problem they only name and time the routes.
    day: Day | None = field(default=None, metadata=DESCRIPTIVE)
    notes: Notes = field(default_factory=Notes, metadata=DESCRIPTIVE)

    def __post_init__(self) -> None:
        self._set("capacity", real_number(self.capacity, "the capacity"))
        self._set("splittable", bool(self.splittable))
        if self.max_vehicles is not None:
            self._set("max_vehicles", whole_number(self.max_vehicles, "max_vehicles"))
        if self.max_length is not None:
            self._set("max_length", real_number(self.max_length, "max_length", zero=True))
        if not self.service_times.size:
            self._set("service_times", np.zeros(len(self.ids)))
        check_values(self.demands, lambda node: f"the demand of {self.label(node)}")
        check_values(self.service_times, lambda node: f"the service time of {self.label(node)}")
        frozen(self.demands)
        frozen(self.service_times)
        self._check_loads() if self.rules is None else self._check_against(self.rules)

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _check_against(self, day: Day) -> None:
        """The plain fields only mirror such a day, so a change to them would be lost."""
        words = beyond(day.features, PLAIN)
        if self.splittable:
            raise UnsupportedError(f"split deliveries are not supported together with {words}")
        for name, value in plain_fields(day).items():
            if name != "ids" and not np.array_equal(getattr(self, name), value):
                raise InputError(
                    f"{name} cannot be replaced in a problem with {words}; "
                    "change its stops or vehicles and build it again"
                )

    def _check_loads(self) -> None:
        for what, values in ("demand", self.demands), ("service time", self.service_times):
            if values[0]:
                raise InputError(f"{self.label(0)} has {what} {show(values[0])}, but must have 0")
        heaviest = int(self.demands.argmax())
        if not self.splittable and self.demands[heaviest] > self.load_limit:
            demand, capacity = show_apart(self.demands[heaviest], self.capacity)
            unit = unit_of(self.notes.measures, 0, 1)
            raise InputError(
                f"{self.label(heaviest)} has demand {demand}{unit}, above the "
                f"capacity of {capacity}; allow split deliveries with --split "
                "(splittable=True), or leave it out with --allow-unserved (allow_unserved=True in "
                "vrtg.read)"
            )
        if self.demands.sum() > MAX_LOADS * self.capacity:
            raise TooLargeError(f"the demands fill more than the limit of {MAX_LOADS:,} vehicles")

    @classmethod
    def build(
        cls,
        stops: Iterable[Stop],
        depots: Iterable[Depot],
        fleet: Iterable[Vehicle],
        shipments: Iterable[Shipment] = (),
        travel: Travel | None = None,
    ) -> Instance:
        """Return the problem of these stops, depots and kinds of vehicle.

        By default travel is in straight lines. A plan costs what its vehicles charge for their
        routes, plus the prizes of what it leaves out. Raises InputError, naming the stop or
        vehicle, for parts that do not fit together.

        >>> stops = [Stop("mill", (0, 30), windows=[(60, 70)]), Stop("inn", (40, 0), prize=50)]
        >>> Instance.build(stops, [Depot("yard", (0, 0))], [Vehicle("van", count=1)])
        Instance(2 stops, 1 depot, 1 kind of vehicle; time windows and prizes)
        """
        return cls._from_parts(stops, depots, fleet, shipments, travel)

    @classmethod
    def _from_parts(cls, *parts: Any, name: str = "", **rules: Any) -> Instance:
        """`build` for readers, which may also set the `rules` among the fields of `Day`."""
        day, legs = checked_day(*parts, **rules)
        return cls(
            day=day,
            name=name,
            coordinates=legs.coordinates,
            geographic=legs.geographic,
            network=legs.network,
            **plain_fields(day),
        )

    @classmethod
    def from_coordinates(
        cls,
        coordinates: ArrayLike,
        demands: ArrayLike,
        capacity: float,
        depot: int = 0,
        *,
        splittable: bool = False,
        max_vehicles: int | None = None,
        max_length: float | None = None,
        service_times: ArrayLike = 0.0,
        ids: Sequence[Hashable] | None = None,
        rounding: Literal["exact", "nearest"] = "exact",
    ) -> Instance:
        """Return an instance with Euclidean distances between rows of two or three coordinates.

        No matrix is stored. `demands` has one entry per row, and 0 in the row `depot`. Customers
        are known by their row, or by `ids`. `service_times` is one number for all customers, or
        one per row; they count toward `max_length`, and not toward the cost. A pandas
        DataFrame or Series whose labels are the ids is matched by label. Raises InputError,
        naming the row, for a value that makes no sense, and TooLargeError for too many rows.

        >>> instance = Instance.from_coordinates([(0, 0), (3, 4)], [0, 2], 3, ids=["yard", "inn"])
        >>> instance.ids, instance.distances.dense().tolist()
        (('yard', 'inn'), [[0.0, 5.0], [5.0, 0.0]])
        """
        if rounding not in ("exact", "nearest"):
            raise InputError(f"rounding must be 'exact' or 'nearest', not {rounding!r}")
        points = nodes.checked_points(coordinates, ids)
        return cls._from_rows(
            PointDistances.of(points, rounding=rounding),
            demands,
            depot,
            ids=ids,
            row_labels=labels.of_rows(coordinates, ids),
            service_times=service_times,
            coordinates=points,
            capacity=capacity,
            splittable=splittable,
            max_vehicles=max_vehicles,
            max_length=max_length,
        )

    @classmethod
    def from_matrix(
        cls,
        matrix: ArrayLike,
        demands: ArrayLike,
        capacity: float,
        depot: int = 0,
        *,
        splittable: bool = False,
        max_vehicles: int | None = None,
        max_length: float | None = None,
        service_times: ArrayLike = 0.0,
        ids: Sequence[Hashable] | None = None,
    ) -> Instance:
        """Return an instance with costs from row to column. inf forbids an arc.

        The costs may be asymmetric, and no route uses the diagonal. Raises InputError for a matrix
        that is not square or has a negative or missing entry. The other arguments and errors are
        those of `from_coordinates`.

        >>> import vrtg
        >>> one_way = [[0, 1, 9], [9, 0, 1], [1, np.inf, 0]]
        >>> vrtg.solve(Instance.from_matrix(one_way, [0, 1, 1], capacity=2)).routes
        [[1, 2]]
        """
        return cls._from_rows(
            MatrixDistances(nodes.checked_matrix(matrix, ids)),
            demands,
            depot,
            ids=ids,
            row_labels=labels.of_rows(matrix, ids),
            service_times=service_times,
            capacity=capacity,
            splittable=splittable,
            max_vehicles=max_vehicles,
            max_length=max_length,
        )

    @classmethod
    def from_graph(
        cls,
        graph: Any,
        demands: Mapping[Any, float],
        capacity: float,
        depot: Hashable,
        weight_fn: Callable[[Any], float] = float,
        *,
        splittable: bool = False,
        max_vehicles: int | None = None,
        max_length: float | None = None,
    ) -> Instance:
        """Return an instance on the shortest paths of a rustworkx or networkx graph.

        The graph may be directed. The keys of `demands` are the customers; all other nodes are
        junctions. `weight_fn` turns an edge's payload into its length. A result gives each route's
        way through the graph. Raises InputError for a bad length or a stop that is no node.

        >>> import rustworkx, vrtg
        >>> street = rustworkx.generators.path_graph(3)
        >>> vrtg.solve(Instance.from_graph(street, {2: 1}, 5, depot=0, weight_fn=lambda _: 1)).paths
        [[0, 1, 2, 1, 0]]
        """
        from vrtg.model.network import Network

        if not isinstance(demands, Mapping):
            raise InputError("demands must map each customer's node to its demand")
        stops = [depot, *(node for node in demands if node != depot)]
        network = Network.of(graph, stops, weight_fn)
        return cls._from_rows(
            MatrixDistances(network.stop_distances()),
            [demands.get(node, 0) for node in stops],
            0,
            ids=stops,
            network=network,
            capacity=capacity,
            splittable=splittable,
            max_vehicles=max_vehicles,
            max_length=max_length,
        )

    @classmethod
    def _from_rows(
        cls,
        distances: Distances,
        demands: ArrayLike,
        depot: int,
        *,
        ids: Sequence[Hashable] | None = None,
        row_labels: Iterable[Hashable] | None = None,
        service_times: ArrayLike = 0.0,
        coordinates: Floats | None = None,
        **fields: Any,
    ) -> Instance:
        """The one door: move the row `depot` to the front, and keep the others in their order."""
        order = nodes.depot_first(distances.size, depot)
        names = nodes.checked_ids(ids, distances.size)
        if np.isscalar(service_times):
            each = real_number(service_times, "the service time", zero=True)
            service_times = np.where(np.arange(len(order)) == order[0], 0.0, each)
        stays = nodes.one_per_row(service_times, "service times", len(order), row_labels)
        return cls(
            distances=distances.subset(order) if order[0] else distances,
            demands=nodes.one_per_row(demands, "demands", len(order), row_labels)[order],
            ids=tuple(names[row] for row in order.tolist()),
            service_times=stays[order],
            coordinates=None if coordinates is None else frozen(coordinates[order, :2]),
            **fields,
        )

    @property
    def num_customers(self) -> int:
        """The number of customers or stops, without the depots."""
        return len(self.ids) - 1 if self.rules is None else len(self.rules.stops)

    @property
    def rules(self) -> Day | None:
        """The day, if it has rules that the plain fields cannot hold. None for a plain problem."""
        return self.day if self.day is not None and self.day.features else None

    @cached_property
    def features(self) -> frozenset[Feature]:
        """What this problem has beyond a depot, demands and a capacity. Each is a plain string."""
        has = {
            Feature.SPLIT: self.splittable,
            Feature.VEHICLE_LIMIT: self.max_vehicles is not None,
            Feature.LENGTH_LIMIT: self.max_length is not None,
        }
        plain = frozenset(feature for feature in has if has[feature])
        return plain if self.rules is None else self.rules.features

    @cached_property
    def load_limit(self) -> float:
        """The largest load that the validator accepts: the capacity, with any tolerance."""
        is_whole = not self.splittable and not (self.demands % 1).any()
        return tolerated(self.capacity, is_whole=is_whole)

    @cached_property
    def length_limit(self) -> float:
        """The largest length that the validator accepts; inf without `max_length`."""
        if self.max_length is None:
            return np.inf
        is_whole = self.distances.integral and not (self.service_times % 1).any()
        return tolerated(self.max_length, is_whole=is_whole)

    def label(self, node: int) -> str:
        """A node as a message names it."""
        if self.rules is not None:
            return self.rules.label(node)
        return f"customer {self.ids[node]!r}" if node else f"the depot ({self.ids[0]!r})"

    def __repr__(self) -> str:
        parts = [f"{self.name!r}"] if self.name else []
        if (day := self.rules) is not None:
            return f"Instance({', '.join([*parts, day.described()])})"
        parts += [f"{self.num_customers} customers", f"capacity {show(self.capacity)}"]
        parts += ["splittable"] if self.splittable else []
        for limit in "max_vehicles", "max_length":
            if (value := getattr(self, limit)) is not None:
                parts.append(f"{limit} {show(value)}")
        return f"Instance({', '.join(parts)})"
