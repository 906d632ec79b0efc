"""The flags that several commands share."""

import functools
import inspect
import math
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from vrtg.io.json_values import NUMBER, PAIRS, TEXTS, TRUTH, WHOLE
from vrtg.io.options import OPTIONS, Option, ProblemOptions
from vrtg.model.errors import InputError

if TYPE_CHECKING:
    from vrtg.paper.backends.protocol import Backend


class BackendName(StrEnum):
    COMBINATORIAL = "combinatorial"
    LP = "lp"

    def build(self) -> "Backend | None":
        """The backend of this name; None stands for the default."""
        if self is not BackendName.LP:
            return None
        from vrtg.paper.backends.lp_rounding import LPBackend

        return LPBackend()


def positive(value: float | None) -> float | None:
    """Refuse what is not above 0. A range of typer's would let NaN pass."""
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter(f"{value:g} is not a finite number above 0")
    return value


def not_negative(value: float | None) -> float | None:
    """Refuse what is below 0, or not finite."""
    if value is not None and not 0 <= value < math.inf:
        raise typer.BadParameter(f"{value:g} is not a finite number from 0 on")
    return value


def option(panel: str, *names: str, **settings: Any) -> Any:
    """An option that the help lists under the heading `panel`."""
    return typer.Option(*names, rich_help_panel=panel, show_default=False, **settings)


run_option = functools.partial(option, "The run")
output_option = functools.partial(option, "Output")
_problem_option = functools.partial(option, "The problem (these override the file)")

File = Annotated[
    str, typer.Argument(metavar="FILE", help="VRPLIB, JSON, or a table: CSV, TSV or xlsx.")
]
Rules = Annotated[
    list[str] | None,
    _problem_option(
        "--rules", metavar="FILE", help="Run this Python file and add its rules. May be repeated."
    ),
]
Time = Annotated[
    float | None,
    run_option(
        "--time",
        "--time-limit",
        metavar="S",
        callback=positive,
        help="Stop after S seconds, reading included. By default a fixed amount of work is done.",
    ),
]
Seed = Annotated[int, run_option("--seed", metavar="N", min=0, help="The random seed; default 0.")]
BackendFlag = Annotated[
    BackendName,
    run_option(
        "--backend", metavar="|".join(BackendName), help="The paper's backend; default the first."
    ),
]
Output = Annotated[
    list[str] | None,
    output_option(
        "-o",
        "--output",
        metavar="PLAN",
        help="Store the plan as .html (a map and a timeline), .xlsx (a sheet for each driver), "
        ".json (with its proof), .sol, .csv or .geojson. May be repeated.",
    ),
]
Plot = Annotated[
    list[str] | None,
    output_option("--plot", metavar="IMAGE", help="Store a picture as .png or .svg."),
]
TilesFlag = Annotated[
    str | None,
    output_option(
        "--tiles", metavar="URL", help="Map tiles for the .html: https://…/{z}/{x}/{y}.png."
    ),
]
Json = Annotated[bool, output_option("--json", help="Print JSON instead of the summary.")]
Quiet = Annotated[bool, output_option("-q", "--quiet", help="Show no progress.")]


def parameter(name: str, row: Option) -> inspect.Parameter:
    """A row of the table of options as typer wants it."""
    python_type: Any = Literal[row.choices] if row.choices else str
    settings: dict[str, Any] = {}
    if row.kind is NUMBER:
        python_type, settings = float, {"callback": not_negative if row.zero else positive}
    elif row.kind is WHOLE:
        python_type, settings = int, {"min": 0 if row.zero else 1}
    elif row.kind in (PAIRS, TEXTS):
        python_type = list[str]
    metavar = "|".join(row.choices) or row.metavar
    flag = _problem_option(*row.flags, metavar=metavar, help=row.help, **settings)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=getattr(ProblemOptions(), name),
        annotation=Annotated[bool if row.kind is TRUTH else python_type | None, flag],
    )


def _value(row: Option, given: Any) -> Any:
    """A flag's value as `vrtg.read` takes it."""
    if row.kind is TEXTS:
        return given[0] if given and not given[1:] else given or None
    if row.kind is not PAIRS:
        return given
    texts: dict[str, list[str]] = {}
    for pair in given or ():
        name, sign, text = pair.partition("=")
        if not sign:
            raise InputError(f"{row.flags[0]} takes {row.metavar}, not {pair!r}")
        texts.setdefault(name, []).append(text)
    return {name: found if found[1:] else found[0] for name, found in texts.items()} or None


def problem_options(given: dict[str, Any]) -> ProblemOptions:
    """The options that these flags set."""
    return ProblemOptions(**{name: _value(OPTIONS[name], value) for name, value in given.items()})
