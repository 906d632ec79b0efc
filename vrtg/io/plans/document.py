"""The stored plan: one JSON object that holds a result and its proof. See docs/plans.md."""

import json
import math
import sys
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import asdict
from typing import Any, TypeAlias

from vrtg.checker.certificate import fingerprint
from vrtg.io.plans import ids
from vrtg.io.plans.stored import ProblemOptions, StoredPlan
from vrtg.io.text import quote
from vrtg.model.errors import InputError, UnsupportedError
from vrtg.solver.result import Result

FORMAT_VERSION = 1

Document: TypeAlias = dict[str, Any]
#: A test of a JSON value, and what it wants in words.
_Kind: TypeAlias = tuple[Callable[[Any], bool], str]


def to_document(result: Result, options: ProblemOptions | None = None) -> Document:
    """A result as plain JSON values. `options` are those that were chosen by flags."""
    instance, options = result.instance, options or ProblemOptions()
    document = {
        "format_version": FORMAT_VERSION,
        "name": instance.name,
        "fingerprint": fingerprint(instance),
        "options": asdict(options.over(ProblemOptions.of(instance))),
        "chosen": list(options.given()),
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "gap": result.gap if math.isfinite(result.gap) else None,
        "optimal": bool(result.optimal),
        "guarantee": result.guarantee,
        "guarantee_reason": result.guarantee_reason,
        "stopped": result.stopped,
        "seconds": result.seconds,
        "routes": stored_routes(result.routes),
    }
    if result.deliveries is not None:
        document["deliveries"] = result.deliveries
    if result.paths is not None:
        document["paths"] = stored_routes(result.paths)
    document["cost_to_serve"] = {str(name): share for name, share in result.cost_to_serve.items()}
    document["certificate"] = result.certificate.to_json()
    return document


def stored_routes(routes: Iterable[Iterable[Hashable]]) -> list[list[ids.StoredId]]:
    """Routes as JSON holds them."""
    return [[ids.stored(name) for name in route] for route in routes]


def to_json(document: Document) -> str:
    """Strict JSON in ASCII, with a line for each key."""
    lines = (
        f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        for key, value in document.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def from_json(text: str) -> StoredPlan:
    """The plan in the text of a JSON file."""
    try:
        document = json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: the JSON is damaged or cut off "
            f"({error.msg.removesuffix(' at')})"
        ) from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError("the JSON is nested too deeply, or holds an endless number") from None
    return from_document(document if isinstance(document, dict) else {"routes": document})


def from_document(document: Document) -> StoredPlan:
    """The plan in a JSON object, which needs no more than its routes."""
    _check_is_plan(document)
    stated = _take(document, _FIGURES)
    if "options" in stated:
        stated["options"] = _options(stated["options"])
    if document.get("stopped") == "optimal":
        stated["optimal"] = True
    unread = [key for key in document if key not in (*_FIGURES, "format_version")]
    return StoredPlan(**stated, remarks=tuple(map(str, unread)))


def _check_is_plan(document: Document) -> None:
    version = document.get("format_version", FORMAT_VERSION)
    if not _is_whole(version) or version < 1:
        raise InputError(f"format_version is {_shown(version)}, not a whole number from 1 on")
    if version > FORMAT_VERSION:
        raise UnsupportedError(
            f"the plan has format version {version}, and this vrtg reads only up to version "
            f"{FORMAT_VERSION}; install a newer vrtg"
        )
    if "max_regret" in document:
        raise UnsupportedError("this is a plan of 'vrtg regret', which solves another problem")
    if document.get("routes") is None:
        raise InputError('the JSON has no "routes", so it is not a plan')


def _options(stated: Document) -> ProblemOptions:
    if unknown := [name for name in stated if name not in _OPTIONS]:
        raise UnsupportedError(f"the plan was made with the unknown option {_shown(unknown[0])}")
    return ProblemOptions(**_take(stated, _OPTIONS))


def _take(document: Document, kinds: dict[str, _Kind]) -> Document:
    """The values under the keys of `kinds`, each of its kind. A null states nothing."""
    stated = {key: document[key] for key in kinds if document.get(key) is not None}
    for key, value in stated.items():
        is_right, wanted = kinds[key]
        if not is_right(value):
            raise InputError(f'"{key}" must be {wanted}, not {_shown(value)}')
    return {key: float(value) if kinds[key] is _NUMBER else value for key, value in stated.items()}


def _object(pairs: list[tuple[str, Any]]) -> Document:
    """Refuse a key that occurs twice: a person might read one value and the check another."""
    document = dict(pairs)
    if len(document) < len(pairs):
        twice = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {quote(twice)} occurs twice")
    return document


def _shown(value: object) -> str:
    return quote(value if isinstance(value, str) else repr(value))


def _is_whole(value: Any) -> bool:
    return _is_number(value) and value == int(value)


def _is_number(value: Any) -> bool:
    number = isinstance(value, int | float) and not isinstance(value, bool)
    return number and abs(value) <= sys.float_info.max


def _is_id(value: Any) -> bool:
    return isinstance(value, str) or _is_number(value)


def _is_shares(value: Any) -> bool:
    return isinstance(value, dict) and all(map(_is_number, value.values()))


def _rows_of(is_entry: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda rows: (
        isinstance(rows, list)
        and all(isinstance(row, list) and all(map(is_entry, row)) for row in rows)
    )


_NUMBER: _Kind = (_is_number, "a finite number")
_TEXT: _Kind = (lambda value: isinstance(value, str), "text")
_TRUTH: _Kind = (lambda value: isinstance(value, bool), "true or false")
_ROUTES: _Kind = (_rows_of(_is_id), "a list of lists of ids")
_FIGURES: dict[str, _Kind] = {
    "routes": _ROUTES,
    "deliveries": (_rows_of(_is_number), "a list of lists of finite numbers"),
    "paths": _ROUTES,
    "cost": _NUMBER,
    "lower_bound": _NUMBER,
    "gap": _NUMBER,
    "optimal": _TRUTH,
    "guarantee": _NUMBER,
    "cost_to_serve": (_is_shares, "an object of finite numbers"),
    "fingerprint": _TEXT,
    "options": (lambda value: isinstance(value, dict), "an object"),
    "chosen": (lambda value: _rows_of(_TEXT[0])([value]), "a list of names of options"),
    "certificate": (lambda _: True, "left to the check"),
}
_OPTIONS: dict[str, _Kind] = {
    "capacity": _NUMBER,
    "depot": _TEXT,
    "matrix": _TEXT,
    "rounding": _TEXT,
    "splittable": _TRUTH,
    "max_vehicles": (_is_whole, "a whole number"),
    "max_length": _NUMBER,
}
