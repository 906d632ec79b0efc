"""Find an address among mapped houses, or say why it cannot be told.

No grammar splits the addresses of all countries. So every run of words is tried as a street, with
the number before or behind it. Such a reading counts only if the other words agree with the house:
its postcode, its town and its country. Nothing is matched by likeness, which serves only for hints.
"""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from vrtg.model.wording import abridged, listed
from vrtg.roads.addresses.sites import SAME_HOUSE, Site, Sites, clusters, in_space
from vrtg.roads.addresses.spelling import (
    POSTCODE,
    Word,
    joined,
    name_keys,
    postcode_key,
    spellings,
    words_of,
)
from vrtg.roads.osm.houses import House, Houses, Point

#: In metres. Within this, "5 B" is preferred to "5" as a house of the same street.
_SAME_STREET = 1000
#: In words.
_LONGEST_NAME, _LONGEST_NUMBER = 9, 4
#: "14-20" holds 16. But "37-81" is one number, as in Queens.
_WIDEST_RANGE = 12
_MOST_HINTS = 3
#: A house with a staircase and a flat, as in "5 B 12".
_WITH_FLAT = re.compile(r"(\d+(?:-\d+)?)([a-z]?)([a-z])[1-9]\d{0,2}")


class Finding(NamedTuple):
    """Where an address is, or None."""

    point: Point | None
    #: Why it has no location, or why its user should look at that. The address is its subject.
    remark: str = ""
    is_ambiguous: bool = False

    @property
    def is_unknown(self) -> bool:
        """Whether another source may know better."""
        return self.point is None and not self.is_ambiguous


class _Reading(NamedTuple):
    """A house whose street and number are the words from `start` to before `stop`."""

    site: Site
    start: int
    stop: int
    #: 0 for the number as it is typed; more without its staircase, or for a range around it.
    rank: int


class _Fit(NamedTuple):
    reading: _Reading
    #: The words that the map can neither confirm nor deny.
    unchecked: str
    has_other_postcode: bool


def label(house: House) -> str:
    """An address as a hint writes it."""
    lines = f"{house.street} {house.number}", f"{house.postcode} {house.town}"
    return ", ".join(" ".join(line.split()) for line in lines if line.strip())


def ambiguous(places: Sequence[tuple[House, Point]]) -> Finding:
    """Each place is written so that it can stand in a cell as it is."""
    named = [repr(f"{label(house)} ({north:.6f}, {east:.6f})") for house, (east, north) in places]
    return Finding(
        None, f"stands in {len(places)} places: {listed(abridged(named, 5))}", is_ambiguous=True
    )


class Gazetteer:
    """Some houses, by the ways in which their streets are spelt."""

    def __init__(self, houses: Houses) -> None:
        self._sites = Sites(houses)
        #: By each spelling: the streets with houses, and the name of any street.
        self._streets: dict[str, set[int]] = defaultdict(set)
        self._names = {key: name for name in self._sites.other_names for key in name_keys(name)}
        for street, text in self._sites.streets().items():
            name = text.rpartition(",")[2].strip()  # A building's name may stand in front.
            for own in name, *self._sites.other_names.get(name, ()):
                for key in name_keys(own):
                    self._streets[key].add(street)
                    self._names[key] = name

    def find(self, address: str, *, with_hints: bool = True) -> Finding:
        """The one house that `address` names. Hints take long in a large extract."""
        words = words_of(address)
        readings = list(self._readings(words))
        spans = {(reading.start, reading.stop) for reading in readings}
        whole = (  # Those beside which no other address stands.
            own
            for own in readings
            if all(start < own.stop and own.start < stop for start, stop in spans)
        )
        fits = _best([fit for reading in whole if (fit := self._fit(words, reading))])
        if not fits:
            return Finding(
                None, f"is not on the map{self._hint(words, readings) if with_hints else ''}"
            )
        places = clusters(in_space([fit.reading.site.point for fit in fits]), SAME_HOUSE)
        sites = [fits[rows[0]].reading.site for rows in places]
        if sites[1:]:
            return ambiguous([(site.house, site.point) for site in sites])
        doubt = f"is taken for {label(sites[0].house)!r}; the map cannot confirm "
        return Finding(sites[0].point, fits[0].unchecked and doubt + repr(fits[0].unchecked))

    def _readings(self, words: Sequence[Word]) -> Iterator[_Reading]:
        for start, stop, streets in self._streets_in(words):
            numbers = self._sites.numbers(streets)
            for size in range(1, _LONGEST_NUMBER + 1):
                for first in stop, start - size:
                    own = words[first : first + size] if first >= 0 else ()
                    if len(own) < size or own[0].part != own[-1].part:
                        continue
                    span = min(start, first), max(stop, first + size)
                    for rank, number in enumerate(_numbers_meant(joined(own), numbers)):
                        for site in self._sites.at(numbers.get(number, ())):
                            yield _Reading(site, *span, rank)

    def _streets_in(self, words: Sequence[Word]) -> Iterator[tuple[int, int, frozenset[int]]]:
        for start, stop in _runs(words):
            keys = filter(self._streets.__contains__, spellings(words[start:stop]))
            if streets := frozenset(street for key in keys for street in self._streets[key]):
                yield start, stop, streets

    def _fit(self, words: Sequence[Word], reading: _Reading) -> _Fit | None:
        """None if the other words speak against the house, or may mean another."""
        site, start, stop, _ = reading
        left, with_town, postcode = _unexplained(words, reading)
        unchecked = []
        for first, end in left:
            text = " ".join(word.text for word in words[first:end])
            rest = POSTCODE.sub("", text).strip()
            is_other_postcode = rest != text and site.postcodes and not postcode
            # Such a word may be part of the street or of the number, as "Upper" and "b" are.
            is_ahead = end == start and words[first].part == words[start].part
            is_behind = first == stop and words[first].part == words[stop - 1].part
            if is_other_postcode or is_ahead or (is_behind and not POSTCODE.match(text)):
                return None
            # "West Ashby" is not "Ashby". But the two letters of a state may stand beside a town.
            if postcode_key(rest) in self._sites.areas or (
                rest[2:] and words[first].part in with_town
            ):
                return None
            if not with_town and not (postcode and first < start):  # Else a firm, a state or so.
                if rest and site.towns:
                    return None
                unchecked += [] if postcode else [text]
        is_own = not postcode or postcode in (site.own_postcodes or site.postcodes)
        return _Fit(reading, ", ".join(unchecked), has_other_postcode=not is_own)

    def _hint(self, words: Sequence[Word], readings: Sequence[_Reading]) -> str:
        """The nearest known addresses."""
        if not self._streets:
            return ", which has no house numbers"
        typed = next((int(word.text[:6]) for word in words if word.text.isdecimal()), 0)
        keys = self._like_streets(words)
        sites = [reading.site for reading in readings]
        for key in [] if sites else keys:
            numbers = self._sites.numbers(frozenset(self._streets.get(key, ())))
            nearest = sorted(numbers, key=lambda number: (abs(_first(number) - typed), number))
            nearest = nearest[: 1 if keys[1:] or str(typed) in numbers else _MOST_HINTS]
            sites += (site for number in nearest for site in self._sites.at(numbers[number]))
        texts = {word.text for word in words}
        sites.sort(key=lambda site: site.towns.isdisjoint(texts))
        if named := [*dict.fromkeys(repr(label(site.house)) for site in sites)][:_MOST_HINTS]:
            return f"; nearest {'are' if named[1:] else 'is'} {listed(named)}"
        return f", which has no house numbers in {self._names[keys[0]]!r}" if keys else ""

    def _like_streets(self, words: Sequence[Word]) -> list[str]:
        """The longest street that is named, or else those that are spelt most alike."""
        runs = [words[start:stop] for start, stop in _runs(words)]
        if known := [key for run in runs for key in spellings(run) if key in self._names]:
            return [max(known, key=len)]
        groups = groupby(words, lambda word: (word.part, word.text[0].isdigit()))
        names = [joined([*run]) for (_, is_number), run in groups if not is_number]
        for name in names[:2]:
            if alike := difflib.get_close_matches(name, self._streets, 3 * _MOST_HINTS, 0.7):
                return list({self._names[key]: key for key in alike}.values())[:_MOST_HINTS]
        return []


