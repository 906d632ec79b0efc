"""`vrtg export`, `vrtg matrix` and `vrtg template`: the commands that only write a file."""

import os
import shlex
from pathlib import Path

from vrtg.cli import terminal
from vrtg.cli.outputs import check_spares
from vrtg.cli.terminal import Status
from vrtg.io import text
from vrtg.io.atomic import check_writable, checked_suffix, write_bytes
from vrtg.io.options import ProblemOptions, each
from vrtg.io.read import is_table, read, read_locations
from vrtg.io.tables.export import filled_files
from vrtg.io.tables.template import STOPS, VEHICLES, as_csv, as_workbook
from vrtg.io.tables.travel import to_pairs
from vrtg.model.errors import InputError
from vrtg.model.network import Streets
from vrtg.reports.display import counted
from vrtg.reports.write import write
from vrtg.roads.routers import road_travel, split_source

_SPEED = "25"


def export(problem: ProblemOptions, *, file: str, target: str) -> int:
    """Carry out `commands.export`, and give the exit status."""
    check_spares([target], [file, *problem.paths()])
    if checked_suffix(target, (".json", ".xlsx", ".csv"), "an export") != ".json":
        return _export_tables(problem, file, target)
    write(read(file, **problem.given(), rules=problem.rules), target)
    return Status.DONE


def _export_tables(problem: ProblemOptions, file: str, target: str) -> int:
    if not is_table(file, problem):
        raise InputError(f"{file} is no table, so it can be exported only as .json")
    files, found = filled_files(file, problem, target, _beside(target))
    check_spares([*files], [file, *problem.paths()])
    for path in files:
        check_writable(path)
    for path, data in files.items():
        write_bytes(path, data)
    words = f"addresses {found}; {Streets.credit}" if found else "no address lacks coordinates"
    terminal.say(f"{' and '.join(files)}: {words}")
    return Status.DONE


def _beside(file: str) -> str:
    """The name of the file of vehicles that goes with one of stops."""
    return str(Path(file).with_stem(f"{Path(file).stem}-vehicles"))


def matrix(problem: ProblemOptions, *, file: str, output: str | None, quiet: bool) -> int:
    """Carry out `commands.matrix`, and give the exit status."""
    if problem.roads is None:
        raise InputError("say where the roads are: --roads FILE for an extract, or --roads URL")
    if output is not None:
        checked_suffix(output, [".csv"], "the pairs")
        check_spares([output], [file, *problem.paths()])
        check_writable(output)
    (profile, source), *others = map(split_source, each(problem.roads))
    if others:
        raise InputError("pairs are those of one profile, so give --roads once")
    travel, locations = road_travel(source, profile or "car"), read_locations(file, problem)
    with text.naming(file):
        pairs = to_pairs(locations, travel)
    if output is None:
        terminal.say(pairs.removeprefix("\ufeff"))
        if not quiet:  # The table itself has no room for it.
            terminal.note(f"Roads: {Streets.credit}")
    else:
        write_bytes(output, pairs.encode())
        among = counted(len(locations.ids), "location")
        terminal.say(f"{output}: kilometres and minutes among {among}; roads {Streets.credit}")
    return Status.DONE


def template(*, file: str) -> int:
    """Carry out `commands.template`, and give the exit status."""
    command = ["vrtg", "solve", file]
    if checked_suffix(file, (".xlsx", ".csv"), "a template") == ".xlsx":
        files = {file: as_workbook()}
    else:
        fleet = _beside(file)
        files = {file: as_csv(STOPS), fleet: as_csv(VEHICLES)}
        command += ["--fleet", fleet]
    for path in files:
        if os.path.lexists(path):
            raise InputError(f"{path} exists already; remove it, or choose another name")
        check_writable(path)
    for path, data in files.items():
        write_bytes(path, data)
    terminal.say(
        f"Wrote {' and '.join(files)}: invented shops in Monaco, and their vans. Plan them with\n\n"
        f"    {shlex.join([*command, '--speed', _SPEED])}\n\n"
        f"For real streets, give --roads and a map instead of --speed {_SPEED} (km/h)."
    )
    return Status.DONE
