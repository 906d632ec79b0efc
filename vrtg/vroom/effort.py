"""How long a request is searched: by its size, the effort asked for, and any time limit."""

import math
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from threading import Event
from typing import cast

from vrtg.certificates.exhaustive import needs_no_kernels
from vrtg.lower_bound.prover import Prover
from vrtg.model.instance import Instance
from vrtg.model.plan import Plan
from vrtg.result import Progress, Result
from vrtg.solver.feasibility import cvrp_within
from vrtg.solver.run import solve
from vrtg.solver.settings import is_set
from vrtg.solver.warm import warm_up
from vrtg.vroom.options import MOST_EFFORT, Options

#: At the most effort, n stops get the first times n² iterations, and at most the second times n.
_QUADRATIC, _LINEAR = 20, 4500
#: About the iterations of one core in a second, under many rules.
_PACE = 50_000
#: Rules in Python make an iteration about so many times slower.
_PYTHON = 5
#: A time limit that is so many times what the work should take is only a safeguard.
_AMPLE = 3
#: Up to so many stops the bound gets so many nominal seconds, and no exhaustive search. Beside so
#: short a search it would either have no time, or take ten times as long as that.
_SMALL, _PROOF_SECONDS = 15, 0.012


@dataclass
class Effort:
    """Runs `solve` for a request."""

    options: Options
    #: Those that are left. Each run takes off its own, in which compilation does not count.
    seconds: float
    stop: Event | None

    def best(self, instance: Instance, start: Plan | None) -> Result:
        """With all of the effort, and with a bound."""
        is_small = instance.num_customers <= _SMALL and not needs_no_kernels(instance)
        if not is_small or cvrp_within(instance):
            return self.run(instance, start, 1, bound=True)
        found = self.run(instance, start, 1, bound=False)
        warm_up(instance=instance, search=False)
        with closing(Prover(instance, nominal_seconds=_PROOF_SECONDS)) as prover:
            prover._is_exhaustive = False
            prover.advance(1, found._evaluated(), partial(is_set, self.stop))
        value, certificate = prover.best.value, prover.best.certificate
        if value <= found.lower_bound or certificate.missing < found.missing:
            return found
        return replace(found, lower_bound=value, certificate=certificate)

    def run(self, instance: Instance, start: Plan | None, share: float, *, bound: bool) -> Result:
        """With a `share` of the effort. Work is counted, unless the time limit may cut it short."""
        stops, options = instance.num_customers, self.options
        work = share * min(_QUADRATIC * stops**2, _LINEAR * stops)
        work *= 2.0 ** (options.effort - MOST_EFFORT)
        seconds = share * max(0, self.seconds)
        is_counted, guard = seconds >= _AMPLE * work / _PACE, _Guard(seconds, self.stop)
        result = solve(
            instance,
            time_limit=None if is_counted else min(seconds, work / _PACE / options.threads),
            iterations=math.ceil(work / (_PYTHON if instance.rules else 1)) if is_counted else None,
            start=start,
            workers=options.threads,
            bound=bound,
            progress=guard.see,
            stop=cast(Event, guard),
        )
        self.seconds -= result.seconds
        return result


class _Guard:
    """Ends a counted run by its own clock, which leaves out compilation, or on `stop`."""

    def __init__(self, seconds: float, stop: Event | None) -> None:
        self._seconds, self._stop, self._is_over = seconds, stop, False

    def see(self, progress: Progress) -> None:
        self._is_over = progress.seconds > self._seconds

    def is_set(self) -> bool:
        return self._is_over or is_set(self._stop)
