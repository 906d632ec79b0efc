"""Pins the public surface. A release may add lines to surface.txt, but never take one away."""

import dataclasses
import doctest
import importlib
import inspect
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import vrtg
from vrtg.cli.app import _app

HERE = Path(__file__).parent
#: Other packages of vrtg use these. The API's page says that they are not public.
INTERNAL = {
    "toolkit.Distances.blocks",
    "toolkit.Distances.has_shortcuts",
    *(f"toolkit.Arcs.{field}" for field in vrtg.toolkit.Arcs._fields),
}
#: Of an instance, only these are public.
PINNED = re.findall(r"(?m)^Instance\.(\w+)", (HERE / "surface.txt").read_text())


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
    owners = kind.__mro__ if kind is vrtg.Travel else [kind]  # Its base class is not public.
    for member in sorted({*fields, *(member for owner in owners for member in vars(owner))}):
        is_internal = f"{name}.{member}" in INTERNAL or (
            kind is vrtg.Instance and member not in PINNED
        )
        if not member.startswith("_") and not is_internal:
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


def serves(new, old):
    """Whether each call that the line `old` allows means the same under the line `new`."""
    (name, *now), (old_name, *before) = (re.findall(r"[^(), ]+", line) for line in (new, old))
    if "(" not in old or name != old_name:
        return new == old
    places = before[: before.index("*")] if "*" in before else before
    added = set(now) - set(before) - {"*"}
    keeps = now[: len(places)] == places and set(before) - {"*"} <= set(now)
    return keeps and all(word.endswith("=...") for word in added)


def test_the_surface_is_the_pinned_one():
    pinned, present = set((HERE / "surface.txt").read_text().splitlines()), set(surface())
    assert not present - pinned, "pin what is new"
    assert not [old for old in pinned - present if not any(serves(new, old) for new in present)]


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        ("f(a, b=..., *, d=..., c=...)", True),
        ("f(a, b=..., c=...)", True),
        ("f(a, b=..., *, c=..., d)", False),
        ("f(a, d=..., b=..., *, c=...)", False),
        ("f(a, *, b=..., c=...)", False),
        ("f(a, b, *, c=...)", False),
        ("f(a, b=...)", False),
        ("g(a, b=..., *, c=...)", False),
    ],
)
def test_a_signature_may_only_gain_optional_arguments(new, kept):
    assert serves(new, "f(a, b=..., *, c=...)") == kept


def test_every_public_name_is_documented():
    manual = (HERE.parent / "docs" / "programmers.md").read_text(encoding="utf-8")
    for name, value in public_names():
        assert f"`{name}`" in manual
        examples = doctest.DocTestParser().get_examples(value.__doc__)
        assert any(example.want for example in examples), name


def test_no_function_hides_a_module():
    for found in pkgutil.walk_packages(vrtg.__path__, "vrtg."):
        package, _, name = found.name.rpartition(".")
        assert inspect.ismodule(getattr(importlib.import_module(package), name, vrtg)), found.name


def test_importing_compiles_nothing_and_loads_no_extra():
    program = """
import sys
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    from vrtg import *
heavy = {"matplotlib", "pyvrp", "ortools", "dask", "highspy", "openpyxl", "networkx", "typer"}
print(compiled.buffer, heavy & sys.modules.keys())
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[] set()\n"
