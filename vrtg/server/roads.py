"""The roads of `--roads`. An extract is read once, when the server starts."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from threading import Event
from typing import cast, get_args

from vrtg.model.errors import InputError
from vrtg.roads.legs import OnRoads
from vrtg.roads.osm.profile import Profile
from vrtg.roads.progress import listener
from vrtg.roads.routers import Name, profile_named, roads_from, split_source
from vrtg.roads.travel import Travel
from vrtg.roads.url import is_url


class Roads:
    """Raises InputError for a source that is wrong. An OSRM server is not contacted yet."""

    def __init__(self, sources: Sequence[str]) -> None:
        self._sources = sources
        self._loaded: dict[Name | None, OnRoads] = {}
        extracts: dict[str, dict[Name, Profile]] = defaultdict(dict)
        for name in dict.fromkeys(name for source in sources for name in _served_by(source)):
            if isinstance(source := self._unloaded(name).source, tuple):
                path, profile = source
                extracts[path][name] = profile
        for path, profiles in extracts.items():
            self._load(path, profiles)

    def travel(self, profile: str, stop: Event) -> Travel:
        """The travel of a profile as a request names it. Its measuring ends on `stop`."""

        def report(_stage: str, _share: float) -> None:
            if stop.is_set():
                raise InputError("the server stopped the run before all roads were measured")

        roads = self._loaded.get(profile_named(profile)) or self._unloaded(profile)
        return Travel(replace(roads, report=report))

    def _unloaded(self, profile: str) -> OnRoads:
        return cast("OnRoads", roads_from(self._sources)(profile)._measure)

    def _load(self, path: str, profiles: dict[Name, Profile]) -> None:
        from vrtg.roads.osm.measure import graphs_of, measure
        from vrtg.roads.osm.snapping import Snapper

        graphs = graphs_of(path, [*profiles.values()], report := listener())
        for (name, profile), graph in zip(profiles.items(), graphs, strict=True):
            router = partial(measure, graph, profile.who, snapper=Snapper(graph))
            self._loaded[name] = OnRoads(router)
        report("preparing the roads", 1.0)


def _served_by(text: str) -> tuple[Name, ...]:
    name, source = split_source(text)
    return (name,) if name else ("car",) if is_url(source) else get_args(Name)
