"""Give the rows of a table the coordinates of their addresses.

Empty cells of coordinates are filled, and columns are added where there are none. All that follows
reads the table as if it had been typed so, and `vrtg export` writes just that.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from vrtg.io import faults, text
from vrtg.io.options import OPTIONS, ProblemOptions
from vrtg.io.tables.address_columns import (
    AddressColumns,
    called,
    number_advice,
    of_fleet,
    of_stops,
)
from vrtg.io.tables.columns import (
    Assignments,
    header_roles,
)
from vrtg.io.tables.headers import GLOBE, bare
from vrtg.io.tables.locations import Pair
from vrtg.io.tables.records import TOTAL, Records, aligned
from vrtg.io.tables.roles import FLEET, STOPS
from vrtg.io.tables.sheet import Filling, Row, StoredNumber, Table, refuse_unsaved, shown
from vrtg.io.text import Source
from vrtg.model.errors import InputError
from vrtg.model.wording import BULLET, abridged

if TYPE_CHECKING:
    from vrtg.roads.addresses.finder import Finder

_HOW_TO_FIND = "give an extract with --roads (roads=), or a server with --geocoder (geocoder=)"
_HOW_TO_MEND = (
    "correct each, or add its latitude and longitude as in 'Mill Lane 5 (52.5201, 13.4049)'"
)


class Lookup:
    """The addresses in the tables of one problem, and what has become of them."""

    def __init__(self, options: ProblemOptions) -> None:
        self._options, roads = options, OPTIONS["roads"]
        self._extracts = [*dict.fromkeys(filter(roads.is_path, roads.sources(options.roads)))]
        self.has_source = bool(self._extracts or options.geocoder is not None or options.addresses)
        #: Each address with the rows that have it, as a message names them.
        self._rows: dict[str, list[str]] = {}
        #: Whether the stops are on the globe. Otherwise no address can go with them.
        self._on_globe = False
        #: The address of the stops themselves, and whether that of a depot was looked up apart.
        self._own: AddressColumns | None = None
        self._has_depots, self._advice = False, ""

    @cached_property
    def _finder(self) -> "Finder":
        from vrtg.roads.addresses.finder import Finder

        return Finder(self._extracts, self._options.geocoder, self._options.addresses or {})

    def stops(
        self, table: Table, rows: list[Row], assigned: Assignments
    ) -> tuple[Table, list[Row]]:
        """The table of stops with its coordinates."""
        if self._options.has_matrix and not self.has_source:
            return table, rows
        addresses, pairs = of_stops(table, rows, assigned)
        self._own, self._on_globe = addresses.get(""), bool(addresses or pairs)
        self._advice = number_advice(table, rows, self._own) if self._own else ""
        return _with_ids(*self._filled(table, rows, addresses, pairs), assigned, self._own)

    def fleet(
        self, table: Table, rows: list[Row], assigned: Assignments
    ) -> tuple[Table, list[Row]]:
        """The table of vehicles with the coordinates of their starts and ends."""
        if not self._on_globe:
            return table, rows
        return self._filled(table, rows, *of_fleet(table, rows, assigned), FLEET.prefix)

    def depot_at(self) -> ProblemOptions:
        """The options, with coordinates in place of an address in `depot_at`."""
        address = " ".join((self._options.depot_at or "").split())
        if not re.search(r"[^\W\d_]{4}", address) or not self.has_source or not self._on_globe:
            return self._options
        self._has_depots = True
        east, north = self._points({address: ["--depot-at"]})[address]
        return replace(self._options, depot_at=f"{north},{east}")

    def report(self, path: Source) -> None:
        """One fault for all addresses that have no location, or one warning for all doubts."""
        missed, doubts = list[str](), list[str]()
        for address, rows in self._rows.items():
            point, remark, _ = self._finder.found[address]
            if remark:
                line = f"{'; '.join(abridged(rows, 3))}: {address!r:.120} {remark}"
                (doubts if point else missed).append(line)
        if missed:
            count = f"{len(missed)} addresses have" if missed[1:] else "an address has"
            heading = f"{count} no location; {self._advice}{_HOW_TO_MEND}:"
            with text.naming(path):
                faults.report(InputError(BULLET.join([heading, *missed])))
            if self._has_depots:  # At no location they would give faults of their own.
                faults.stop_if_any()
        elif doubts:
            text.warn(path, BULLET.join(["check where these addresses are taken to be:", *doubts]))

    def without_unplaced(self, stops: Records) -> Records:
        """In a table of addresses, report the rows that have no coordinates, and put them at 0."""
        if self._own is None or stops.with_matrix or not stops.has(*GLOBE):
            return stops
        points = enumerate(zip(*map(stops.texts, GLOBE), strict=True))
        rows = [row for row, point in points if not any(point)]
        for row in rows:
            cause = "no address and no coordinates"
            if not self.has_source and self._own.text(stops.rows[row][1]):
                cause = f"no coordinates; to look up its address, {_HOW_TO_FIND}"
            faults.report(stops.fault(row, f"{stops.owner(row)} has {cause}"))
        for axis in GLOBE:
            stops = stops.with_cells(axis, dict.fromkeys(rows, "0"))
        return stops

    @property
    def points(self) -> dict[str, tuple[float, float]]:
        """The longitude and latitude of each address that was found."""
        found = self._finder.found if self._rows else {}
        return {address: own.point for address, own in found.items() if own.point}

    @property
    def moved(self) -> list[str]:
        """The addresses that a plan stores elsewhere than the extract has them."""
        return self._finder.moved if self._rows else []

    def __str__(self) -> str:
        """How many addresses each source has given."""
        counts = self._finder.counts if self._rows else {}
        return ", ".join(f"{count} {source}" for source, count in counts.items())

    def _points(self, rows: Mapping[str, list[str]]) -> dict[str, tuple[float, float]]:
        """An address without a location is at 0, so that the table's other faults show too."""
        self._finder.look_up([*rows])
        for address, names in rows.items():
            self._rows[address] = [*dict.fromkeys([*self._rows.get(address, ()), *names])]
        return {address: self._finder.found[address].point or (0.0, 0.0) for address in rows}

    def _filled(
        self,
        table: Table,
        rows: list[Row],
        addresses: Mapping[str, AddressColumns],
        pairs: Mapping[str, Pair],
        of_table: str = "",
    ) -> tuple[Table, list[Row]]:
        """`addresses` and `pairs` go by the prefix of their roles, and `of_table` is before all."""
        wanted = {
            prefix: lines
            for prefix, own in addresses.items()
            if self._counts(prefix, own, pairs, of_table)
            and (lines := _wanted(rows, own, pairs.get(prefix)))
        }
        if not wanted:
            return table, rows
        roles = {
            role: column
            for prefix in wanted
            for role, column in addresses[prefix].roles(of_table + prefix).items()
        }
        if not self.has_source:
            name = called(table, addresses[min(wanted)])
            raise table.fault(f"there are no coordinates; to look up {name}, {_HOW_TO_FIND}")
        refuse_unsaved(table, {*roles.values()})
        rows, header, cells = aligned(table, rows), [*table.header], dict[tuple[int, int], str]()
        for prefix in sorted(wanted, key=lambda prefix: (prefix == "end_", prefix)):
            if prefix in pairs:
                east, north = pairs[prefix].columns
            else:
                east, north = len(header) + 1, len(header)
                is_pickup = not prefix and "dropoff_" in {*wanted, *pairs}
                end = "pickup " if is_pickup else prefix.replace("_", " ")
                header += [end + axis for axis in reversed(GLOBE)]
            lines = {line: wanted[prefix][line] for line, _ in rows if line in wanted[prefix]}
            points = self._points(_rows_by_address(table, lines, in_fleet=bool(of_table)))
            for line, address in lines.items():
                cells[line, east], cells[line, north] = map(StoredNumber, points[address])
        self._has_depots |= not {"", "dropoff_"}.issuperset(wanted)
        filling = Filling(roles, len(table.header), cells)
        return replace(table, header=header, filling=filling), filling.applied(rows, len(header))

    def _counts(
        self, prefix: str, address: AddressColumns, pairs: Mapping[str, Pair], of_table: str
    ) -> bool:
        """A table that can do without an address uses it only if there is a way to look it up.

        Nor does it for a plan that is checked and has passed over all addresses.
        """
        if address.is_by_hand or not (of_table or "" in pairs):
            return True
        return self.has_source and (not prefix or self._options.addresses != {})


