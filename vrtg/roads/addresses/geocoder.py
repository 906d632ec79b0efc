"""Ask a Nominatim or Photon server where an address is, and judge what it answers.

Both answer with what is most alike, which may be a street, a town or another house. So the places
in an answer are held against the address, as the houses of an extract are.
"""

import json
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from urllib.parse import urlencode

from vrtg._jit.clock import off_the_clock
from vrtg.model.errors import InputError
from vrtg.roads.addresses.gazetteer import Finding, Gazetteer, ambiguous, label
from vrtg.roads.addresses.sites import clusters, in_space
from vrtg.roads.addresses.spelling import joined, name_keys, words_of
from vrtg.roads.http import JsonServer
from vrtg.roads.osm.cache import folder
from vrtg.roads.osm.houses import House, Houses, Point

#: The seconds from an answer to the next request. Nominatim's public server allows no more.
PAUSE = 1.0
#: The parameters beside `q`, for Nominatim's path and for Photon's.
_SERVICES: dict[str, dict[str, str | int]] = {
    "/search": {"format": "jsonv2", "addressdetails": 1, "limit": 10},
    "/api": {"limit": 10},
}
_NOT_FOUND = 404
#: In metres. Pieces of one street lie closer together.
_SAME_STREET = 3000


class _Place(NamedTuple):
    """One result. If it is no house, it has its name as its street, and no number."""

    house: House
    point: Point
    #: In the server's words, such as "street"; empty for a mapped house.
    kind: str


@dataclass
class Geocoder(JsonServer):
    """A server of either kind. Its URL may end in its service, which else is tried out."""

    kind = "geocoder"

    _service: str | None = field(default=None, init=False)
    _due: float = field(default=0.0, init=False)

    def find(self, address: str) -> Finding:
        """Raises InputError if the server fails."""
        if not (places := self._places(address)):
            return Finding(None, "is unknown to the geocoder")
        houses = Houses.of(((own.house, own.point, False) for own in places if not own.kind), {})
        found = Gazetteer(houses).find(address, with_hints=False)
        if not found.is_unknown:
            return found
        alike = [place for place in places if place.house[:2] == places[0].house[:2]]
        typed = joined(words_of(address))
        alike = [
            place for place in alike if any(key in typed for key in name_keys(place.house.town))
        ] or alike
        apart = clusters(in_space([place.point for place in alike]), _SAME_STREET)
        if apart[1:]:
            return ambiguous([alike[rows[0]][:2] for rows in apart])
        house, point, kind = alike[0]
        what = f"is no mapped house ({kind})" if kind else "is written otherwise"
        return Finding(point, f"is taken for {label(house)!r}, which {what}")

    def _places(self, address: str) -> list[_Place]:
        """What is unknown is asked again in the next run, as the server may have learnt it."""
        key = f"{self.url.rstrip('/')} {address}"
        with suppress(LookupError, TypeError, ValueError, AttributeError, InputError):
            return _places_in(
                json.loads(_cached("SELECT answer FROM answers WHERE key = ?", key)[0])
            )
        answer = self._ask(address)
        try:
            places = _places_in(answer)
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
            raise InputError(self.says("answers, but not as Nominatim or Photon does")) from None
        if places:
            _cached("INSERT OR REPLACE INTO answers VALUES (?, ?)", key, json.dumps(answer))
        return places

    @off_the_clock()
    def _ask(self, address: str) -> Any:
        path = self.parts().path.rstrip("/")
        named = [service for service in _SERVICES if path.endswith(service)]
        for service in [self._service] if self._service else named or _SERVICES:
            query = urlencode({"q": address, **_SERVICES[service]}, errors="replace")
            time.sleep(max(0.0, self._due - time.monotonic()))
            answer = self.get(f"{path.removesuffix(service)}{service}?{query}")
            self._due = time.monotonic() + PAUSE
            if answer.status != _NOT_FOUND:
                break
        if answer.status != 200:
            raise InputError(self.says(f"{answer.words} when asked for {address!r}"))
        self._service = service
        return answer.content


def _cached(statement: str, *values: str) -> Any:
    """The first row that a statement gives. A cache that fails is done without."""
    with suppress(sqlite3.Error, OSError, UnicodeError):
        folder().mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(folder() / "geocoder.sqlite")) as cache, cache:
            cache.execute("CREATE TABLE IF NOT EXISTS answers (key TEXT PRIMARY KEY, answer TEXT)")
            return cache.execute(statement, values).fetchone()
    return None


def _places_in(answer: Any) -> list[_Place]:
    places = list(_of_nominatim(answer) if isinstance(answer, list) else _of_photon(answer))
    if not all(abs(east) <= 180 and abs(north) <= 90 for _, (east, north), _ in places):
        raise ValueError
    return places


def _of_nominatim(answer: Any) -> Iterator[_Place]:
    """A house that it has placed between two mapped ones is given as their way."""
    for place in answer:
        parts = place.get("address", {})
        house = House(
            _first(parts, "road", "pedestrian", "square", "hamlet", "village"),
            _first(parts, "house_number"),
            _first(parts, "postcode"),
            _first(parts, "city", "town", "village", "municipality"),
            _first(parts, "suburb", "city_district", "village", "hamlet"),
            _first(parts, "country_code"),
        )
        marks = [place.get(key) for key in ("category", "type", "osm_type")]
        kind = "interpolated" * (marks == ["place", "house", "way"])
        if not house.number:
            kind = _first(place, "addresstype", "type") or "place"
            house = house._replace(street=place["display_name"].partition(",")[0])
        yield _Place(house, (float(place["lon"]), float(place["lat"])), kind)


def _of_photon(answer: Any) -> Iterator[_Place]:
    for feature in answer["features"]:
        parts, kind = feature["properties"], ""
        keys = "street", "housenumber", "postcode", "city", "district", "countrycode"
        house = House(*(_first(parts, key) for key in keys))
        if not house.number:  # It calls each shop and monument a house.
            kind = _first(parts, "osm_value" if parts.get("type") in (None, "house") else "type")
            house, kind = house._replace(street=_first(parts, "name", "street")), kind or "place"
        east, north = map(float, feature["geometry"]["coordinates"])
        yield _Place(house, (east, north), kind)


def _first(values: Any, *keys: str) -> str:
    texts = (str(values[key]) for key in keys if values.get(key))
    return "".join(filter(str.isprintable, next(texts, "")))[:200]
