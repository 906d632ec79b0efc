"""The layout of the help. Typer's own shows Python's types, and cuts flags on a narrow screen."""

from collections import defaultdict
from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup

#: Longer flags get a line of their own.
_WIDEST_FLAGS = 22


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