def _wanted(rows: Sequence[Row], address: AddressColumns, pair: Pair | None) -> dict[int, str]:
    """By line, the address of each row that has no coordinates."""
    width, found = 1 + max((*address.columns, *(pair.columns if pair else ()))), {}
    for line, cells in rows:
        cells += ("",) * (width - len(cells))
        if not (pair and any(cells[at].strip() for at in pair.columns)):
            found[line] = address.text([*map(shown, cells)])
    return {
        line: own
        for line, own in found.items()
        if own and not (line == rows[-1][0] and bare(own) and TOTAL.fullmatch(bare(own)))
    }


def _rows_by_address(
    table: Table, lines: Mapping[int, str], *, in_fleet: bool
) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for line, address in lines.items():
        if text.UNREADABLE in address:
            raise table.fault(f"the address {text.UNKNOWN_ENCODING}", line)
        found.setdefault(address, []).append("the fleet, " * in_fleet + table.sheet.line_name(line))
    return found


def _with_ids(
    table: Table, rows: list[Row], assigned: Assignments, address: AddressColumns | None
) -> tuple[Table, list[Row]]:
    """A table that begins with its addresses, and has no ids, names its rows by them."""
    filling = table.filling
    if address is None or 0 not in (own := {*filling.roles.values()}):
        return table, rows
    others = ["" if at in own else name for at, name in enumerate(table.header)]
    if "id" in header_roles(others, assigned, STOPS, phrases=False):
        return table, rows
    seen, cells = Counter[str](), dict(filling.cells)
    for line, row in rows:
        if name := address.text([*map(shown, row)]).partition(",")[0]:
            seen[name] += 1
            cells[line, len(table.header)] = name + f" ({seen[name]})" * (seen[name] > 1)
    header, filling = [*table.header, "id"], replace(filling, cells=cells)
    return replace(table, header=header, filling=filling), filling.applied(rows, len(header))
