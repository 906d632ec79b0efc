"""`vrtg compile`: every form of every kernel, for an image or a server."""

from functools import partial
from itertools import product

from vrtg._jit import cache
from vrtg._jit.parallel import Task, store
from vrtg.algorithms import min_cuts
from vrtg.certificates import verify
from vrtg.certificates.days import value as days
from vrtg.cli import terminal
from vrtg.cli.terminal import Status
from vrtg.model.errors import InputError
from vrtg.model.wording import listed
from vrtg.paper.regret import solve as regret
from vrtg.roads.osm import links, search
from vrtg.search.cvrp import problem as cvrp
from vrtg.search.general import problem as general
from vrtg.search.tours import inter_route, intra_route
from vrtg.solver import warm

_BOTH = True, False
#: The slowest to compile come first.
TASKS = [
    *(
        Task("the searches", partial(general.warm_up, full=full, stored=stored))
        for full, stored in product(_BOTH, _BOTH)
    ),
    Task("the searches", general.warm_up_terms),
    *(Task("the searches", partial(cvrp.warm_up, stored=stored)) for stored in _BOTH),
    warm.DUAL_BOUND,
    Task("the searches", cvrp.warm_up_local_search),
    warm.DAY_BOUND,
    *(Task("its check", part.warm_up) for part in (verify, days)),
    *(Task("the searches", tours.warm_up) for tours in (intra_route, inter_route)),
    Task("regret routing", regret.warm_up),
    warm.WHOLE_ROUTES,
    warm.PAPER,
    Task(warm.PAPER.words, min_cuts.warm_up),
    *(Task("roads", part.warm_up) for part in (search, links)),
    warm.POINT_TREE,
    warm.INSTANT_BOUNDS,
    warm.EXHAUSTIVE,
]


def compile() -> int:
    """Carry out `commands.compile`, and give the exit status."""
    folders = [*map(str, cache.folders())]
    if store(TASKS):
        raise InputError(
            f"not all kernels could be compiled and stored in {listed(folders)}; "
            "see that there is enough memory and room, or let NUMBA_CACHE_DIR name another folder"
        )
    used = [str(folder) for folder in cache.folders() if any(folder.glob("vrtg.*.nbc"))]
    terminal.say(f"All kernels are compiled, in {listed(used)}" if used else "Nothing is cached.")
    return Status.DONE
