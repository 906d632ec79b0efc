"""From what people write, such as "bike=http://localhost:5001" and "Lorry", to travel on roads."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal, TypeAlias, cast

from vrtg.model.arrays import brief
from vrtg.model.errors import InputError
from vrtg.roads.legs import OnRoads
from vrtg.roads.travel import Travel
from vrtg.roads.url import is_url

Name: TypeAlias = Literal["car", "truck", "bike", "foot"]

#: Without spaces and hyphens. "LGV" is left out, since it means a large lorry as well as a van.
_WORDS: dict[Name, str] = {
    "car": "car van auto automobile motorcar minivan taxi driving drive pkw drivingcar",
    "truck": "truck lorry hgv heavygoodsvehicle boxtruck semi artic lkw drivinghgv",
    "bike": "bike bicycle cycle cycling cyclist pushbike cargobike cargobicycle ebike ecargobike "
    "electricbike pedelec cyclingregular cyclingroad cyclingmountain cyclingelectric",
    "foot": "foot walk walking walker pedestrian footwalking foothiking",
}


def profile_named(words: str) -> Name | None:
    """The profile that people mean by these words, or None.

    >>> [profile_named(words) for words in ("HGV", "Cargo bike", "on foot", "by car", "boat")]
    ['truck', 'bike', 'foot', 'car', None]
    """
    word = re.sub(r"^(by|on)[\s_-]+|[\s_-]+", "", words.strip().casefold())
    forms = {word, re.sub("ies$", "y", word).removesuffix("s")}
    return next((name for name, known in _WORDS.items() if forms & set(known.split())), None)


def split_source(text: str) -> tuple[Name | None, str]:
    """The profile that a source is for, if it names one, and its file or URL.

    >>> split_source("bicycle=http://localhost:5001"), split_source("year=2025/town.osm.pbf")
    (('bike', 'http://localhost:5001'), (None, 'year=2025/town.osm.pbf'))
    """
    words, is_split, source = text.partition("=")
    if is_split and (profile_named(words) or is_url(source)):
        return _profile(words), source
    return None, text


def source_for(profile: str, sources: Sequence[str]) -> str:
    """Of texts for `split_source`, the file or URL for a profile. Raises InputError unless one is.

    An extract that names no profile serves all that have no source of their own. A server that
    names none serves only cars, since it knows one profile and does not tell which.

    >>> source_for("lorry", ["town.osm.pbf", "bike=http://localhost:5001"])
    'town.osm.pbf'
    """
    name, split = _profile(profile), list(map(split_source, sources))
    general = [text for own, text in split if not own and (name == "car" or not is_url(text))]
    found = {text for own, text in split if own == name} or set(general)
    if len(found) > 1:
        raise InputError(f"--roads names {len(found)} sources for the profile {name}; give one")
    if not found:
        raise InputError(
            f"--roads names no source for the profile {name}; give an extract, or as {name}=URL "
            "a server that was prepared for it"
        )
    return found.pop()


def road_travel(
    source: str,
    profile: str = "car",
    weight: float | None = None,
    height: float | None = None,
    *,
    speed: float | None = None,
) -> Travel:
    """Travel on an extract or by a server. With `speed`, in km a minute, times follow from that.

    Nothing is measured before an instance is built, so that a table's own faults show at once.
    """
    name = _profile(profile)
    if not is_url(source):
        travel = Travel.from_osm(source, name, weight=weight, height=height)
    elif source.lower().endswith((".pbf", ".osm", ".bz2", ".gz")):
        raise InputError("--roads downloads no extract; fetch the file, and give its path")
    elif weight is not None or height is not None:
        raise InputError(
            "an OSRM server keeps the weight and height that it was prepared with; "
            "leave them out, or give an extract"
        )
    else:
        travel = Travel.from_osrm(source)
    return Travel(replace(cast("OnRoads", travel._measure), speed=speed))


def roads_from(sources: Sequence[str]) -> Callable[[str], Travel]:
    """The travel for each profile, by texts for `split_source`."""
    return lambda profile: road_travel(source_for(profile, sources), profile)


def _profile(words: str) -> Name:
    if not (name := profile_named(words)):
        raise InputError(f"{brief(words)} is no profile of roads: car, truck, bike or foot")
    return name
