"""What the fields of a problem say about themselves. Each dataclass is its own table of them."""

from collections.abc import Callable
from dataclasses import MISSING, Field, field
from typing import Any

#: The metadata of a field that changes neither which plans are valid nor what they cost.
DESCRIPTIVE = {"defines": False}


def checked(check: Callable[[Any, str], Any], default: Any = MISSING, **metadata: Any) -> Any:
    """A field whose value passes `check`. `names=` says what the names in it refer to."""
    return field(default=default, metadata={"check": check, **metadata})


def defines(row: Field[Any]) -> bool:
    """Whether a field is part of the problem. One that says nothing is."""
    return row.metadata.get("defines", True)
