"""Lower bounds on the cost of every plan.

`lp_relaxation` solves the paper's two linear relaxations. For a bound with a certificate, use
`vrtg.bound` or `vrtg.solve`; `vrtg.check` verifies it.

>>> import vrtg
>>> line = vrtg.Instance.from_coordinates([(0, 0), (5, 0), (10, 0)], [0, 1, 1], capacity=2)
>>> round(vrtg.bounds.lp_relaxation(line).value, 6)
20.0
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["LPBound", "lp_relaxation"]

if TYPE_CHECKING:
    from vrtg.bounds.lp.relaxation import LPBound, lp_relaxation
else:

    def __getattr__(name: str) -> object:
        """Every run imports this package, but few need its linear programs."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("vrtg.bounds.lp.relaxation"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
