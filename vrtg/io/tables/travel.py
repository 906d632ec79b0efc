"""Where a table's distances and travel times come from: coordinates, a matrix, or roads."""

import csv
import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vrtg.io import faults, text
from vrtg.io.ids import guarded
from vrtg.io.options import ProblemOptions
from vrtg.io.problems.problem import given_costs, travel_among
from vrtg.io.tables.cells import unit_of
from vrtg.io.tables.clock import MINUTES
from vrtg.io.tables.columns import how_to_assign
from vrtg.io.tables.files import content_of, sheets_in
from vrtg.io.tables.headers import LENGTH_UNITS, TIME_UNITS
from vrtg.io.tables.locations import Locations, length_unit
from vrtg.io.tables.matrix import Listing, find_listing, read_costs
from vrtg.io.tables.units import unknown_unit
from vrtg.io.text import MAX_FILE_BYTES, quote
from vrtg.model.arrays import Floats, real_number, show
from vrtg.model.distances import Distances, MatrixDistances, PointDistances
from vrtg.model.errors import InputError, TooLargeError
from vrtg.model.parts import Stop
from vrtg.model.travel import Location, MeasuredLegs
from vrtg.roads.travel import Travel

#: Of a pair beside its ids, such as ",,123.45678,123.45678" and the end of the line.
_ROW_BYTES = 22


def check_on_globe(locations: Locations) -> None:
    """Refuse locations that no map can hold."""
    if not locations.geographic:
        raise InputError(
            "--roads needs latitude and longitude; if x and y are degrees, say so as in "
            f"{how_to_assign('longitude', 'x')} {how_to_assign('latitude', 'y')} (columns=)"
        )


def to_pairs(locations: Locations, travel: Travel) -> str:
    """A row `from,to,km,minutes` for each ordered pair, with inf where there is no way.

    Roads are measured to five decimals, so the pairs give the very instance that the roads do.
    """
    check_on_globe(locations)
    ids = list(map(guarded, locations.ids))
    _check_readable(ids)
    assert locations.coordinates is not None
    points = map(tuple, locations.coordinates.tolist())
    legs = travel._measure(
        [Stop(*location) for location in zip(locations.ids, points, strict=True)]
    )
    assert legs.durations is not None
    kilometres, minutes = legs.distances.dense(), legs.durations.dense()
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(["from", "to", "km", "minutes"])
    for tail, lengths, times in zip(ids, kilometres, minutes, strict=True):
        row = zip(ids, lengths.tolist(), times.tolist(), strict=True)
        writer.writerows((tail, to, f"{km:.5f}", f"{time:.5f}") for to, km, time in row)
    # Without the mark, Excel takes UTF-8 for the local code page.
    return ("" if "".join(ids).isascii() else "\ufeff") + stream.getvalue()


def _check_readable(ids: Sequence[str]) -> None:
    size = len(ids) * sum(2 * len(name.encode()) + _ROW_BYTES for name in ids)
    if size > MAX_FILE_BYTES:
        raise TooLargeError(
            f"the pairs of {len(ids):,} locations would take {size / 1e9:.1f} GB, which is more "
            "than --matrix reads; solve with --roads"
        )


HOW_TO_TIME = (
    "give a speed in km/h with --speed (speed=), a table of minutes with --durations (durations=), "
    "or a map with --roads (roads=)"
)

_KILOMETRES = {"kilometres": 1.0, "metres": 1e-3, "miles": 1.609344}


@dataclass(frozen=True)
class Choice:
    """How a table's locations are travelled between."""

    #: None on roads, where each profile has its own.
    travel: Travel | None
    #: Where travel times in minutes come from, in words. None if there are none.
    times: str | None
    #: That of the distances, if it is known.
    unit: str | None = None
    #: Among the table's rows, unless an option asks for travel times.
    distances: Distances | None = None
    #: Gives the same distances at a speed in km/h, unless they are times.
    at_speed: Callable[[float], Travel] | None = None


def choose_travel(
    locations: Locations,
    options: ProblemOptions,
    depots: Sequence[int],
    copies: Mapping[Any, str],
    *,
    timed: bool,
) -> Choice:
    """`depots` are rows. A table that is not `timed` has no times of day, and needs no minutes.

    `copies` are the stops that have no row, each with the id of the one at whose location it is.
    """
    if options.speed is not None and options.durations is not None:
        raise InputError("--speed and --durations both give travel times; choose one")
    if faults.any_found():  # The ids may be unsound, and nothing will be measured.
        has_times = (
            options.speed or options.durations or options.roads or (timed and options.matrix)
        )
        return Choice(Travel.straight(), "" if has_times else None, locations.unit)
    source = _Source(locations, options, depots[0], copies)
    if options.roads is not None:
        speed = None if options.speed is None else real_number(options.speed, "the speed")
        times = "by car on the roads" if speed is None else f"at {show(speed)} km/h"
        return Choice(None, times, "kilometres")
    if options.matrix is not None:
        return source.from_matrix(options.matrix, timed=timed)
    if options.durations is not None and locations.coordinates is None:
        minutes = source.minutes(options.durations)
        distances = given_costs(minutes, options.rounding, locations.ids)
        return Choice(source.travel(distances, minutes), "from --durations, as are the costs")
    return source.with_times(beelines(locations, options), locations.unit)


