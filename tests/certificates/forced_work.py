"""Seeded trials of the method `work` against brute force, and faults that they must catch."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np

from vrtg.certificates.work import legs, value
from vrtg.lower_bound.work import program, prover


def forced_work(instance, missing, cost, random, steps=40):
    """The best bound of a short run, with random pools and periods; None if it proves nothing."""
    if not legs.has_work_bound(instance):
        return None
    kinds, bounds = [*range(len(instance.fleet))], []
    pools = random.choice([[kinds], [[kind] for kind in kinds], prover.pools_of(instance)])
    with (
        patch.object(prover, "pools_of", lambda _: pools),
        patch.multiple(prover, _MOST_ROUNDS=2, _MOST_UNCUT=1),
        patch.multiple(program, _STEPS=steps),
    ):
        run = prover.WorkProver(instance, missing, cost, bounds.append)
        list(run.by_periods(1.0) if random.random() < 0.5 else ())
        list(() if bounds else run.whole_day())
    return max(bounds, key=lambda bound: bound.value, default=None)


def changed_work(random, certificate):
    """With some duals moved, also those that were 0."""
    size = random.choice([0.01, 0.3, 3])

    def moved(number, least=0.0):
        step = random.choice([0, 0, 1, -1]) * size * random.choice([abs(number), 1])
        return max(least, number + step)

    def sets(own):
        return tuple(replace(one, price=moved(one.price)) for one in own)

    def pool(own):
        limits = tuple(moved(x) if random.random() < 0.3 else x for x in own.limits)
        return replace(own, limits=limits, loads=sets(own.loads))

    def case(own):
        return replace(
            own,
            pools=tuple(map(pool, own.pools)),
            cuts=sets(own.cuts),
            vehicle_prices=tuple(map(moved, own.vehicle_prices)),
            end_prices=tuple(moved(x, -np.inf) for x in own.end_prices),
            route_price=moved(own.route_price, -np.inf),
        )

    return replace(certificate, cases=tuple(map(case, certificate.cases)))


def _after(owner, name, change):
    """A patch that passes each result of a function through `change`, with its arguments."""
    true = getattr(owner, name)
    return lambda: patch.object(owner, name, lambda *given: change(true(*given), *given))


def _waits_through_breaks():
    true = legs.Pool.__init__

    def init(pool, *given):
        true(pool, *given)
        pool._pauses = 0.0

    return patch.object(legs.Pool, "__init__", init)


#: By name, a function that gives the patch.
FAULTS = {
    "work: breaks lie inside": _after(legs.Pool, "_shapes", lambda shapes, *_: shapes[-1:]),
    "work: breaks add to waiting": _waits_through_breaks,
    "work: a trip too many": _after(value, "most_legs_within", lambda most, _: most - 1),
    "work: uncapped overtime": lambda: patch.object(
        value, "_capped", lambda pool, stated: np.where(pool.is_limited, stated, 0.0)
    ),
    "work: one longest route": _after(legs, "most_routes", lambda *_: 1),
}
