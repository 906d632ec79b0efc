"""The variants use public names only. import-linter sees modules, and not the names in them."""

import ast
import importlib
import inspect
from pathlib import Path

import pytest

import vrtg.paper.regret

PUBLIC_MODULES = {"vrtg", "vrtg.graphs", "vrtg.toolkit"}


def private_imports(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):  # It would give access to every module.
            yield from (name.name for name in node.names if name.name.split(".")[0] == "vrtg")
        elif isinstance(node, ast.ImportFrom):
            module = "." * node.level + (node.module or "")
            if module.split(".")[0] in ("vrtg", "") and not module.startswith("vrtg.paper.regret"):
                yield from (name.name for name in node.names if not is_public(module, name.name))


def is_public(module, name):
    if module not in PUBLIC_MODULES:
        return False
    imported = importlib.import_module(module)
    return name in imported.__all__ and not inspect.ismodule(getattr(imported, name))


def test_the_variants_import_public_names_only():
    files = list(Path(vrtg.paper.regret.__file__).parent.rglob("*.py"))
    assert any(path.name == "rounding.py" for path in files)
    assert [name for path in files for name in private_imports(path.read_text("utf-8"))] == []


@pytest.mark.parametrize(
    "line",
    [
        "from vrtg.model.instance import Instance",
        "from vrtg.graphs import euler",
        "from vrtg import graphs",
        "from ...model import arrays",
        "import vrtg.model",
    ],
)
def test_a_private_import_is_noticed(line):
    assert list(private_imports(line))
