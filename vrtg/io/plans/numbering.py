"""Vehicles by number, as .sol files have them: in a mixed fleet `Route #k` is vehicle k."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence

from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.model.errors import InvalidPlanError, UnsupportedError
from vrtg.model.instance import Instance
from vrtg.model.plan import Routes

#: A file has a line for each vehicle, so a larger fleet has no numbers.
MOST_VEHICLES = 100_000


def _numbered_kinds(instance: Instance) -> Sequence[int] | None:
    """Each vehicle's kind: as the problem's file lists them, or else kind after kind."""
    if instance.vehicle_rows:
        return instance.vehicle_rows
    counts = [MOST_VEHICLES + 1 if it.count is None else it.count for it in instance.fleet]
    if sum(counts) > MOST_VEHICLES:
        return None
    return [kind for kind, count in enumerate(counts) for _ in range(count)]


def check_numbered(instance: Instance) -> None:
    """Refuse a fleet in which a route's number could not tell its vehicle."""
    if instance.fleet[1:] and _numbered_kinds(instance) is None:
        raise UnsupportedError(
            "a .sol file tells vehicles by their numbers, so each kind of vehicle needs a count, "
            f"with at most {MOST_VEHICLES:,} in all; store the plan as .json or .csv"
        )


def by_vehicle(instance: Instance, plan: EvaluatedPlan) -> Routes:
    """In a mixed fleet, a route for each vehicle, which is empty if it stays at home."""
    if not instance.fleet[1:]:
        return plan.routes
    waiting = defaultdict(list)
    for kind, route in zip(plan.vehicle_types[::-1], plan.routes[::-1], strict=True):
        waiting[kind].append(route)
    return [
        waiting[kind].pop() if waiting[kind] else [] for kind in _numbered_kinds(instance) or ()
    ]


def vehicles_numbered(instance: Instance, numbers: Sequence[int]) -> list[Hashable] | None:
    """The names of the vehicles with these numbers; None if numbers mean nothing in this fleet."""
    if not instance.fleet[1:] or (kinds := _numbered_kinds(instance)) is None:
        return None
    for number, count in Counter(numbers).items():
        if not 1 <= number <= len(kinds):
            raise InvalidPlanError(
                f"'Route #{number}' is for vehicle {number}, but the fleet has 1 to {len(kinds)}"
            )
        if count > 1:
            raise InvalidPlanError(f"vehicle {number} has {count} lines 'Route #{number}'")
    return [instance.fleet[kinds[number - 1]].name for number in numbers]
