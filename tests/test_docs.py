"""Every example runs: those of the README and the manual, and those in docstrings.

The examples of one page run in order in one empty folder. `python` blocks share a namespace. In a
`console` block, each line that starts with `$ ` must succeed. A block with `title="name"` is
written to that file. Other blocks are for reading only.
"""

import doctest
import importlib
import os
import pkgutil
import re
import shlex
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import pytest

import vrtg
from vrtg.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES = ["vrtg", *(module.name for module in pkgutil.walk_packages(vrtg.__path__, "vrtg."))]

FENCE = re.compile(r"^( *)```(\w*)([^\n]*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
NEEDS_A_SHELL = re.compile(r"[|&;<>*?$`~]")


class Block(NamedTuple):
    language: str
    title: str | None
    text: str
    lines_before: int


def blocks(markdown):
    for fence in FENCE.finditer(markdown):
        indent, language, info, text = fence.groups()
        title = re.search(r'title="([^"]+)"', info)
        text = re.sub(f"(?m)^{indent}", "", text)
        yield Block(language, title and title[1], text, markdown.count("\n", 0, fence.start(4)))


def run_command(line):
    """Plain calls of vrtg run in this process, which spares them the start-up."""
    program, *arguments = shlex.split(line, comments=True)
    if program == "vrtg" and not NEEDS_A_SHELL.search(line):
        return main(arguments)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    shell = ["bash", "-e", "-o", "pipefail", "-c", line]
    return subprocess.run(shell, env=os.environ | {"PATH": path}, check=False).returncode


def run_page(page, namespace):
    for block in blocks(page.read_text(encoding="utf-8")):
        if block.title:
            Path(block.title).write_text(block.text, encoding="utf-8")
        elif block.language == "python":
            exec(compile("\n" * block.lines_before + block.text, page, "exec"), namespace)
        elif block.language == "console":
            for line in re.findall(r"(?m)^\$ (.*)", block.text.replace("\\\n", " ")):
                assert run_command(line) == 0, f"{page.name}: $ {line}"


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def namespace(monkeypatch):
    """That of a real module, where dataclasses and pickle look for an example's classes."""
    monkeypatch.setitem(sys.modules, "example", module := ModuleType("example"))
    return vars(module)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page, namespace):
    run_page(page, namespace)


@pytest.mark.parametrize(
    "example",
    [
        '```text title="n"\n1\n```\n```python\nimport os\nassert not os.path.exists("n")\n```',
        "- In a list:\n  ```python\n  assert 1 + 1 == 3\n  ```",
        "```console\n$ vrtg solve missing.vrp\n```",
        "```console\n$ false | cat\n```",
    ],
)
def test_a_wrong_example_is_noticed(example, namespace):
    (page := Path("page.md")).write_text(example)
    with pytest.raises(AssertionError):
        run_page(page, namespace)


def test_the_links_between_files_lead_somewhere():
    broken = [
        f"{page.name}: {target}"
        for page in PAGES
        for target in re.findall(r"\]\(([^)#]+)", FENCE.sub("", page.read_text(encoding="utf-8")))
        if "://" not in target and not (page.parent / target).exists()
    ]
    assert not broken


@pytest.mark.parametrize(
    "name", [name for name in MODULES if ">>>" in Path(find_spec(name).origin).read_text("utf-8")]
)
def test_the_examples_of_a_module_hold(name):
    failed, attempted = doctest.testmod(importlib.import_module(name), optionflags=doctest.ELLIPSIS)
    assert attempted
    assert not failed
