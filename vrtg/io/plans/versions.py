"""The versions of the stored plan. A plan is written in the oldest one that can hold it."""

from typing import Any

from vrtg.model.fingerprint import fingerprint, format_1_fingerprint
from vrtg.model.instance import Instance

FIRST_FORMAT, NEWEST_FORMAT = 1, 2

_FIRST_PRICE_KEYS = {"method", "unit", "prices", "weights", "capacity", "neighbours", "cuts"}


def version_for(instance: Instance, certificate: dict[str, Any]) -> int:
    """Format 1 has no days, and only the certificates that vrtg 0.1.0 reads."""
    is_old = instance.rules is None and _fits_first_format(certificate)
    return FIRST_FORMAT if is_old else NEWEST_FORMAT


def fingerprint_in(version: int, instance: Instance) -> str | None:
    """What a plan of this version states for the instance; None if it cannot be for it."""
    return format_1_fingerprint(instance) if version == FIRST_FORMAT else fingerprint(instance)


def _fits_first_format(certificate: dict[str, Any]) -> bool:
    """These limits are those of vrtg 0.1.0. They never follow the checker's."""
    if certificate["method"] != "prices":
        return certificate in [{"method": it} for it in ("radial", "tree", "exhaustive")]
    if certificate.keys() != _FIRST_PRICE_KEYS or not isinstance(certificate["capacity"], int):
        return False
    n, capacity, cuts = len(certificate["prices"]), certificate["capacity"], certificate["cuts"]
    prices = [*certificate["prices"], *(cut["price"] for cut in cuts)]
    return (
        0 < n <= 6_000
        and capacity <= min(2**14, 2_000_000 // n, 3_000_000_000 // n**2)
        and max(certificate["weights"]) <= capacity
        and max(map(abs, prices)) <= 2**36
        and max(map(len, certificate["neighbours"])) <= 8
        and len(cuts) <= 2_000
        and sum(len(cut["customers"]) ** 2 for cut in cuts) <= 400_000_000
    )
