"""The limits of an instance, as the search applies them."""

from __future__ import annotations

from dataclasses import dataclass

from vrtg.model.instance import Instance


@dataclass(frozen=True)
class Limits:
    """They use half of the validator's tolerance, and leave the rest to rounding errors."""

    capacity: float
    #: The part of `capacity` that is tolerance.
    margin: float
    max_length: float
    splittable: bool

    @classmethod
    def of(cls, instance: Instance) -> Limits:
        """The limits of `instance`."""
        margin, length = (instance.load_limit - instance.capacity) / 2, instance.length_limit
        if instance.max_length is not None:
            length = (length + instance.max_length) / 2
        return cls(instance.capacity + margin, margin, length, instance.splittable)
