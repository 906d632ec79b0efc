"""Check a plan of vrtg, and the proof of its lower bound, without vrtg.

    python standalone.py PROBLEM PLAN
    python standalone.py --pack checker.pyz

PROBLEM is a problem in JSON, or a VRPLIB file without times of day. `vrtg export` turns any other
into JSON, with any flags that the plan was made with. The exit status is 0 if the plan is valid, 1
if it breaks a rule or claims more than is proved, and 2 if the checker cannot read or judge it.

This file only starts the folder `standalone_checker`: the one beside it, or else that of an
installed vrtg. `--pack` puts that folder into one file, which Python runs anywhere.
"""

if __name__ == "__main__":
    import sys
    from importlib import import_module
    from importlib.util import find_spec
    from pathlib import Path

    sys.path.append(str(Path(__file__).parent))
    if installed := find_spec("vrtg"):  # That finds its folder, and runs none of its code.
        sys.path += installed.submodule_search_locations or ()
    if not find_spec("standalone_checker"):
        print(
            "Cannot check: the folder standalone_checker is not beside this file; "
            "`python -m vrtg.standalone --pack checker.pyz` makes one file that needs no other",
            file=sys.stderr,
        )
        sys.exit(2)
    sys.exit(import_module("standalone_checker.command").main())

from .standalone_checker.arithmetic import show
from .standalone_checker.command import main, read_file, report
from .standalone_checker.cvrp_bounds import CVRP_BOUNDS
from .standalone_checker.errors import DAMAGE, CannotCheckError, InvalidError
from .standalone_checker.exhaustive import fewest_missing, least_costs
from .standalone_checker.json_problem import read_problem
from .standalone_checker.plans import plan_cost
from .standalone_checker.problem import Location, Problem, Vehicle
from .standalone_checker.unservable import least_missing, unservable_orders
from .standalone_checker.verdict import Verdict, check, proved_bound

__all__ = [
    "CVRP_BOUNDS",
    "DAMAGE",
    "CannotCheckError",
    "InvalidError",
    "Location",
    "Problem",
    "Vehicle",
    "Verdict",
    "check",
    "fewest_missing",
    "least_costs",
    "least_missing",
    "main",
    "plan_cost",
    "proved_bound",
    "read_file",
    "read_problem",
    "report",
    "show",
    "unservable_orders",
]
