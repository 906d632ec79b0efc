"""`vrtg export`."""

from typing import Annotated

import typer

from vrtg.cli import flags
from vrtg.cli.outputs import check_spares
from vrtg.cli.status import Status
from vrtg.io.options import ProblemOptions
from vrtg.io.plans.write import write
from vrtg.io.read import read

Target = Annotated[str, typer.Argument(metavar="JSON", help="The .json file to write.")]


def export(problem: ProblemOptions, file: flags.File, target: Target) -> int:
    """Store a problem as one JSON file that needs no flags, as for the stand-alone checker."""
    check_spares([target], [file, *problem.paths()])
    write(read(file, **problem.given()), target)
    return Status.DONE
