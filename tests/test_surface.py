"""Pins the public surface. A release may add lines to surface.txt, but never take one away."""

import dataclasses
import inspect
import subprocess
import sys
from pathlib import Path

import typer

import vrtg
from vrtg.cli.app import _app

HERE = Path(__file__).parent


def public_names(module=vrtg, prefix=""):
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from public_names(value, f"{name}.")
        else:
            yield prefix + name, value


def call(name, function):
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    shown = [p if p.default is p.empty else p.replace(default=...) for p in bare]
    return name + str(inspect.Signature(shown)).replace("Ellipsis", "...")


def members(name, kind):
    fields = (
        [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    for member in sorted({*vars(kind), *fields}):
        if not member.startswith("_"):
            value = getattr(kind, member, None)
            is_method = inspect.isfunction(value) or inspect.ismethod(value)
            yield call(f"{name}.{member}", value) if is_method else f"{name}.{member}"


def surface():
    for name, value in public_names():
        yield name if inspect.isclass(value) else call(name, value)
        yield from members(name, value) if inspect.isclass(value) else ()
    for name, command in typer.main.get_command(_app()).commands.items():
        flags = [flag for p in command.params for flag in p.opts + p.secondary_opts]
        yield from (f"vrtg {name} {flag}" for flag in flags if flag.startswith("-"))


def test_the_surface_is_the_pinned_one():
    assert sorted(surface()) == (HERE / "surface.txt").read_text().splitlines()


def test_every_public_name_is_documented():
    manual = (HERE.parent / "docs" / "api.md").read_text(encoding="utf-8")
    for name, value in public_names():
        assert f"`{name}`" in manual
        assert value.__doc__


def test_importing_compiles_nothing_and_loads_no_extra():
    program = """
import sys
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    import vrtg
heavy = {"matplotlib", "pyvrp", "ortools", "dask", "highspy", "openpyxl", "networkx", "typer"}
print(compiled.buffer, heavy & sys.modules.keys())
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[] set()\n"
