"""The check of a certificate: the bound that it proves, computed from the instance alone.

The package's docstring lists the code that the provers use too, and docs/certificates.md has the
proofs.
"""

import math

from vrtg.certificates import exhaustive, instant
from vrtg.certificates.certificate import Certificate, Leaf, require_fit
from vrtg.certificates.days.value import day_bound
from vrtg.certificates.dual_bound.value import dual_bound
from vrtg.certificates.instant import OrderBound
from vrtg.certificates.optimality import PROVED_MARGIN, safe_bound
from vrtg.certificates.whole_routes.value import route_bound
from vrtg.certificates.work.value import work_bound
from vrtg.model.features import CVRP, UNSPLIT, beyond
from vrtg.model.instance import Instance


def proved_bound(
    instance: Instance, certificate: Certificate, *, missing: int = 0, cost: float = math.inf
) -> float:
    """The lower bound that `certificate` proves for a plan without `missing` required orders.

    The `cost` of such a plan changes no bound, but spares exhaustive search the dearer plans.
    Raises InvalidPlanError if it does not apply to this instance, or to such a plan.
    """
    method = certificate.method
    if method in ("radial", "tree") or instance.splittable:
        others = beyond(instance.features, CVRP if method in ("radial", "tree") else UNSPLIT)
        require_fit(not others, f"the method {method!r} proves nothing for {others}")
    require_fit(
        missing <= certificate.missing,
        f"it is for plans that leave out at most {certificate.missing} of the required orders, "
        f"and this one leaves out {missing}",
    )
    if method == "work":  # It counts costs that need not be whole, so it is not rounded up.
        value = work_bound(instance, certificate.cases, certificate.missing)
        return value * (1 - PROVED_MARGIN) if 0 < value < math.inf else 0.0
    if certificate.days is not None:
        return day_bound(instance, certificate.days, certificate.missing)
    if certificate.routes is not None:
        return route_bound(instance, certificate.routes, certificate.missing)
    if method in ("prices", "branches"):
        value, sums_only = dual_bound(instance, certificate), True
    elif not instance.is_cvrp and method == "exhaustive":
        require_fit(exhaustive.is_tiny_general(instance), "exhaustive search is for tiny instances")
        search = exhaustive.Search(instance, math.inf if certificate.missing else cost)
        return exhaustive.finished(search.bound(certificate.missing, PROVED_MARGIN)).value
    elif not instance.is_cvrp:
        value, sums_only = OrderBound(instance).value(certificate.missing), False
    elif method == "exhaustive":
        require_fit(exhaustive.is_tiny_cvrp(instance), "exhaustive search is for tiny instances")
        require_fit(not certificate.missing, "a CVRP leaves nothing out")
        value, sums_only = exhaustive.optimum(instance), True
    else:
        require_fit(method != "orders", "the method 'orders' is not for a CVRP")
        value = instant.tree_bound(instance) if method == "tree" else instant.radial_bound(instance)
        sums_only = instant.scans_all_arcs(instance)
    return safe_bound(instance, value, margin=PROVED_MARGIN, sums_only=sums_only)


def warm_up() -> None:
    """Compile or load the kernels that check a dual bound."""
    pair = Instance.from_coordinates([(0, 0), (1, 0), (2, 0)], [0, 1, 1], capacity=2)
    leaf = Leaf(1.0, prices=(2, 2), weights=(1, 1), capacity=2, neighbours=((), ()), cuts=())
    proved_bound(pair, Certificate("prices", leaf))
