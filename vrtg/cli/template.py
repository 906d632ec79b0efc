"""`vrtg template`."""

import os
import shlex
from pathlib import Path

from vrtg.cli import terminal
from vrtg.cli.status import Status
from vrtg.io.atomic import check_writable, checked_suffix, write_bytes
from vrtg.io.tables.template import STOPS, VEHICLES, as_csv, as_workbook
from vrtg.model.errors import InputError

_SPEED = "25"


def template(*, file: str) -> int:
    """Carry out `commands.template`, and give the exit status."""
    command = ["vrtg", "solve", file]
    if checked_suffix(file, (".xlsx", ".csv"), "a template") == ".xlsx":
        files = {file: as_workbook()}
    else:
        fleet = str(Path(file).with_stem(f"{Path(file).stem}-vehicles"))
        files = {file: as_csv(STOPS), fleet: as_csv(VEHICLES)}
        command += ["--fleet", fleet]
    for path in files:
        if os.path.lexists(path):
            raise InputError(f"{path} exists already; remove it, or choose another name")
        check_writable(path)
    for path, data in files.items():
        write_bytes(path, data)
    terminal.say(
        f"Wrote {' and '.join(files)}: a day in Monaco, with invented shops. Plan it with\n\n"
        f"    {shlex.join([*command, '--speed', _SPEED])}\n\n"
        f"For real streets, give --roads and a map in place of --speed {_SPEED} (km/h)."
    )
    return Status.DONE
