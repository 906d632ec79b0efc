"""`vrtg export`."""

from vrtg.cli.outputs import check_spares
from vrtg.cli.status import Status
from vrtg.io.options import ProblemOptions
from vrtg.io.read import read
from vrtg.reports.write import write


def export(problem: ProblemOptions, *, file: str, target: str) -> int:
    """Carry out `commands.export`, and give the exit status."""
    check_spares([target], [file, *problem.paths()])
    write(read(file, **problem.given()), target)
    return Status.DONE
