"""The values of a JSON object in a plan, each of the kind that its key asks for."""

from typing import Any

from vrtg.io.kinds import Kind, is_number, is_text
from vrtg.io.text import quote
from vrtg.model.errors import InputError

ID = Kind(lambda value: is_text(value) or is_number(value), "text or a number")


def take(document: dict[str, Any], kinds: dict[str, Kind]) -> dict[str, Any]:
    """The values under the keys of `kinds`, each of its kind. A null states nothing."""
    stated = {key: document[key] for key in kinds if document.get(key) is not None}
    for key, value in stated.items():
        if not kinds[key].accepts(value):
            raise InputError(f'"{key}" must be {kinds[key].wanted}, not {shown(value)}')
    return {key: kinds[key].convert(value) for key, value in stated.items()}


def shown(value: object) -> str:
    """A JSON value for a message."""
    return quote(value if isinstance(value, str) else repr(value))
