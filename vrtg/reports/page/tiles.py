"""A user's server of map tiles, which is the only thing that a page may ask for."""

from __future__ import annotations

import re
from dataclasses import dataclass

from vrtg.model.errors import InputError
from vrtg.model.network import Streets

_ADDRESS = re.compile(r"(https?://([a-z0-9.-]+)(?::\d+)?)[/?]\S*", re.IGNORECASE)


@dataclass(frozen=True)
class Tiles:
    """An address with {z}, {x} and {y}."""

    url: str
    origin: str
    credit: str

    @classmethod
    def at(cls, url: str) -> Tiles:
        """Raises InputError for an address from which no browser could get tiles."""
        found = _ADDRESS.fullmatch(url) if isinstance(url, str) else None
        if not found or sorted(set(re.findall(r"\{.*?\}", url.lower()))) != ["{x}", "{y}", "{z}"]:
            # The address is not repeated, since it may hold a key.
            raise InputError(
                "--tiles (tiles=) takes an address such as https://example.org/{z}/{x}/{y}.png, "
                "with these three placeholders and no others"
            )
        origin, host = found.groups()
        is_osm = re.search(r"openstreetmap|\bosm\b", host, re.IGNORECASE)
        return cls(url, origin, f"{host}, {Streets.credit}" if is_osm else host)
