"""What an input says for people only. It changes no plan and no cost."""

import datetime
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Notes:
    """A table's other columns, such as address and phone, and the names that reports show.

    >>> notes = Notes(headers=("Phone",), cells={"inn": ("007",)})
    >>> notes.of("inn"), notes.of("mill")
    (('007',), ('',))
    """

    #: Of the other columns, from left to right.
    headers: tuple[str, ...] = ()
    #: By id, a text under each of the headers.
    cells: Mapping[Hashable, tuple[str, ...]] = field(default_factory=dict, repr=False)
    #: By a vehicle's name, the other columns of its row, such as "Driver: Ann".
    vehicles: Mapping[Hashable, tuple[str, ...]] = field(default_factory=dict, repr=False)
    #: The name of each load dimension, if the input names them.
    dimensions: tuple[str, ...] = ()
    #: The day from whose midnight times count, if the input has dates.
    date: datetime.date | None = None
    #: That of its times, if they state one.
    zone: datetime.tzinfo | None = field(default=None, repr=False)
    #: The role of each column of a table, as `columns=` takes them.
    roles: Mapping[str, str | list[str]] = field(default_factory=dict, repr=False)
    #: The longitude and latitude that were found for each address.
    addresses: Mapping[str, tuple[float, float]] = field(default_factory=dict, repr=False)
    #: The columns that have no role and are no notes either, each with a sample.
    unused: tuple[str, ...] = ()
    #: The columns that vrtg 0.2.0 read otherwise.
    corrected: tuple[str, ...] = field(default=(), repr=False)
    #: By the name of a vehicle with `"start": null` in JSON, the fields in which that version read
    #: the first depot.
    null_starts: Mapping[Hashable, tuple[str, ...]] = field(default_factory=dict, repr=False)

    @property
    def from_table(self) -> bool:
        """Whether the input is a planner's table, and neither a benchmark nor a program's data."""
        return bool(self.roles)

    def of(self, location: Hashable) -> tuple[str, ...]:
        """The texts of the stop or depot with this id, one for each header."""
        return self.cells.get(location, ("",) * len(self.headers))
