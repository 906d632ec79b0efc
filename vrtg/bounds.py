"""Lower bounds on the cost of every plan.

`lp_relaxation` solves the paper's two linear relaxations. For a bound with a certificate, use
`vrtg.bound` or `vrtg.solve`; `vrtg.check` verifies it.

>>> import vrtg
>>> line = vrtg.Instance.from_coordinates([(0, 0), (5, 0), (10, 0)], [0, 1, 1], capacity=2)
>>> round(vrtg.bounds.lp_relaxation(line).value, 6)
20.0
"""

from vrtg.paper.lp_relaxation import LPBound, lp_relaxation

__all__ = ["LPBound", "lp_relaxation"]
