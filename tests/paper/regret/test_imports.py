"""Regret routing uses public names only, as a user's own variant would have to."""

import ast
import importlib
import inspect
from pathlib import Path

import pytest

import vrtg.paper.regret

FACADES = vrtg, vrtg.graphs, vrtg.toolkit
PUBLIC = {name: getattr(facade, name) for facade in FACADES for name in facade.__all__}


def private_imports(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):  # It would give access to every module.
            yield from (name.name for name in node.names if name.name.split(".")[0] == "vrtg")
        elif isinstance(node, ast.ImportFrom):
            module = "." * node.level + (node.module or "")
            if module.split(".")[0] in ("vrtg", "") and not module.startswith("vrtg.paper.regret"):
                yield from (name.name for name in node.names if not is_public(module, name.name))


def is_public(module, name):
    """The package imports each name from its home, which has to hold the very same object."""
    if module.startswith(".") or name not in PUBLIC or inspect.ismodule(PUBLIC[name]):
        return False
    return getattr(importlib.import_module(module), name) is PUBLIC[name]


def test_regret_routing_imports_public_names_only():
    files = list(Path(vrtg.paper.regret.__file__).parent.rglob("*.py"))
    assert any(path.name == "rounding.py" for path in files)
    assert [name for path in files for name in private_imports(path.read_text("utf-8"))] == []


@pytest.mark.parametrize(
    "line",
    [
        "from vrtg.model.arrays import frozen",
        "from vrtg.paper.tours import Tours",
        "from vrtg import graphs",
        "from vrtg.model.travel import Travel",
        "from ...model import arrays",
        "import vrtg.model",
    ],
)
def test_a_private_import_is_noticed(line):
    assert list(private_imports(line))
