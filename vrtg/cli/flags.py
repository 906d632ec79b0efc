"""The flags that several commands share."""

import functools
import inspect
import math
from collections.abc import Callable
from enum import StrEnum
from typing import Annotated, Any

import typer

from vrtg.backends.lp.backend import LPBackend
from vrtg.backends.protocol import Backend
from vrtg.io.plans.stored import ProblemOptions


class Rounding(StrEnum):
    NEAREST = "nearest"
    EXACT = "exact"


class BackendName(StrEnum):
    COMBINATORIAL = "combinatorial"
    LP = "lp"

    def build(self) -> Backend | None:
        """The backend of this name; None stands for the default."""
        return LPBackend() if self is BackendName.LP else None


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
    str, typer.Argument(metavar="FILE", help="A VRPLIB file, or a table: CSV, TSV or xlsx.")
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
    BackendName, run_option("--backend", help="The paper's backend; default combinatorial.")
]
Output = Annotated[
    list[str] | None,
    output_option(
        "-o",
        "--output",
        metavar="PLAN",
        help="Store the plan as .json (with its proof), .sol, .csv or .geojson. May be repeated.",
    ),
]
Plot = Annotated[
    list[str] | None,
    output_option("--plot", metavar="IMAGE", help="Store a picture as .png or .svg."),
]
Json = Annotated[bool, output_option("--json", help="Print JSON instead of the summary.")]
Quiet = Annotated[bool, output_option("-q", "--quiet", help="Show no progress.")]


def _problem(
    capacity: Annotated[
        float | None,
        _problem_option("--capacity", metavar="Q", callback=positive, help="Of each vehicle."),
    ] = None,
    depot: Annotated[
        str | None, _problem_option("--depot", metavar="ID", help="The depot's id in a table.")
    ] = None,
    matrix: Annotated[
        str | None,
        _problem_option("--matrix", metavar="TABLE", help="Road distances, matched by id."),
    ] = None,
    rounding: Annotated[
        Rounding | None, _problem_option("--rounding", help="Of distances between coordinates.")
    ] = None,
    splittable: Annotated[
        bool,
        _problem_option("--split", "--splittable", help="Several routes may share a customer."),
    ] = False,
    max_vehicles: Annotated[
        int | None,
        _problem_option("--vehicles", "--max-vehicles", metavar="K", min=1, help="At most K."),
    ] = None,
    max_length: Annotated[
        float | None,
        _problem_option(
            "--max-length", metavar="L", callback=not_negative, help="Of a route, with its service."
        ),
    ] = None,
) -> ProblemOptions:
    return ProblemOptions(
        capacity=capacity,
        depot=depot,
        matrix=matrix,
        rounding=None if rounding is None else rounding.value,
        splittable=splittable,
        max_vehicles=max_vehicles,
        max_length=max_length,
    )


def with_problem_flags(command: Callable[..., int]) -> Callable[..., int]:
    """Turn a command's first parameter into the flags that define a problem.

    Typer has no groups of options that commands could share.
    """
    shared = inspect.signature(_problem).parameters
    _, *own = inspect.signature(command).parameters.values()
    parameters = [it.replace(kind=it.KEYWORD_ONLY) for it in (*own, *shared.values())]

    @functools.wraps(command)
    def run(**flags: Any) -> int:
        problem = _problem(**{name: flags.pop(name) for name in shared})
        return command(problem, **flags)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {it.name: it.annotation for it in parameters}
    return run
