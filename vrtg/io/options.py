"""The one table of the options that, with a file, define a problem.

A field of `ProblemOptions` gives a flag of every command, a key of a stored plan, and the way in
which `vrtg check` treats that key. `vrtg.read` has a keyword of the same name.

The rules are no row of the table. They may be code, which no plan must store or name.
"""

# ruff: noqa: RUF009 (`_option` gives a dataclass field)
from __future__ import annotations

import math
import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

from vrtg.io.json_values import NUMBER, PAIRS, TEXT, TEXTS, TRUTH, WHOLE, Kind
from vrtg.model.arrays import MAX_VALUE, show
from vrtg.model.errors import InputError
from vrtg.roads.url import is_url

if TYPE_CHECKING:  # The command's help reads this table, and must not wait for numba.
    from vrtg.io.text import Source
    from vrtg.model.instance import Instance
    from vrtg.model.parts import GivenRule

RoundingOption: TypeAlias = Literal["nearest", "exact", "tenths"]
#: For a role, the header of its column, or those of several.
ColumnsOption: TypeAlias = Mapping[str, str | Sequence[str]]

ROUNDINGS: tuple[RoundingOption, ...] = get_args(RoundingOption)


@dataclass(frozen=True, kw_only=True)
class Option:
    """One row of the table."""

    #: Messages name the first.
    flags: tuple[str, ...]
    help: str
    kind: Kind
    metavar: str | None = None
    choices: tuple[str, ...] = ()
    #: Whether a number may be 0. None may be below.
    zero: bool = False
    #: A limit that a file may state. `StatedProblem` and `Instance` have a field of its name.
    limit: bool = False
    #: A file may be unreadable without it, or lack this limit. It then completes the problem.
    needed: bool = False
    #: It says how to read a file, so it means nothing for a generated instance.
    about_file: bool = False
    #: The path of a further file. A plan stores it as seen from the problem's file.
    path: bool = False
    #: It may name a server in place of a file. Only a flag makes vrtg ask one, never a stored plan.
    remote: bool = False
    #: The options that it does not go with. A flag on either side displaces a plan's on the other.
    excludes: tuple[str, ...] = ()
    #: Every stored plan has its key. Any other is written only when it is set, since a version
    #: that does not know a key refuses the plan.
    always_stored: bool = False
    #: No plan has its key: it changes no problem, or the plan stores what came of it.
    never_stored: bool = False
    #: Its value in an instance, if an instance shows it.
    of_instance: Callable[[Instance], Any] | None = None

    @property
    def is_rule(self) -> bool:
        """Whether it sets a rule for plans, rather than a way to read or to measure."""
        return self.limit or self.kind is TRUTH

    def is_path(self, source: Any) -> bool:
        """Whether this one of the option's `sources` is a file."""
        return self.path and not (self.remote and is_url(source))

    def sources(self, value: Any) -> list[Any]:
        """The files or servers in a value. Those of roads may have a profile in front."""
        if not self.remote:
            return [value] if self.path else []
        from vrtg.roads.routers import split_source

        return [split_source(text)[1] for text in each(value)]

    def with_sources(self, value: Any, change: Callable[[str], str]) -> Any:
        """The same value, with each of its `sources` changed."""
        texts = zip(each(value), self.sources(value), strict=True)
        changed = [text.removesuffix(source) + change(source) for text, source in texts]
        return changed if changed[1:] else changed[0]

    def shows_in(self, instance: Instance) -> bool:
        """Whether `of_instance` tells its value. Beyond the CVRP, each vehicle has its limits."""
        return self.of_instance is not None and not (self.limit and not instance.is_cvrp)


def point_in(text: str, *, on_globe: bool) -> tuple[float, float]:
    """The x and y in `depot_at`, which on the globe names the latitude first."""
    cells = re.split(r"\s*;\s*" if ";" in text else r"\s*,\s*|\s+", text.strip(" ()[]"))
    try:
        first, second = (float(cell.replace(",", ".")) for cell in cells)
    except ValueError:
        first = second = math.nan
    most = (90, 360) if on_globe else (MAX_VALUE, MAX_VALUE)
    if not (abs(first) <= most[0] and abs(second) <= most[1]):
        form = "LAT,LON in degrees, as in 52.52,13.405" if on_globe else "X,Y, as in 12.5,40"
        form += ", or an address with --roads FILE or --geocoder" * on_globe
        raise InputError(f"--depot-at (depot_at=) takes {form}, not {text!r:.60}")
    return (second, first) if on_globe else (first, second)


def _option(**row: Any) -> Any:
    option = Option(**row)
    return field(default=False if option.kind is TRUTH else None, metadata={"option": option})


def _rounding(instance: Instance) -> str | None:
    rounding = getattr(instance.distances, "rounding", None)  # A matrix has none.
    return rounding if rounding in ROUNDINGS else None


