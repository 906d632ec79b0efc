"""Where the coordinates of addresses come from, and in which order the sources are asked."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property

from vrtg.roads.addresses.gazetteer import Finding, Gazetteer
from vrtg.roads.addresses.geocoder import Geocoder
from vrtg.roads.osm.cache import kept
from vrtg.roads.osm.houses import Houses, Point, read_houses
from vrtg.roads.progress import listener

#: Latitude and longitude in brackets, as the hint for an ambiguous address has them.
_PINNED = re.compile(r"\((-?\d\d?\.\d{3,}), ?(-?\d{1,3}\.\d{3,})\)")
_TIMEOUT = 20.0
_LONGEST = 300
#: So many unknown addresses get hints. More show that the extract or the column is wrong.
_MOST_HINTED = 200
#: In degrees, about a metre.
_SAME_POINT = 1e-5


class Finder:
    """Asks the coordinates that a plan has `stored`, then the extracts, and then the geocoder."""

    def __init__(
        self, extracts: Sequence[str], geocoder: str | None, stored: Mapping[str, Point]
    ) -> None:
        self._extracts, self._stored = extracts, stored
        self._geocoder = None if geocoder is None else Geocoder(geocoder, _TIMEOUT)
        self.found: dict[str, Finding] = {}
        #: How many addresses each source has given, by its words.
        self.counts = Counter[str]()
        #: Those that are stored elsewhere than the extract has them.
        self.moved: list[str] = []

    def look_up(self, addresses: Sequence[str]) -> None:
        """Add them to `found`. Raises InputError if an extract or the server fails."""
        new = [address for address in dict.fromkeys(addresses) if address not in self.found]
        for done, address in enumerate(new, start=1):
            self.found[address], source = self._find(address)
            self.counts[source] += 1
            listener()("looking up addresses", done / len(new))

    def _find(self, address: str) -> tuple[Finding, str]:
        if address[_LONGEST:]:
            return Finding(None, f"is longer than {_LONGEST} characters"), ""
        if pin := _PINNED.search(address):
            return Finding((float(pin[2]), float(pin[1]))), "with their coordinates"
        found, source = self._in_extracts(address), "from the extract"
        if stored := self._stored.get(address):
            if found.point and math.dist(found.point, stored) <= _SAME_POINT:
                return found._replace(point=stored), source
            self.moved += [address] * bool(found.point)
            return Finding(stored), "as the plan stores them"
        if self._geocoder and found.is_unknown:
            asked = self._geocoder.find(address)
            if not (asked.is_unknown and self._extracts):  # An extract has hints.
                found, source = asked, "from the geocoder"
        return found, source if found.point else ""

    def _in_extracts(self, address: str) -> Finding:
        """The first that knows it decides."""
        hinted = self.counts[""] < _MOST_HINTED and address not in self._stored
        misses = []
        for gazetteer in self._gazetteers:
            found = gazetteer.find(address, with_hints=hinted)
            if not found.is_unknown:
                return found
            misses.append(found)
        return (
            misses[0] if misses else Finding(None, "needs an extract with --roads, or --geocoder")
        )

    @cached_property
    def _gazetteers(self) -> list[Gazetteer]:
        return [Gazetteer(houses_of(path)) for path in self._extracts]


def houses_of(path: str) -> Houses:
    """Those of an extract, which is read only if the cache lacks them."""

    def prepare(_: list[str]) -> list[Houses]:
        return [read_houses(path, lambda: listener()("reading the house numbers", 0.0))]

    return kept(path, Houses, ["houses"], prepare)[0]
