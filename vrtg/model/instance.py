"""The one model of a problem. The CVRP is the case of it that uses the fewest fields."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import MISSING, Field, dataclass, field, fields, replace
from functools import cached_property, wraps
from typing import TYPE_CHECKING, Any, Literal, TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vrtg.model import features, wording
from vrtg.model.arrays import (
    TOLERANCE,
    Floats,
    frozen,
    real_number,
    show,
    show_apart,
)
from vrtg.model.build import check_names, checked_parts, checked_rules, cvrp_label, cvrp_parts
from vrtg.model.distances import Distances, MatrixDistances, PointDistances
from vrtg.model.errors import InputError, TooLargeError, UnsupportedError
from vrtg.model.fields import DESCRIPTIVE, LOAD, Load, checked_fields, feature_of, kind_of, numbers
from vrtg.model.network import Streets
from vrtg.model.notes import Notes
from vrtg.model.parts import Depot, GivenRule, Order, Shipment, Stop, StopTable, Vehicle
from vrtg.model.rows import (
    checked_ids,
    checked_matrix,
    checked_points,
    depot_first,
    of_rows,
    one_per_row,
)
from vrtg.model.tolerances import latest_start, time_slack, tolerated
from vrtg.model.travel import MeasuredLegs, Traffic, Travel
from vrtg.model.user_rules import UserRule, as_records

if TYPE_CHECKING:
    from vrtg.model.network import Ways

#: With split deliveries, the most vehicle loads that the demands may add up to.
MAX_LOADS = 1_000_000
#: What a CVRP is stated in, beside its distances. `dataclasses.replace` takes these as well.
_CVRP_TERMS = ("ids", "demands", "service_times", "capacity", "max_vehicles", "max_length")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True, init=False)
class Instance:
    """Stops, depots and a fleet, the travel between them, and the rules that a plan must keep.

    Make one with `from_coordinates`, `from_matrix`, `from_graph` or `vrtg.read`; or with `build`,
    which also takes times and a fleet. Inside, the depot is node 0, the customers are the nodes
    1 … n, and any further depots follow; `ids` gives the user's name for each. Each of those
    functions raises InputError for data that makes no sense.

    >>> Instance.from_coordinates([(0, 0), (3, 4), (6, 8)], [0, 2, 2], capacity=3)
    Instance(2 customers, capacity 3)
    """

    #: The two stops of each shipment are among them.
    stops: StopTable
    depots: tuple[Depot, ...]
    #: A vehicle's `start` and `end` are ids here, or None.
    fleet: tuple[Vehicle, ...]
    shipments: tuple[Shipment, ...] = ()
    rules: tuple[GivenRule, ...] = ()
    distances: Distances
    #: Divided by `speed` these are the travel times. None stands for the distances.
    durations: Distances | None = None
    speed: float = 1.0
    traffic: Traffic = ()
    #: The travel of the vehicles that name one.
    profiles: tuple[MeasuredLegs, ...] = ()
    splittable: bool = False
    #: Whether each trip makes all its deliveries first, and has one before any pickup.
    backhauls: bool = False
    #: Whether a plan may leave out required orders.
    allow_unserved: bool = False
    name: str = field(default="", metadata=DESCRIPTIVE)
    #: Where to draw each node: x and y, or longitude and latitude if `geographic`.
    coordinates: Floats | None = field(default=None, metadata=DESCRIPTIVE)
    geographic: bool = field(default=False, metadata=DESCRIPTIVE)
    network: Ways | None = field(default=None, metadata=DESCRIPTIVE)
    #: Whether times are minutes after midnight, rather than in the unit of a benchmark.
    clock: bool = field(default=True, metadata=DESCRIPTIVE)
    #: If its file lists the vehicles one by one, the type of each.
    vehicle_rows: tuple[int, ...] = field(default=(), metadata=DESCRIPTIVE)
    #: Whether it was stated in a CVRP's terms. A demand above the capacity is then an error.
    stated_as_cvrp: bool = field(default=False, metadata=DESCRIPTIVE)
    notes: Notes = field(default=Notes(), metadata=DESCRIPTIVE)

    def __init__(self, **given: Any) -> None:
        terms = {name: given.pop(name) for name in _CVRP_TERMS if name in given}
        values = {row.name: given.pop(row.name, row.default) for row in fields(self)}
        if given:
            raise TypeError(f"an Instance has no field {next(iter(given))!r}")
        if terms:
            values |= (
                cvrp_parts(**terms) if values["stops"] is MISSING else _restated(values, terms)
            )
        vars(self).update(values, splittable=bool(values["splittable"]))
        check_names(self.stops, self.fleet, self.profiles)
        vars(self)["rules"] = checked_rules(self.rules, self.stops, self.fleet)
        if any(isinstance(rule, UserRule) for rule in self.rules):
            self.data  # noqa: B018  # It refuses text and numbers under one name.
        if self.is_cvrp:
            self._check_loads()
        elif self.splittable:
            words = features.beyond(self.features, features.CVRP)
            raise UnsupportedError(f"split deliveries are not supported together with {words}")

    def __getstate__(self) -> dict[str, Any]:
        """What follows from the fields is not sent to other processes."""
        return {row.name: getattr(self, row.name) for row in fields(self)}

    def _check_loads(self) -> None:
        heaviest = int(self.demands.argmax())
        if not self.splittable and self.demands[heaviest] > self.load_limit:
            demand, capacity = show_apart(self.demands[heaviest], self.capacity)
            raise InputError(
                f"{self.label(heaviest)} has demand {demand}{self.unit(0)}, above the "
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
        *,
        rules: Iterable[GivenRule] = (),
        profiles: Mapping[Any, Travel] | None = None,
    ) -> Instance:
        """Return the problem of these stops, depots and vehicle types.

        By default travel is in straight lines; `profiles` give other travel to the vehicles that
        name them. `rules` are those of `vrtg.rules`, or functions that it has marked. A plan costs
        what its routes do, plus the prizes of what it leaves out. Raises InputError, naming the
        stop or vehicle, if parts do not fit.

        >>> stops = [Stop("mill", (0, 30), windows=[(60, 70)]), Stop("inn", (40, 0), prize=50)]
        >>> Instance.build(stops, [Depot("yard", (0, 0))], [Vehicle("van", count=1)])
        Instance(2 stops, 1 depot, 1 vehicle type; time windows and prizes)
        """
        return cls(**checked_parts(stops, depots, fleet, shipments, travel, rules, profiles))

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
        points = checked_points(coordinates, ids)
        return cls._from_rows(
            PointDistances.of(points, rounding=rounding),
            demands,
            depot,
            ids=ids,
            row_labels=of_rows(coordinates, ids),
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
            MatrixDistances(checked_matrix(matrix, ids)),
            demands,
            depot,
            ids=ids,
            row_labels=of_rows(matrix, ids),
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
        order = depot_first(distances.size, depot)
        names = checked_ids(ids, distances.size)
        if np.isscalar(service_times):
            each = real_number(service_times, "the service time", zero=True)
            service_times = np.where(np.arange(len(order)) == order[0], 0.0, each)
        stays = one_per_row(service_times, "service times", len(order), row_labels)
        return cls(
            distances=distances.subset(order) if order[0] else distances,
            demands=one_per_row(demands, "demands", len(order), row_labels)[order],
            ids=tuple(names[row] for row in order.tolist()),
            service_times=stays[order],
            coordinates=None if coordinates is None else frozen(coordinates[order, :2]),
            **fields,
        )

    # Nodes and orders

    @property
    def num_customers(self) -> int:
        """The number of customers or stops, without the depots."""
        return len(self.stops)

    @cached_property
    def ids(self) -> tuple[Hashable, ...]:
        """The user's name for each node."""
        first, *others = (depot.id for depot in self.depots)
        return (first, *self.stops.column("id"), *others)

    @cached_property
    def node_of(self) -> dict[Hashable, int]:
        """The node of each id."""
        return {name: node for node, name in enumerate(self.ids)}

    def is_depot(self, node: int) -> bool:
        """Whether `node` is a depot's."""
        return not 0 < node <= self.num_customers

    @cached_property
    def depot_nodes(self) -> dict[Hashable, int]:
        """The node of each depot's id, in the order of `depots`."""
        return {depot.id: k and self.num_customers + k for k, depot in enumerate(self.depots)}

    @cached_property
    def orders(self) -> tuple[Order, ...]:
        """Each stop belongs to exactly one."""
        orders = [
            Order(
                "shipment",
                (self.node_of[s.pickup.id], self.node_of[s.delivery.id]),
                s.prize,
                s.priority,
            )
            for s in self.shipments
        ]
        shipped = {node for order in orders for node in order.nodes}
        groups, prizes = defaultdict(list), [None, *self.stops.column("prize")]
        priorities = [0, *self.stops.column("priority")]
        for node, group in enumerate(self.stops.column("group"), start=1):
            if group is not None:
                groups[group].append(node)
            elif node not in shipped:
                orders.append(Order("stop", (node,), prizes[node], priorities[node]))
        orders += [
            Order("group", tuple(group), prizes[group[0]], priorities[group[0]])
            for group in groups.values()
        ]
        return tuple(sorted(orders, key=lambda order: order.nodes))

    @cached_property
    def order_of(self) -> dict[int, Order]:
        """The order of each stop, by node."""
        return {node: order for order in self.orders for node in order.nodes}

    @property
    def most_missing(self) -> int:
        """How many required orders a valid plan may leave out."""
        return sum(order.prize is None for order in self.orders) if self.allow_unserved else 0

    @cached_property
    def data(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """For rules of a user's own: a record for each node, and one for each vehicle type."""
        stops: list[Any] = [{}, *self.stops.column("data"), *({} for _ in self.depots[1:])]
        fleet = [vehicle.data for vehicle in self.fleet]
        return (
            as_records(stops, self.label),
            as_records(fleet, lambda number: wording.vehicle_label(self.fleet[number].name)),
        )

    # Loads, at [node, load dimension] or [vehicle type, load dimension]

    @cached_property
    def dimensions(self) -> int:
        """How many numbers a load has."""
        loads = [vehicle.capacity for vehicle in self.fleet] + [s.amount for s in self.shipments]
        for column in map(self.stops.columns.get, ("demand", "pickup")):
            loads += column if isinstance(column, tuple) else ()
        return max((len(load) for load in loads if isinstance(load, tuple)), default=1)

    @cached_property
    def delivered(self) -> Floats:
        """What is brought from the depot."""
        return self._by_node("demand")

    @cached_property
    def collected(self) -> Floats:
        """What is taken back to the depot."""
        return self._by_node("pickup")

    @cached_property
    def shipped(self) -> Floats:
        """What a shipment adds to the load; negative at its delivery."""
        shipped = np.zeros((len(self.ids), self.dimensions))
        for shipment in self.shipments:
            shipped[self.node_of[shipment.pickup.id]] += shipment.amount
            shipped[self.node_of[shipment.delivery.id]] -= shipment.amount
        return shipped

    @cached_property
    def capacities(self) -> Floats:
        """They are inf where there is no limit."""
        return self._rows(math.inf if v.capacity is None else v.capacity for v in self.fleet)

    @cached_property
    def load_limits(self) -> Floats:
        """The `capacities` with their tolerance. A dimension with whole loads only has none."""
        loads = np.vstack([self.delivered, self.collected, self.shipped])
        return self.capacities * (1 + TOLERANCE * ((loads % 1).any(axis=0) | self.splittable))

    def _by_node(self, name: str) -> Floats:
        loads = np.zeros((len(self.ids), self.dimensions))
        if (column := self.stops.columns.get(name)) is not None:
            is_array = isinstance(column, np.ndarray)
            loads[1 : len(column) + 1] = np.c_[column] if is_array else self._rows(column)
        return loads

    def _rows(self, loads: Iterable[Load]) -> Floats:
        rows = [load if isinstance(load, tuple) else (load,) * self.dimensions for load in loads]
        return np.array(rows, dtype=float).reshape(-1, self.dimensions)

    # Times

    @cached_property
    def service(self) -> Floats:
        """How long the service at each node takes, also at the depots."""
        first, *others = (depot.service for depot in self.depots)
        return np.concatenate([[first], self.stops.column("service"), others], dtype=float)

    @cached_property
    def has_whole_times(self) -> bool:
        """Whether times add up without rounding errors."""
        times = [numbers(c) for row, c in self.fields_in_use.values() if kind_of(row).is_scheduled]
        has_whole_travel = "Vehicle.speed_factor" not in self.fields_in_use and all(
            own.speed == 1 and not own.traffic and (own.durations or own.distances).integral
            for own in cast(list[MeasuredLegs], [self, *self.profiles])
        )
        return has_whole_travel and all((time == np.floor(time)).all() for time in times)

    def deadline(self, closes: float) -> float:
        """The latest start that keeps a window which `closes` then."""
        return latest_start(closes, is_whole=self.has_whole_times)

    def time_slack(self, *times: float) -> float:
        """By so much these times may be apart: twice the slack, as stated times are rounded too."""
        are_whole = self.has_whole_times and not any(time % 1 for time in times)
        return 0.0 if are_whole else 2 * time_slack(max(times))

    def travel_of(self, vehicle: Vehicle) -> MeasuredLegs:
        """The travel of a vehicle type, before its speed factor."""
        own = (profile for profile in self.profiles if profile.name == vehicle.profile)
        return next(own, cast(MeasuredLegs, self))

    @property
    def _streets(self) -> Streets | None:
        """Those of its travel or of a profile, if any is on a map. An extract's come first."""
        networks = self.network, *(profile.network for profile in self.profiles)
        maps = (network for network in networks if isinstance(network, Streets))
        return max(maps, key=lambda streets: streets.road_rules or 0, default=None)

    # Features

    @cached_property
    def fields_in_use(self) -> dict[str, tuple[Field[Any], Any]]:
        """By a name such as "Stop.skills", each field that any part sets, and all its values."""
        columns = self.stops.columns
        found: dict[str, tuple[Field[Any], Any]] = {
            f"Stop.{row.name}": (row, columns.get(row.name, ())) for row in checked_fields(Stop)
        }
        parts: list[Any] = [*self.depots, *self.fleet, *self.shipments, *self.rules]
        for part in parts:  # The list grows by the parts within parts.
            for row in checked_fields(part.__class__):
                if (value := getattr(part, row.name)) != row.default:
                    key = f"{type(part).__name__}.{row.name}"
                    found.setdefault(key, (row, []))[1].append(value)
                    if kind_of(row).part:
                        parts += value if isinstance(value, tuple) else (value,)
        return {
            key: (row, column)
            for key, (row, column) in found.items()
            if (numbers(column).any() if (kind_of(row), row.default) == (LOAD, 0) else len(column))
        }

    @cached_property
    def _beyond_cvrp(self) -> frozenset[str]:
        is_oversize = not self.splittable and (self.delivered > self.capacities.max(axis=0)).any()
        has = {
            features.SEVERAL_WINDOWS: any(w[1:] for w in self.stops.columns.get("windows", ())),
            features.ROUTE_LIMITS: any(map(self._limits_more_than_length, self.fleet)),
            features.MIXED_FLEET: len(self.fleet) > 1 or self.fleet[0].count == 0,
            features.SEVERAL_DIMENSIONS: self.dimensions > 1,
            features.OVERSIZE: not self.stated_as_cvrp
            and (is_oversize or not self.capacities.max()),
            features.SEVERAL_DEPOTS: len(self.depots) > 1,
            features.OPEN_ROUTES: any(vehicle.end is None for vehicle in self.fleet),
            features.NO_START: any(vehicle.start is None for vehicle in self.fleet),
            features.TRAFFIC: bool(self.traffic) or any(own.traffic for own in self.profiles),
            features.BACKHAULS: self.backhauls,
            features.UNSERVED: self.allow_unserved,
        }
        found = [feature_of(row) for row, _ in self.fields_in_use.values()]
        found += [rule.feature for rule in self.rules] + [k for k in has if has[k]]
        return frozenset(filter(None, found))

    def _limits_more_than_length(self, vehicle: Vehicle) -> bool:
        """A CVRP can limit only the sum of distance and service."""
        if vehicle.max_duration is None:
            service = self.service_times if self.stated_as_cvrp else self.service
            return vehicle.max_distance is not None and bool(service.any())
        is_length = self.durations is None and self.speed == 1 and not self.service[0]
        return vehicle.max_distance is not None or not is_length

    @cached_property
    def features(self) -> frozenset[str]:
        """What this problem has beyond a depot, demands and a capacity, in words."""
        has = {
            features.SPLIT: self.splittable,
            features.VEHICLE_LIMIT: self.max_vehicles is not None,
            features.LENGTH_LIMIT: self.max_length is not None,
        }
        return self._beyond_cvrp or frozenset(words for words in has if has[words])

    # The view of a CVRP, for the paper, the fast search and plan format 1

    @property
    def is_cvrp(self) -> bool:
        """Whether `demands`, `capacity`, the two limits and `service_times` say all there is."""
        return not self._beyond_cvrp

    def as_cvrp(self) -> Instance:
        """A CVRP without what only names and times its routes. Its plans and costs are the same."""
        terms = {name: getattr(self, name) for name in _CVRP_TERMS}
        return Instance(distances=self.distances, splittable=self.splittable, **terms)

    @cached_property
    def demands(self) -> Floats:
        """By node, in the first load dimension."""
        return frozen(self.delivered[:, 0].copy())

    @cached_property
    def service_times(self) -> Floats:
        """By node, with 0 at the depots."""
        times = self.service.copy()
        times[[*self.depot_nodes.values()]] = 0
        return frozen(times)

    @cached_property
    def capacity(self) -> float:
        """The largest in the first load dimension. If there is none, more than all demands."""
        largest = self.capacities[:, 0].max()
        return float(largest if 0 < largest < np.inf else np.ceil(self.demands.sum() + 1))

    @property
    def max_vehicles(self) -> int | None:
        """The limit on the routes of a CVRP."""
        return self.fleet[0].count if self.is_cvrp else None

    @property
    def max_length(self) -> float | None:
        """In a CVRP, it limits each route's cost plus the service times of its customers."""
        vehicle = self.fleet[0]
        limit = vehicle.max_distance if vehicle.max_duration is None else vehicle.max_duration
        return limit if self.is_cvrp else None

    @cached_property
    def load_limit(self) -> float:
        """The largest load of a valid route: the capacity, with any tolerance."""
        is_whole = not self.splittable and not (self.demands % 1).any()
        return tolerated(self.capacity, is_whole=is_whole)

    @cached_property
    def length_limit(self) -> float:
        """The largest length of a valid route; inf without `max_length`."""
        if self.max_length is None:
            return np.inf
        is_whole = self.distances.integral and not (self.service_times % 1).any()
        return tolerated(self.max_length, is_whole=is_whole)

    # Words

    def label(self, node: int) -> str:
        """A node as a message names it."""
        if self.is_cvrp:
            return cvrp_label(self.ids, node)
        return f"{'depot' if self.is_depot(node) else 'stop'} {self.ids[node]!r}"

    def order_label(self, order: Order) -> str:
        """An order as a message names it."""
        first, last = order.nodes[0], order.nodes[-1]
        if order.kind == "group":
            return f"group {self.stops[first - 1].group!r}"
        if order.kind == "shipment":
            return f"the shipment from {self.ids[first]!r} to {self.ids[last]!r}"
        return self.label(first)

    def unit(self, dimension: int) -> str:
        """What follows an amount in this load dimension in a message, such as " kg"."""
        return wording.unit_of(self.notes.dimensions, dimension, self.dimensions)

    def compared(self, words: str, *times: float, durations: bool = False) -> str:
        """`words`, with a time of day in each {}, or with one of `durations`."""
        if not self.clock:
            return words.format(*map(show, times))
        return wording.with_times(words, times, durations, from_table=self.notes.from_table)

    def described(self) -> str:
        """Its size and its features, in words."""
        parts = ("stop", self.stops), ("depot", self.depots), ("vehicle type", self.fleet)
        sizes = [f"{len(some)} {noun}{'' if len(some) == 1 else 's'}" for noun, some in parts]
        return f"{', '.join(sizes)}; {features.beyond(self.features, features.CVRP)}"

    def __repr__(self) -> str:
        parts = [f"{self.name!r}"] if self.name else []
        if not self.is_cvrp:
            return f"Instance({', '.join([*parts, self.described()])})"
        parts += [f"{self.num_customers} customers", f"capacity {show(self.capacity)}"]
        parts += ["splittable"] if self.splittable else []
        for limit in "max_vehicles", "max_length":
            if (value := getattr(self, limit)) is not None:
                parts.append(f"{limit} {show(value)}")
        return f"Instance({', '.join(parts)})"


_Answer = TypeVar("_Answer")


def per_instance(function: Callable[[Instance], _Answer]) -> Callable[[Instance], _Answer]:
    """Keep the answers of `function`. None may refer to its instance, or that would never die."""
    answers: WeakKeyDictionary[Instance, _Answer] = WeakKeyDictionary()

    @wraps(function)
    def remembered(instance: Instance) -> _Answer:
        if instance not in answers:
            answers[instance] = function(instance)
        return answers[instance]

    return remembered


def allowing_unserved(instance: Instance) -> Instance:
    """The same problem, but a plan may leave out required orders."""
    return instance if instance.allow_unserved else replace(instance, allow_unserved=True)


def _is_same(new: Any, old: Any) -> bool:
    return np.array_equal(new, old) if isinstance(old, np.ndarray) else bool(new == old)


def _restated(values: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """The fields of a CVRP with other terms. Its names stay, and its times if its limit allows."""
    old = object.__new__(Instance)  # Unchecked, as its loads need to fit only the new terms.
    vars(old).update(values, stated_as_cvrp=True)
    terms = {name: getattr(old, name) for name in _CVRP_TERMS}
    changed = [name for name in changes if not _is_same(changes[name], terms[name])]
    if not changed:
        return {}
    if not old.is_cvrp:
        words = features.beyond(old.features, features.CVRP)
        raise InputError(
            f"{changed[0]} cannot be replaced in a problem with {words}; "
            "change its stops or vehicles and build it again"
        )
    new = cvrp_parts(**terms | changes)
    if "data" in old.stops.columns and len(new["stops"]) == len(old.stops):
        new["stops"] = StopTable({**new["stops"].columns, "data": old.stops.columns["data"]})
    (depot,), (given,) = new["depots"], old.fleet
    vehicle = replace(new["fleet"][0], name=given.name, data=given.data)
    limit, new["clock"] = vehicle.max_duration, old.clock
    if limit is not None and "service" in new["stops"].columns:
        return new | {"fleet": (vehicle,), "durations": None, "speed": 1.0}
    if old.durations is not None or old.speed != 1 or old.service[0]:
        vehicle = replace(vehicle, max_duration=None, max_distance=limit)
    return new | {"fleet": (vehicle,), "depots": (replace(depot, service=old.service[0]),)}
