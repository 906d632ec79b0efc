"""JSON text in which no key is given twice, and the types of value that its keys ask for."""

import json
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from vrtg.io.text import quote
from vrtg.model.errors import InputError


@dataclass(frozen=True, eq=False)
class Kind:
    """A test of a JSON value, and what it wants in words."""

    accepts: Callable[[Any], bool]
    wanted: str
    #: Gives the value that Python works with.
    convert: Callable[[Any], Any] = lambda value: value


def is_number(value: Any) -> bool:
    """Whether `value` is a finite number. True and False are none."""
    number = isinstance(value, int | float) and not isinstance(value, bool)
    return number and abs(value) <= sys.float_info.max


def is_text(value: Any) -> bool:
    """Whether `value` is a string."""
    return isinstance(value, str)


def list_of(is_entry: Callable[[Any], bool]) -> Callable[[Any], bool]:
    """The test for a list whose entries all pass `is_entry`."""
    return lambda value: isinstance(value, list) and all(map(is_entry, value))


def object_of(is_entry: Callable[[Any], bool]) -> Callable[[Any], bool]:
    """The test for an object whose values all pass `is_entry`."""
    return lambda value: isinstance(value, dict) and all(map(is_entry, value.values()))


def word_among(words: Sequence[str]) -> Kind:
    """The kind of value that is one of `words`."""
    return Kind(lambda value: value in words, f"one of {', '.join(words)}")


NUMBER = Kind(is_number, "a finite number", float)
WHOLE = Kind(lambda value: is_number(value) and value == int(value), "a whole number")
TEXT = Kind(is_text, "text")
TRUTH = Kind(lambda value: isinstance(value, bool), "true or false")
#: What a flag gives that may be repeated.
TEXTS = Kind(lambda value: is_text(value) or list_of(is_text)(value), "text or a list of texts")
#: A name with one text or several, as a flag gives it with NAME=TEXT.
PAIRS = Kind(
    object_of(lambda value: is_text(value) or list_of(is_text)(value)),
    "an object of texts or lists of texts",
)


def parse(text: str) -> Any:
    """The value in a text. Raises InputError if it is no JSON."""
    try:
        return json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: the JSON is damaged or cut off "
            f"({error.msg.removesuffix(' at')})"
        ) from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError("the JSON is nested too deeply, or holds an endless number") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        names = [
            f" in the object with the {key} {found[key]!r:.40}"
            for key in ("id", "name")
            if key in found
        ]
        raise InputError(f"the key {quote(key)} is given twice{''.join(names[:1])}")
    return found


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
