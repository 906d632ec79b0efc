"""What the vehicles are called: by their own table, and by the stops that name them."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from vrtg.io.tables.cells import NO_LIMIT, folded, names, split
from vrtg.io.tables.headers import bare
from vrtg.io.tables.records import Records
from vrtg.io.tables.rule_roles import WHO

#: As good as an empty cell.
_ANYONE = NO_LIMIT | {"all", "anyone", "-", "n/a", "none"}


def vehicle_names(records: Records) -> list[str]:
    """The name in each row, or its number. A vehicle with several dates is one on each."""
    own = [cell or f"vehicle {row}" for row, cell in enumerate(names(records, "name"), start=1)]
    dates = records.shown("date") if records.has("date") else [""] * len(own)
    dated = list(zip(own, dates, strict=True))
    days = Counter(name for name, _ in set(dated))
    return [f"{name} {date}".strip() if days[name] > 1 else name for name, date in dated]


class Directory:
    """Finds vehicles by what a column of the stops calls them: a name, a driver or a type."""

    def __init__(self, fleet: Records | None, header: str) -> None:
        #: For each name without letter case, the column that has it and the vehicles that it means.
        self.entries: dict[str, tuple[int, list[str]]] = {}
        own = vehicle_names(fleet) if fleet else []
        for column in reversed(_naming_columns(fleet, header)) if fleet else ():
            found = defaultdict(list)
            for name, cell in zip(own, fleet.cells(column) if fleet else (), strict=True):
                found[folded(cell)].append(name)
            self.entries |= {key: (column, [*dict.fromkeys(found[key])]) for key in found if key}

    def listed(self, cell: str) -> list[str]:
        """The keys in a cell, known or not."""
        if (key := folded(cell)) in self.entries:
            return [key]
        return [] if key in _ANYONE else split(re.sub(" (?:or|and|[&+/]) ", ",", key))

    def vehicles(self, key: str) -> list[str]:
        """Those that a key means. Raises ValueError, with words that follow a cell, if none."""
        if key not in self.entries:
            raise ValueError(f"but the fleet has no {key!r:.60}")
        return self.entries[key][1]

    def columns(self, cells: Sequence[str]) -> list[int | None]:
        """For each name in these cells, the fleet's column that has it."""
        keys = (key for cell in cells for key in self.listed(cell))
        return [self.entries[key][0] if key in self.entries else None for key in keys]


def _naming_columns(fleet: Records, header: str) -> list[int]:
    """The one with the same header comes first."""
    headers = [bare(name).removesuffix("s") for name in fleet.table.header]
    same = [at for at, name in enumerate(headers) if name == bare(header).removesuffix("s")]
    roles = [fleet.column(role) for role in ("name", "profile") if fleet.has(role)]
    others = [at for at, name in enumerate(headers) if re.fullmatch(f"{WHO}|type|kind", name)]
    counts = {fleet.column("count")} if fleet.has("count") else set()
    return [at for at in (*same, *roles, *others) if at not in counts]
