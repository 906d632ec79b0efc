"""Lower bounds on the cost of every plan, and the certificates that prove them."""

from vrtg.bounds.lp.relaxation import LPBound, lp_relaxation

__all__ = ["LPBound", "lp_relaxation"]
