"""The commands put together, the layout of their help, and an exit status for any outcome.

Typer's own help would show Python's types, and cut flags on a narrow screen.
"""

import os
import sys
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperArgument, TyperCommand, TyperGroup

from vrtg.cli import terminal
from vrtg.cli.commands import all_commands
from vrtg.cli.terminal import Status, judge

#: Longer flags get a line of their own.
_WIDEST_FLAGS = 22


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
    for command in [command for command in commands if command.__name__ == name] or commands:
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


class Command(TyperCommand):
    """A command whose help lists its flags under their headings."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [param for param in self.params if isinstance(param, TyperArgument)]
        needed = (param for param in self.params if param.required and param not in arguments)
        return ["[OPTIONS]", *map(_usage, arguments), *map(_flags, needed)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        _write_sections(_sections(self.get_params(ctx)), formatter)


class Group(TyperGroup):
    """The program, whose help has the whole first sentence of each command."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        commands = [
            (name, (command.help or "").split("\n")[0]) for name, command in self.commands.items()
        ]
        _write_sections({"Commands": commands} | _sections(self.get_params(ctx)), formatter)


def _usage(argument: TyperArgument) -> str:
    name = f"{argument.metavar}{'' if argument.nargs == 1 else '...'}"
    return name if argument.required else f"[{name}]"


def _flags(option: Any) -> str:
    return f"{', '.join(sorted(option.opts, key=len))} {option.metavar or ''}".rstrip()


def _sections(params: list[Any]) -> dict[str, list[tuple[str, str]]]:
    sections = defaultdict(list)
    for param in sorted(params, key=lambda param: not isinstance(param, TyperArgument)):
        if isinstance(param, TyperArgument):
            sections["Arguments"].append((str(param.metavar), param.help or ""))
        else:
            sections[param.rich_help_panel or "Options"].append((_flags(param), param.help or ""))
    return sections


def _write_sections(sections: dict[str, list[tuple[str, str]]], formatter: Any) -> None:
    for heading, rows in sections.items():
        with formatter.section(heading):
            formatter.write_dl(rows, col_max=_WIDEST_FLAGS)
