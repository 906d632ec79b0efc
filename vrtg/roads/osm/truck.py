"""A truck: it drives as a car does, but keeps the limits on its size and the bans on its class.

A limit that cannot be read closes its road, since a truck under too low a bridge is worse than one
on a detour. The user hears of those, and of the limits that hold at some hours only.
"""

import math
import operator
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from vrtg.roads.osm.car import CAR, SHARE_OF_LIMIT, MotorVehicle
from vrtg.roads.osm.profile import Access, Barrier, UnreadableError
from vrtg.roads.osm.tags import DIRECTIONS, SIZE, Tags, directed, listed, size, speed_of

TOP_SPEED = 80.0
#: Up to this many tonnes it is a light goods vehicle, `goods`, and above a heavy one, `hgv`.
_LIGHT = 3.5
#: Up to each weight, a truck's width and length.
_BODIES = {_LIGHT: (2.1, 7.0), 7.5: (2.4, 8.0), 32.0: (2.55, 10.0), math.inf: (2.55, 16.5)}
#: The heaviest axle bears this share of the weight, up to the most that the EU allows.
_AXLE_SHARE, _MOST_AXLE_LOAD = 2 / 3, 11.5

_WEIGHTS = ("weight", "weightrating", "gcweight", "axleload")
_NO_LIMIT = {"none", "no", "default", "unsigned", "no_sign", "no-sign", "no_indications"}
#: A number this large without a unit is in centimetres, kilograms or pounds.
_IMPLAUSIBLE = 200
_SPELLINGS = str.maketrans("\u2032\u2019\u2033\u201d", "''\"\"")
_OPEN = {"yes", "designated", "permissive", "local"}
#: A ban on these classes holds for a truck too, but what they are allowed is not its right.
_SMALLER = ("goods", "motorcar")

