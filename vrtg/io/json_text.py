"""JSON in which no key is given twice, with errors that name the place."""

import json
from collections import Counter
from typing import Any

from vrtg.io.text import quote
from vrtg.model.errors import InputError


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
            f" in the object with the {it} {found[it]!r:.40}"
            for it in ("id", "name")
            if it in found
        ]
        raise InputError(f"the key {quote(key)} is given twice{''.join(names[:1])}")
    return found
