"""The approximation ratio, from α, τ, ρ and a backend's theorem."""

from vrtg.paper.backends.protocol import Theorem


def zeta(tau: float, rho: float, epsilon: float) -> float:
    """ζ: a difficult instance has a weak fractional solution of cost below (1 + ζ)·OPT."""
    near = (3 * rho + tau - 4 * tau * rho) / (1 - rho)
    return near + epsilon / (tau * rho) * (1 - tau * rho - near)


def tour_ratio(theorem: Theorem, tau: float, rho: float, epsilon: float) -> float:
    """On a difficult instance the clustered tour costs at most this many times OPT."""
    paths = theorem.a * (1 + zeta(tau, rho, epsilon)) + theorem.b + theorem.c * epsilon
    return paths + 3 * rho / ((1 - rho) * (1 - tau))


def largest_epsilon(alpha: float, theorem: Theorem, tau: float, rho: float) -> float:
    """The largest ε ≤ 1 whose tour ratio is at most α − 2ε, or 0. That ratio is linear in ε."""
    base = tour_ratio(theorem, tau, rho, 0.0)
    slope = tour_ratio(theorem, tau, rho, 1.0) - base
    return min(1.0, max(0.0, (alpha - base) / (slope + 2)))


def approximation_ratio(alpha: float, epsilon: float, *, unit: bool) -> float:
    """α + 2·(1 − ε) in general, and α + 1 − ε for unit or splittable demands."""
    return alpha + (1 if unit else 2) * (1 - epsilon)


def third_plan_ratio(alpha: float) -> float:
    """α + 7/4, for the cheaper of the classical and the third plan."""
    return alpha + 1.75
