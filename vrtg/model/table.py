"""What the fields of a problem say about themselves. Each dataclass is its own table of them."""

from dataclasses import Field
from typing import Any

#: The metadata of a field that changes neither which plans are valid nor what they cost.
DESCRIPTIVE = {"defines": False}


def defines(field: Field[Any]) -> bool:
    """Whether a field is part of the problem. One that says nothing is."""
    return field.metadata.get("defines", True)
