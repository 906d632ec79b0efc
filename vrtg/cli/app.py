"""The commands put together, and the way from any outcome to an exit status."""

import os
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from vrtg.cli import terminal
from vrtg.cli.commands import all_commands
from vrtg.cli.help import Command, Group
from vrtg.cli.status import Status, judge


def main(
    arguments: Sequence[str] | None = None, *, on_import: Callable[[], None] = lambda: None
) -> int:
    """Run the command with `arguments`, by default those of the process, and give its status.

    `on_import` is called when the command's modules are loaded, and before it runs.

    >>> main(["--version"])  # doctest: +ELLIPSIS
    vrtg ...
    0
    """
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: terminal.warn(str(message))
            first = next(iter(sys.argv[1:] if arguments is None else arguments), None)
            app = _app(on_import, first)
            return int(app(arguments, prog_name="vrtg", standalone_mode=False))
    except KeyboardInterrupt:
        return int(Status.INTERRUPTED)
    except Exception as error:
        if os.environ.get("VRTG_TRACEBACK"):
            raise
        status, message = _judge(error)
        terminal.complain(message)
        return int(status)


def _judge(error: Exception) -> tuple[Status, str]:
    # The class of usage errors is click's or typer's own, depending on typer's version.
    if not hasattr(error, "format_message"):
        return judge(error)
    context = getattr(error, "ctx", None)
    command = context.command_path if context else "vrtg"
    return Status.BAD_INPUT, f"{error.format_message().rstrip('.')}; see '{command} --help'"


def _app(on_import: Callable[[], None] = lambda: None, name: str | None = None) -> typer.Typer:
    """If `name` is a command, the others are left out: each takes a while to set up."""
    app = typer.Typer(
        cls=Group,
        rich_markup_mode=None,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_vrtg)
    commands = all_commands(on_import)
    for command in [it for it in commands if it.__name__ == name] or commands:
        app.command(cls=Command)(command)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        terminal.say(f"vrtg {version('vrtg')}")
        raise typer.Exit


def _vrtg(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Capacitated vehicle routing, with a proof of how good the routes are.

    Exit status: 0 done, 1 no feasible plan or a failed check, 2 bad input, 130 interrupted.
    """