_CONDITIONAL = ":conditional"
_CLAUSE = re.compile(r"([^@;]+)@\s*(?:\(([^@]*)\)|([^@;]+))\s*(?:;|$)")
_COMPARISON = re.compile(r"(?:max)?([a-z]+) *([<>]=?) *(.+)")
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_LOCAL = {"destination", "delivery"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Truck(MotorVehicle):
    """Each road is judged for a truck that passes through, and for one that has a stop there."""

    #: Its sizes in metres or tonnes, by the word that follows "max" in the key of a limit.
    body: Mapping[str, float]

    @property
    def node_keys(self) -> tuple[str, ...]:
        limits = (key for word in self.body for keys in self._limit_keys(word) for key in keys)
        endings = "", ":forward", ":backward", _CONDITIONAL
        keys = *super().node_keys, *_SMALLER, *limits
        return tuple(key + ending for key in keys for ending in endings)

    def speed(self, tags: Tags, direction: str) -> float:
        limit = speed_of(next(directed(tags, direction, f"maxspeed:{self.classes[0]}"), ""))
        own = SHARE_OF_LIMIT * limit if limit >= 1 else math.inf
        return min(super().speed(tags, direction), own, TOP_SPEED)

    def access(self, tags: Tags, direction: str) -> Access:
        through = self._access(self._settled(tags, is_local=False), direction)
        if through <= Access.DESTINATION:
            return through
        local = self._access(self._settled(tags, is_local=True), direction)
        return min(through, max(local, Access.DESTINATION))

    def barrier(self, tags: Tags) -> Barrier | None:
        """A limit binds on any node, and in both directions."""
        through, local = (self._barrier(self._settled(tags, is_local=b)) for b in (False, True))
        if through is None or through.access <= Access.DESTINATION:
            return through
        return min(through, max(local or Barrier(Access.PUBLIC), Barrier(Access.DESTINATION)))

    def restriction(self, tags: Tags) -> str | None:
        return super().restriction(self._settled(tags, is_local=False))

    def unkept(self, tags: Tags) -> Iterator[str]:
        for key, text in tags.items():
            if key.startswith(f"maxspeed:{self.classes[0]}"):
                is_unkept = key.endswith(_CONDITIONAL) or speed_of(text) < 1
            else:
                is_unkept = key.endswith(_CONDITIONAL) and any(
                    self._holds(condition, is_local=False) is None and self._bars(key, value, text)
                    for value, condition in _clauses(text)
                )
            if is_unkept:
                yield f"{key}={text}"

    def _access(self, tags: Tags, direction: str) -> Access:
        if (access := super().access(tags, direction)) != Access.CLOSED:
            access = max(access, self._bans(tags, direction))
        return access

    def _barrier(self, tags: Tags) -> Barrier | None:
        found = super().barrier(tags)
        banned = max(self._bans(tags, direction) for direction in DIRECTIONS)
        has_height = any(key.startswith("maxheight") for key in tags)
        if tags.get("barrier") == "height_restrictor" and not has_height:
            banned = Access.CLOSED
        return max(found or Barrier(banned), Barrier(banned)) if banned else found

    def _bans(self, tags: Tags, direction: str) -> Access:
        """By its limits, and by the tags of its own class or else of the smaller ones."""
        for word in self.body:
            for keys in self._limit_keys(word):
                key = next((key for key in keys if any(directed(tags, direction, key))), None)
                if key and self._exceeds(word, key, next(directed(tags, direction, key))):
                    return Access.CLOSED
        if not (own := next(directed(tags, direction, self.classes[0]), "")):
            smaller = map(self.access_of, directed(tags, direction, *_SMALLER))
            return max(smaller, default=Access.PUBLIC)
        if not all(part in _OPEN or part in self.access_values for part in listed(own) - {""}):
            raise UnreadableError(f"{self.classes[0]}={own}")
        return self.access_of(own)

    def _limit_keys(self, word: str) -> tuple[tuple[str, ...], ...]:
        """The legal limit and the physical one. Of each, the first key with a value counts."""
        key = f"max{word}"
        return (f"{key}:{self.classes[0]}", key, f"{key}:legal"), (f"{key}:physical",)

    def _exceeds(self, word: str, key: str, value: str) -> bool:
        limits = [_limit(word, part) for part in listed(value)]
        if any(map(math.isnan, limits)):
            raise UnreadableError(f"{key}={value}")
        return min(limits) < self.body[word]

    def _settled(self, tags: Tags, *, is_local: bool) -> Tags:
        """The tags, with the value of each conditional one whose condition surely holds."""
        settled = {
            key.removesuffix(_CONDITIONAL): value
            for key, text in tags.items()
            if key.endswith(_CONDITIONAL)
            for value, condition in _clauses(text)
            if self._holds(condition, is_local=is_local)
        }
        return {**tags, **settled} if settled else tags

    def _holds(self, condition: str, *, is_local: bool) -> bool | None:
        """None if that depends on something that is not known, such as the hour."""
        verdicts: set[bool | None] = set()
        for part in re.split(r"\s+and\s+", condition.strip().lower()):
            compared = _COMPARISON.fullmatch(part := part.strip("() "))
            if compared and compared[1] in self.body:
                own, limit = self.body[compared[1]], _limit(compared[1], compared[3])
                verdicts.add(None if math.isnan(limit) else _OPERATORS[compared[2]](own, limit))
            else:
                verdicts.add(is_local if listed(part) & _LOCAL else None)
        return False if False in verdicts else None if None in verdicts else True

    def _bars(self, key: str, value: str, text: str) -> bool:
        """Whether a conditional value is aimed at trucks, and would keep this one out."""
        name, *details = key.removesuffix(_CONDITIONAL).split(":")
        if not {*details} <= {*DIRECTIONS, self.classes[0]}:
            return False
        if (word := name.removeprefix("max")) in self.body:
            return not _limit(word, value) >= self.body[word]
        is_by_size = name in (*self.classes, "access") and any(map(text.count, self.body))
        return (is_by_size or name == self.classes[0]) and value not in _OPEN


def _clauses(text: str) -> list[tuple[str, str]]:
    """The values and conditions of a conditional tag. What has no such form is one of each.

    >>> _clauses("no @ (weight > 7.5); yes @ delivery")
    [('no', 'weight > 7.5'), ('yes', 'delivery')]
    """
    if _CLAUSE.sub("", text).strip():
        return [(text, "")]
    return [(found[1].strip(), found[2] or found[3] or "") for found in _CLAUSE.finditer(text)]


def _limit(word: str, value: str) -> float:
    """In metres or tonnes. It is inf for no limit, and NaN for a value that cannot be read.

    >>> [_limit("height", value) for value in ("12'6\\"", "default", "below_default", "3.5 t")]
    [3.81, inf, 0.0, nan]
    """
    text = re.sub(" ?in$|''$", '"', value.strip().lower().translate(_SPELLINGS))
    if text in _NO_LIMIT:
        return math.inf
    if text == "below_default":  # It is too low for some trucks, and nobody knows for which.
        return 0.0
    units = ("", "t", "st", "kg", "lbs") if word in _WEIGHTS else ("", "m", "ft", "'")
    parts, limit = SIZE.fullmatch(text), round(size(text), 6)
    if not parts or parts[2] not in units or re.search(r",\d{3}", text):
        return math.nan
    return limit if limit > 0 and (parts[2] or limit < _IMPLAUSIBLE) else math.nan


def truck(weight: float, height: float) -> Truck:
    """The profile of a truck of so many tonnes when laden, and so many metres."""
    width, length = next(body for most, body in _BODIES.items() if weight <= most)
    axle_load = min(_AXLE_SHARE * weight, _MOST_AXLE_LOAD)
    body = dict.fromkeys(_WEIGHTS, weight) | {"axleload": axle_load}
    own: dict[str, Any] = {
        "who": f"a truck of {weight:.15g} t and {height:.15g} m",
        "classes": ("hgv", *CAR.classes[1:]) if weight > _LIGHT else ("goods", *CAR.classes),
        "sizes": {("width", "est_width"): width},
    }
    return Truck(
        **vars(CAR) | own, body=body | {"height": height, "width": width, "length": length}
    )
