"""The versions of the stored plan. A plan is written in the oldest one that can hold it."""

from vrtg.certificates.certificate import Certificate
from vrtg.model.fingerprint import fingerprint, format_1_fingerprint
from vrtg.model.instance import Instance

FIRST_FORMAT, NEWEST_FORMAT = 1, 2


def version_for(instance: Instance, certificate: Certificate) -> int:
    """Format 1 has no days, and only the certificates that vrtg 0.1.0 reads."""
    return FIRST_FORMAT if instance.is_cvrp and certificate.fits_format_1 else NEWEST_FORMAT


def fingerprint_in(version: int, instance: Instance) -> str | None:
    """What a plan of this version states for the instance; None if it cannot be for it."""
    return format_1_fingerprint(instance) if version == FIRST_FORMAT else fingerprint(instance)