def _runs(words: Sequence[Word]) -> Iterator[tuple[int, int]]:
    """The start and the stop of each few words without a comma between them."""
    for start, first in enumerate(words):
        for last in range(start, min(len(words), start + _LONGEST_NAME)):
            if words[last].part == first.part:
                yield start, last + 1


def _unexplained(words: Sequence[Word], reading: _Reading) -> tuple[list[list[int]], set[int], str]:
    """The runs of words that the house leaves open; the parts with its town; its postcode."""
    site, start, stop, _ = reading
    left, with_town, postcode = {*range(start), *range(stop, len(words))}, set(), ""
    for first, end in sorted(_runs(words), key=lambda run: run[0] - run[1]):
        if left.issuperset(range(first, end)):
            run = words[first:end]
            if (key := postcode_key(joined(run))) in site.postcodes:
                postcode = key
            elif not site.towns.isdisjoint(spellings(run)):
                with_town.add(run[0].part)
            elif (site.countries | site.districts).isdisjoint(spellings(run)):
                continue
            left -= {*range(first, end)}
    runs: list[list[int]] = []
    for at in sorted(left):
        if runs and runs[-1][1] == at and words[at - 1].part == words[at].part:
            runs[-1][1] += 1
        else:
            runs.append([at, at + 1])
    return runs, with_town, postcode


def _numbers_meant(typed: str, known: Iterable[str]) -> Iterator[str]:
    """The best comes first. A bare "5 b" never means "5", since it is often another house."""
    if typed[0] == "0":  # A postcode.
        return
    yield typed
    if flat := _WITH_FLAT.fullmatch(typed):
        yield flat[1] + flat[2] + flat[3]
        yield (typed := flat[1] + flat[2])
    for number in known if re.fullmatch(r"\d{1,6}", typed) else ():
        if ends := re.fullmatch(r"(\d{1,6})-(\d{1,6})", number):
            low, high = sorted(map(int, ends.groups()))
            if high - low <= _WIDEST_RANGE and int(typed) in range(
                low, high + 1, 2 - (high - low) % 2
            ):
                yield number


def _best(fits: list[_Fit]) -> list[_Fit]:
    """Without those that a better one in the same street outdoes, and the best first."""

    def rank(fit: _Fit) -> tuple[int, bool]:
        return fit.reading.rank, fit.has_other_postcode

    fits = sorted([fit for fit in fits if not fit.unchecked] or fits, key=rank)
    points = in_space([fit.reading.site.point for fit in fits])
    groups = clusters(points, _SAME_STREET) if fits else []
    return [fits[at] for rows in groups for at in rows if rank(fits[at]) == rank(fits[rows[0]])]


def _first(number: str) -> int:
    return int(digits[0]) if (digits := re.search(r"\d{1,6}", number)) else 0