def beelines(locations: Locations, options: ProblemOptions) -> Distances:
    """Straight lines in the plane, or great circles in kilometres."""
    assert locations.coordinates is not None
    norm: Any = "sphere" if locations.geographic else "euclidean"
    return PointDistances.of(locations.coordinates, norm, options.rounding or "exact")


@dataclass(frozen=True)
class _Source:
    locations: Locations
    options: ProblemOptions
    depot: int
    copies: Mapping[Any, str]

    def with_times(self, distances: Distances, unit: str | None) -> Choice:
        """These distances, with the times that an option gives."""

        def at_speed(speed: float) -> Travel:
            per_minute = real_number(speed, "the speed") / 60 / _KILOMETRES[unit or "kilometres"]
            return self.travel(distances, speed=per_minute)

        if (speed := self.options.speed) is not None:
            assumed = "" if unit else ", with distances taken as kilometres"
            return Choice(at_speed(speed), f"at {show(speed)} km/h{assumed}", unit, None, at_speed)
        if self.options.durations is not None:
            minutes = self.minutes(self.options.durations)
            return Choice(self.travel(distances, minutes), "from --durations", unit, None, at_speed)
        return Choice(self.travel(distances), None, unit, distances, at_speed)

    def from_matrix(self, path: text.Source, *, timed: bool) -> Choice:
        """A list of pairs may have minutes beside its distances, or in place of them."""
        with text.naming(path):
            listing = self._listing(path)
            columns = listing.distances or listing.times
            costs = read_costs(listing, columns, self.locations.ids, self.depot)
            distances = given_costs(costs, self.options.rounding, self.locations.ids)
            label = listing.label(columns)
            if self.options.speed is not None and label not in self.locations.ids:
                _refuse_unit(listing, label, LENGTH_UNITS | TIME_UNITS, "(km), (m) or (miles)")
        unit = length_unit(label)
        choice = self.with_times(distances, unit)
        choice = choice if listing.distances else replace(choice, at_speed=None)
        if choice.times or not listing.times or not (timed or listing.distances):
            return choice
        try:
            with text.naming(path):
                minutes = self._minutes_in(listing)
        except InputError as error:
            if timed:
                raise
            warnings.warn(f"{error}; so its times are passed over", stacklevel=2)
            return choice
        return replace(choice, travel=self.travel(distances, minutes), times="from the matrix")

    def minutes(self, path: text.Source) -> Floats:
        """The travel times in a table."""
        with text.naming(path):
            listing = self._listing(path, times=True)
            if listing.ends and not listing.times:
                raise listing.table.fault("the pairs have no column of times, such as 'minutes'")
            return self._minutes_in(listing)

    def travel(
        self, distances: Distances, minutes: Floats | None = None, speed: float = 1
    ) -> Travel:
        """An arc that is forbidden in the distances or in the minutes is forbidden in both."""
        ids, locations = self.locations.ids, self.locations
        if minutes is not None and (
            np.isinf(minutes).any() or isinstance(distances, MatrixDistances)
        ):
            lengths = np.vstack([block for _, block in distances.blocks()])
            closed = np.isinf(lengths) | np.isinf(minutes)
            distances = MatrixDistances(np.where(closed, np.inf, lengths))
            minutes = np.where(closed, np.inf, minutes)
        ways = travel_among(ids, distances, locations.coordinates, geographic=locations.geographic)
        times = None if minutes is None else travel_among(ids, MatrixDistances(minutes))

        def measure(among: Sequence[Location]) -> MeasuredLegs:
            among = [Stop(self.copies[own.id]) if own.id in self.copies else own for own in among]
            durations = times._measure(among).distances if times else None
            return replace(ways._measure(among), durations=durations, speed=speed)

        return Travel(measure)

    def _listing(self, path: text.Source, *, times: bool = False) -> Listing:
        sheets = sheets_in(content_of(path, self.options.encoding), matrix=True)
        return find_listing(sheets, self.locations.ids, times=times)

    def _minutes_in(self, listing: Listing) -> Floats:
        label = listing.label(listing.times)
        own = "" if label in self.locations.ids else label
        if (timed := listing.table.sheet.in_minutes) and timed.issuperset(listing.times):
            own = "minutes"
        _refuse_unit(listing, own, TIME_UNITS, "(min), (s) or (h)")
        unit = unit_of(own) or unit_of(listing.table.sheet.title or "") or "minutes"
        return read_costs(listing, listing.times, self.locations.ids, self.depot) * MINUTES[unit]


def _refuse_unit(listing: Listing, label: str, units: Mapping[str, str], known: str) -> None:
    if unit := unknown_unit(label, units, "m|rows?|columns?|origin|destination"):
        cause = f"vrtg does not know the unit {quote(unit)} in {quote(label)}"
        raise listing.table.fault(f"{cause}; give the numbers in {known}, and state that there")
