"""What `--roads` names, and the pairs that `vrtg matrix` stores."""

import csv
import io
from collections.abc import Sequence
from dataclasses import replace

from vrtg.io.ids import guarded
from vrtg.io.options import is_address
from vrtg.io.tables.assignments import how_to_assign
from vrtg.io.tables.places import Places
from vrtg.io.text import MAX_FILE_BYTES
from vrtg.model.errors import InputError, TooLargeError
from vrtg.model.parts import Stop
from vrtg.model.travel import Location, MeasuredLegs
from vrtg.roads.travel import Travel

#: Of a pair beside its ids, such as ",,123.45678,123.45678" and the end of the line.
_ROW_BYTES = 22


def road_travel(roads: str, speed: float | None = None) -> Travel:
    """Travel on an extract or by a server. With `speed`, in km a minute, times follow from that.

    Nothing is measured before an instance is built, so that a table's own faults show at once.
    """
    if is_address(roads) and roads.lower().endswith((".pbf", ".osm", ".bz2", ".gz")):
        raise InputError("--roads downloads no extract; fetch the file, and give its path")
    travel = Travel.from_osrm(roads) if is_address(roads) else Travel.from_osm(roads)

    def measure(places: Sequence[Location]) -> MeasuredLegs:
        legs = travel._measure(places)
        return legs if speed is None else replace(legs, durations=None, speed=speed)

    return Travel(measure)


def check_on_globe(places: Places) -> None:
    """Refuse places that no map can hold."""
    if not places.geographic:
        raise InputError(
            "--roads needs latitude and longitude; if x and y are degrees, say so as in "
            f"{how_to_assign('longitude', 'x')} {how_to_assign('latitude', 'y')} (columns=)"
        )


def to_pairs(places: Places, travel: Travel) -> str:
    """A row `from,to,km,minutes` for each ordered pair, with inf where there is no way.

    Roads are measured to five decimals, so the pairs give the very instance that the roads do.
    """
    check_on_globe(places)
    ids = list(map(guarded, places.ids))
    _check_readable(ids)
    assert places.coordinates is not None
    points = map(tuple, places.coordinates.tolist())
    legs = travel._measure([Stop(*it) for it in zip(places.ids, points, strict=True)])
    assert legs.durations is not None
    kilometres, minutes = legs.distances.dense(), legs.durations.dense()
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["from", "to", "km", "minutes"])
    for tail, lengths, times in zip(ids, kilometres, minutes, strict=True):
        row = zip(ids, lengths.tolist(), times.tolist(), strict=True)
        writer.writerows((tail, to, f"{km:.5f}", f"{time:.5f}") for to, km, time in row)
    # Without the mark, Excel takes UTF-8 for the local code page.
    return ("" if "".join(ids).isascii() else "\ufeff") + text.getvalue()


def _check_readable(ids: Sequence[str]) -> None:
    size = len(ids) * sum(2 * len(name.encode()) + _ROW_BYTES for name in ids)
    if size > MAX_FILE_BYTES:
        raise TooLargeError(
            f"the pairs of {len(ids):,} places would take {size / 1e9:.1f} GB, which is more than "
            "--matrix reads; solve with --roads"
        )