@dataclass(frozen=True, kw_only=True)
class ProblemOptions:
    """The arguments of `vrtg.read`. One that is not set leaves the matter to the file."""

    capacity: float | None = _option(
        flags=("--capacity",),
        metavar="Q",
        help="Of each vehicle.",
        kind=NUMBER,
        limit=True,
        needed=True,
        always_stored=True,
        of_instance=lambda instance: instance.capacity,
    )
    depot: Hashable | None = _option(
        flags=("--depot",),
        metavar="ID",
        help="The depot's id in a table.",
        kind=TEXT,
        needed=True,
        about_file=True,
        always_stored=True,
        of_instance=lambda instance: str(instance.ids[0]),
    )
    depot_at: str | None = _option(
        flags=("--depot-at",),
        metavar="LAT,LON",
        help="The depot's location or address, if a table has no row for it. In a plane: X,Y.",
        kind=TEXT,
        needed=True,
        about_file=True,
    )
    matrix: Source | None = _option(
        flags=("--matrix",),
        metavar="TABLE",
        help="Road distances, matched by id.",
        kind=TEXT,
        needed=True,
        about_file=True,
        path=True,
        always_stored=True,
    )
    durations: Source | None = _option(
        flags=("--durations",),
        metavar="TABLE",
        help="Travel times in minutes, matched by id.",
        kind=TEXT,
        needed=True,
        about_file=True,
        path=True,
    )
    roads: str | Sequence[str] | None = _option(
        flags=("--roads",),
        metavar="FILE|URL",
        help="An OpenStreetMap extract or an OSRM server: gives kilometres and minutes. "
        "Repeat it as bike=URL for the server of each further profile.",
        kind=TEXTS,
        needed=True,
        about_file=True,
        path=True,
        remote=True,
        excludes=("matrix", "durations", "rounding"),
    )
    geocoder: str | None = _option(
        flags=("--geocoder",),
        metavar="URL",
        help="A Nominatim or Photon server, for the addresses that no extract has.",
        kind=TEXT,
        about_file=True,
        never_stored=True,
    )
    speed: float | None = _option(
        flags=("--speed",),
        metavar="KMH",
        help="In km/h: gives travel times from a table's distances.",
        kind=NUMBER,
        needed=True,
        about_file=True,
    )
    traffic: Mapping[str, Any] | None = _option(
        flags=("--traffic",),
        metavar="PERIOD=FACTOR",
        help="The speed of cars and trucks at some hours, as in 07:30-09:00=0.6. May be repeated.",
        kind=PAIRS,
        about_file=True,
    )
    fleet: Source | None = _option(
        flags=("--fleet",),
        metavar="TABLE",
        help="The vehicles, for a table of stops.",
        kind=TEXT,
        needed=True,
        about_file=True,
        path=True,
    )
    rounding: RoundingOption | None = _option(
        flags=("--rounding",),
        help="Of distances between coordinates.",
        kind=TEXT,
        choices=ROUNDINGS,
        always_stored=True,
        of_instance=_rounding,
    )
    splittable: bool = _option(
        flags=("--split", "--splittable"),
        help="Several routes may share a customer.",
        kind=TRUTH,
        always_stored=True,
        of_instance=lambda instance: instance.splittable,
    )
    max_vehicles: int | None = _option(
        flags=("--vehicles", "--max-vehicles"),
        metavar="K",
        help="At most K.",
        kind=WHOLE,
        limit=True,
        always_stored=True,
        of_instance=lambda instance: instance.max_vehicles,
    )
    max_length: float | None = _option(
        flags=("--max-length",),
        metavar="L",
        help="Of a route, with its service.",
        kind=NUMBER,
        zero=True,
        limit=True,
        always_stored=True,
        of_instance=lambda instance: instance.max_length,
    )
    allow_unserved: bool = _option(
        flags=("--allow-unserved",),
        help="Leave out the stops that cannot be served, and say why.",
        kind=TRUTH,
        of_instance=lambda instance: instance.allow_unserved,
    )
    fixed_cost: float | None = _option(
        flags=("--fixed-cost",),
        metavar="C",
        help="Charged for each vehicle that is used.",
        kind=NUMBER,
        zero=True,
    )
    reload: bool = _option(
        flags=("--reload",),
        help="Each vehicle may reload at its depot.",
        kind=TRUTH,
    )
    late_cost: float | None = _option(
        flags=("--late-cost",),
        metavar="C",
        help="Of each minute after a table's due or preferred time, where a row states none.",
        kind=NUMBER,
        zero=True,
        needed=True,
        about_file=True,
    )
    early_cost: float | None = _option(
        flags=("--early-cost",),
        metavar="C",
        help="Of each minute before a table's preferred time, where a row states none.",
        kind=NUMBER,
        zero=True,
        about_file=True,
    )
    finish_within_window: bool = _option(
        flags=("--finish-within-window",),
        help="Each service in a table also ends within its window.",
        kind=TRUTH,
        about_file=True,
    )
    balance: float | None = _option(
        flags=("--balance",),
        metavar="C",
        help="Charged for each minute of the longest route, to share the work out evenly.",
        kind=NUMBER,
        zero=True,
        about_file=True,
    )
    columns: ColumnsOption | None = _option(
        flags=("--column",),
        metavar="ROLE=HEADER",
        help="A column's role in a table, as in demand=Crates or ignore=Notes. May be repeated.",
        kind=PAIRS,
        needed=True,
        about_file=True,
    )
    strict: bool = _option(
        flags=("--strict",),
        help="Refuse a table with a column that is neither used nor plainly a note.",
        kind=TRUTH,
        about_file=True,
        never_stored=True,
    )
    encoding: str | None = _option(
        flags=("--encoding",),
        metavar="NAME",
        help="Of text files that are not Unicode, such as cp1251 or shift_jis.",
        kind=TEXT,
        needed=True,
        about_file=True,
    )
    #: They are added to the file's own. `over` and `only` keep them, and `given` leaves them out.
    rules: tuple[GivenRule, ...] = ()
    #: Kept likewise: the longitude and latitude that a stored plan has for each address.
    addresses: Mapping[str, tuple[float, float]] | None = None

    @classmethod
    def of(cls, instance: Instance) -> ProblemOptions:
        """The options that an instance shows. It does not know how its files were read."""
        shown = {
            name: option.of_instance
            for name, option in OPTIONS.items()
            if option.shows_in(instance)
        }
        return cls(**{name: value(instance) for name, value in shown.items() if value})

    @property
    def has_matrix(self) -> bool:
        """Whether a table of stops can do without coordinates."""
        return self.matrix is not None or self.durations is not None

    def check_choices(self) -> None:
        """Raise InputError for a value that is none of its option's choices, or for a clash."""
        for name, value in self.given().items():
            for other in self.clashing(name):
                one, two = (OPTIONS[key].flags[0] for key in (name, other))
                raise InputError(f"{one} and {two} do not go together; choose one")
            if (choices := OPTIONS[name].choices) and value not in choices:
                raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}")

    def clashing(self, name: str) -> list[str]:
        """The options that are set and do not go with that of this name."""
        excluded = OPTIONS[name].excludes
        return [key for key in self.given() if key in excluded or name in OPTIONS[key].excludes]

    def given(self) -> dict[str, Any]:
        """The options that are set."""
        return {
            name: value
            for name, value in vars(self).items()
            if name in OPTIONS and value is not None and value is not False
        }

    def paths(self) -> list[str]:
        """The further files that the options name."""
        given = [(OPTIONS[name], value) for name, value in self.given().items()]
        return [path for row, value in given for path in row.sources(value) if row.is_path(path)]

    def defining(self) -> ProblemOptions:
        """Without the options that change no problem."""
        return self.only(*(name for name in self.given() if not OPTIONS[name].never_stored))

    def stored(self) -> dict[str, Any]:
        """The options as a plan's JSON holds them."""
        given = self.given()
        return {
            name: getattr(self, name)
            for name, option in OPTIONS.items()
            if name in given or option.always_stored
        }

    def only(self, *names: str) -> ProblemOptions:
        """The options of these names, with all others not set."""
        return ProblemOptions(
            **{name: getattr(self, name) for name in names},
            rules=self.rules,
            addresses=self.addresses,
        )

    def over(self, other: ProblemOptions) -> ProblemOptions:
        """These options, and those of `other` where these are not set."""
        return ProblemOptions(
            **other.given() | self.given(),
            rules=self.rules or other.rules,
            addresses=other.addresses if self.addresses is None else self.addresses,
        )

    def unlike(self, other: ProblemOptions) -> list[str]:
        """The names of the options in which the two differ, among those that an instance shows."""
        shown = (name for name, option in OPTIONS.items() if option.of_instance)
        return [name for name in shown if getattr(self, name) != getattr(other, name)]

    def shown(self, name: str) -> str:
        """The value of one option, for a message."""
        value = getattr(self, name)
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float):
            return show(value)
        return "none" if value is None else repr(value)

    def as_flag(self, name: str) -> str:
        """One option that is set, as a command line would give it."""
        flag, kind = OPTIONS[name].flags[0], OPTIONS[name].kind
        if kind is PAIRS:
            return " ".join(f"{flag} {'='.join(pair)!r}" for pair in pairs(getattr(self, name)))
        if kind is TEXTS:
            return " ".join(f"{flag} {text!r}" for text in each(getattr(self, name)))
        return flag if kind is TRUTH else f"{flag} {self.shown(name)}"


OPTIONS: dict[str, Option] = {
    row.name: row.metadata["option"] for row in fields(ProblemOptions) if row.metadata
}
LIMITS = tuple(name for name, option in OPTIONS.items() if option.limit)


def pairs(value: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Each name with its text, or with each of a list of them."""
    return [
        (name, text)
        for name, texts in value.items()
        for text in (texts if isinstance(texts, list | tuple) else [texts])
    ]


def each(value: Any) -> list[Any]:
    """The entries of a list, or one value alone, or nothing for None."""
    return [*value] if isinstance(value, list | tuple) else [value] * (value is not None)
