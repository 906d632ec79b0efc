"""The check of a certificate: the bound that it proves, computed from the instance alone.

The package's docstring lists the code that the provers use too, and docs/certificates.md has the
proofs.
"""

import math

from vrtg.certificates import exhaustive, exhaustive_day, instant, margins
from vrtg.certificates.certificate import RIGHT_FOR, Certificate
from vrtg.certificates.form import require_fit
from vrtg.certificates.orders import OrderBound
from vrtg.certificates.price_bound import price_bound
from vrtg.model.features import beyond
from vrtg.model.instance import Instance


def proved_bound(
    instance: Instance, certificate: Certificate, *, missing: int = 0, cost: float = math.inf
) -> float:
    """The lower bound that `certificate` proves for a plan without `missing` required orders.

    The `cost` of such a plan changes no bound, but spares exhaustive search the dearer plans.
    Raises InvalidPlanError if it does not apply to this instance, or to such a plan.
    """
    method = certificate.method
    others = beyond(instance.features, RIGHT_FOR[method])
    require_fit(not others, f"the method {method!r} proves nothing for {others}")
    require_fit(
        missing <= certificate.missing,
        f"it is for plans that leave out at most {certificate.missing} of the required orders, "
        f"and this one leaves out {missing}",
    )
    if method in ("prices", "branches"):
        value, sums_only = price_bound(instance, certificate), True
    elif instance.rules is not None and method == "exhaustive":
        require_fit(exhaustive_day.is_tiny_day(instance), "exhaustive search is for tiny instances")
        plans = exhaustive_day.best_plans(instance.rules, math.inf if certificate.missing else cost)
        value, sums_only = exhaustive_day.least_cost(plans, certificate.missing), True
    elif instance.rules is not None:
        value, sums_only = OrderBound(instance.rules).value(certificate.missing), False
    elif method == "exhaustive":
        require_fit(exhaustive.is_tiny(instance), "exhaustive search is for tiny instances")
        require_fit(not certificate.missing, "a plain problem leaves nothing out")
        value, sums_only = exhaustive.optimum(instance), True
    else:
        require_fit(method != "orders", "the method 'orders' is not for plain problems")
        value = instant.tree_bound(instance) if method == "tree" else instant.radial_bound(instance)
        sums_only = instant.scans_all_arcs(instance)
    return margins.safe_bound(instance, value, margin=margins.PROVED, sums_only=sums_only)
