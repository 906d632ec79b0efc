"""`vrtg matrix`."""

from vrtg.cli import terminal
from vrtg.cli.outputs import check_spares
from vrtg.cli.status import Status
from vrtg.io import text
from vrtg.io.atomic import check_writable, checked_suffix, write_bytes
from vrtg.io.options import ProblemOptions
from vrtg.io.read import read_places
from vrtg.io.tables.travel import road_travel, to_pairs
from vrtg.model.errors import InputError
from vrtg.model.network import Streets
from vrtg.reports.display import counted


def matrix(problem: ProblemOptions, *, file: str, output: str | None, quiet: bool) -> int:
    """Carry out `commands.matrix`, and give the exit status."""
    if problem.roads is None:
        raise InputError("say where the roads are: --roads FILE for an extract, or --roads URL")
    if output is not None:
        checked_suffix(output, [".csv"], "the pairs")
        check_spares([output], [file, *problem.paths()])
        check_writable(output)
    travel, places = road_travel(problem.roads), read_places(file, problem)
    with text.naming(file):
        pairs = to_pairs(places, travel)
    if output is None:
        terminal.say(pairs.removeprefix("\ufeff"))
        if not quiet:  # The table itself has no room for it.
            terminal.note(f"Roads: {Streets.credit}")
    else:
        write_bytes(output, pairs.encode())
        among = counted(len(places.ids), "place")
        terminal.say(f"{output}: kilometres and minutes among {among}; roads {Streets.credit}")
    return Status.DONE
