"""The stored plan: one JSON object that holds a result and its proof. See docs/plans.md."""

import json
import math
from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any, TypeAlias

from vrtg.io.kinds import NUMBER, TEXT, TRUTH, WHOLE, Kind, is_number, is_text, list_of, object_of
from vrtg.io.options import OPTIONS, ProblemOptions
from vrtg.io.plans import ids
from vrtg.io.plans.stored import StoredPlan
from vrtg.io.text import quote
from vrtg.model.errors import InputError, UnsupportedError
from vrtg.model.fingerprint import fingerprint
from vrtg.solver.result import Result

FORMAT_VERSION = 1

Document: TypeAlias = dict[str, Any]


def to_document(result: Result, options: ProblemOptions | None = None) -> Document:
    """A result as plain JSON values. `options` are those that were chosen by flags."""
    instance, options = result.instance, options or ProblemOptions()
    document = {
        "format_version": FORMAT_VERSION,
        "name": instance.name,
        "fingerprint": fingerprint(instance),
        "options": options.over(ProblemOptions.of(instance)).stored(),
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
    if not WHOLE.accepts(version) or version < 1:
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
    if unknown := [name for name in stated if name not in OPTIONS]:
        raise UnsupportedError(f"the plan was made with the unknown option {_shown(unknown[0])}")
    return ProblemOptions(**_take(stated, {name: it.kind for name, it in OPTIONS.items()}))


def _take(document: Document, kinds: dict[str, Kind]) -> Document:
    """The values under the keys of `kinds`, each of its kind. A null states nothing."""
    stated = {key: document[key] for key in kinds if document.get(key) is not None}
    for key, value in stated.items():
        if not kinds[key].accepts(value):
            raise InputError(f'"{key}" must be {kinds[key].wanted}, not {_shown(value)}')
    return {key: kinds[key].convert(value) for key, value in stated.items()}


def _object(pairs: list[tuple[str, Any]]) -> Document:
    """Refuse a key that occurs twice: a person might read one value and the check another."""
    document = dict(pairs)
    if len(document) < len(pairs):
        twice = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {quote(twice)} occurs twice")
    return document


def _shown(value: object) -> str:
    return quote(value if isinstance(value, str) else repr(value))


_ROUTES = Kind(list_of(list_of(lambda it: is_text(it) or is_number(it))), "a list of lists of ids")
_FIGURES: dict[str, Kind] = {
    "routes": _ROUTES,
    "deliveries": Kind(list_of(list_of(is_number)), "a list of lists of finite numbers"),
    "paths": _ROUTES,
    "cost": NUMBER,
    "lower_bound": NUMBER,
    "gap": NUMBER,
    "optimal": TRUTH,
    "guarantee": NUMBER,
    "cost_to_serve": Kind(object_of(is_number), "an object of finite numbers"),
    "fingerprint": TEXT,
    "options": Kind(lambda value: isinstance(value, dict), "an object"),
    "chosen": Kind(list_of(is_text), "a list of names of options"),
    "certificate": Kind(lambda _: True, "left to the check"),
}
