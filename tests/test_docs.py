"""Every example runs: those of the README and the manual, and those in docstrings.

The examples of one page run in order in one empty folder. A block with `title="name"` is written to
that file. `python` and `pycon` blocks share a namespace, and `pycon` blocks are doctests. In a
`console` block, each line that starts with `$ ` must succeed, and print the lines below it if there
are any: its standard output, with or without its warnings in front. In shown output `...` stands
for any text, and seconds are not compared. Other blocks are for reading only.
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
COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
SECONDS = re.compile(r'\b\d+\.\d+(?= s\b)|(?<="seconds": )\d[\d.e-]*')
PROGRESS = re.compile(r"^( *\d+\.\d s  |Compiling ).*\n", re.MULTILINE)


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


class SameButForSeconds(doctest.OutputChecker):
    def check_output(self, want, got, optionflags=doctest.ELLIPSIS):
        want, got = (
            re.sub(r"(?m) +$", "", SECONDS.sub("0", text)).strip("\n") for text in (want, got)
        )
        return super().check_output(want, got, optionflags)


def run_console(block, page, capfd):
    for line, shown in COMMAND.findall(block.text.replace("\\\n", " ")):
        capfd.readouterr()
        status = run_command(line)
        output, errors = capfd.readouterr()
        with_warnings = PROGRESS.sub("", errors) + output
        report = f"{page.name}: $ {line}\nprints\n{with_warnings}"
        assert status == 0, report
        matches = (
            SameButForSeconds().check_output(shown, text) for text in (output, with_warnings)
        )
        assert not shown.strip() or any(matches), f"{report}\nbut the page shows\n{shown}"


def run_doctest(block, page, namespace):
    test = doctest.DocTestParser().get_doctest(
        block.text, {}, name=page.name, filename=str(page), lineno=block.lines_before
    )
    test.globs, report = namespace, []
    runner = doctest.DocTestRunner(SameButForSeconds(), verbose=False, optionflags=doctest.ELLIPSIS)
    failed, attempted = runner.run(test, out=report.append, clear_globs=False)
    assert attempted, f"{page.name}: a pycon block has no >>>"
    assert not failed, "".join(report)


def run_page(page, namespace, capfd):
    for block in blocks(page.read_text(encoding="utf-8")):
        if block.title:
            Path(block.title).write_text(block.text, encoding="utf-8")
        elif block.language == "python":
            exec(compile("\n" * block.lines_before + block.text, page, "exec"), namespace)
        elif block.language == "pycon":
            run_doctest(block, page, namespace)
        elif block.language == "console":
            run_console(block, page, capfd)


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def namespace(monkeypatch):
    """That of a real module, where dataclasses and pickle look for an example's classes."""
    monkeypatch.setitem(sys.modules, "example", module := ModuleType("example"))
    return vars(module)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page, namespace, capfd):
    run_page(page, namespace, capfd)


@pytest.mark.parametrize(
    "example",
    [
        '```text title="n"\n1\n```\n```python\nimport os\nassert not os.path.exists("n")\n```',
        "- In a list:\n  ```python\n  assert 1 + 1 == 3\n  ```",
        "```console\n$ vrtg solve missing.vrp\n```",
        "```console\n$ false | cat\n```",
        "```console\n$ echo Cost 355\nCost 356\n```",
        "```console\n$ echo 1; echo 2\n1\n```",
        "```console\n$ echo 1\n1\n$ echo 2 routes\n...3 routes\n```",
        "```console\n$ echo 5 after 0.1 s\n6 after 0.1 s\n```",
        "```console\n$ vrtg --version\nsomething else\n```",
        "```pycon\n>>> 1 + 1\n3\n```",
        "```pycon\n>>> print(1)\n```",
        "```pycon\n1 + 1\n```",
    ],
)
def test_a_wrong_example_is_noticed(example, namespace, capfd):
    (page := Path("page.md")).write_text(example)
    with pytest.raises(AssertionError):
        run_page(page, namespace, capfd)


@pytest.mark.parametrize(
    "example",
    [
        "```console\n$ seq 5\n1\n...\n5\n\n$ echo not shown\n```",
        "```console\n$ echo done after 12.5 s\ndone after 0.1 s\n```",
        "```console\n$ echo plan; echo warning >&2\nwarning\nplan\n```",
        "```python\na = 1\n```\n```pycon\n>>> (b := a / 3)\n0.33...\n```\n```python\nb\n```",
    ],
)
def test_a_right_output_passes(example, namespace, capfd):
    (page := Path("page.md")).write_text(example)
    run_page(page, namespace, capfd)


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


def test_the_links_lead_to_a_file_and_a_heading():
    broken = [
        f"{page.name}: {link}"
        for page in PAGES
        for link in re.findall(r"\]\(([^)]+)", prose(page))
        if "://" not in link and not leads_somewhere(page, link)
    ]
    assert not broken


def test_the_readme_lists_every_page():
    contents = prose(PAGES[0]).partition("## Manual")[2]
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in contents] == []


@pytest.mark.parametrize(
    "name", [name for name in MODULES if ">>>" in Path(find_spec(name).origin).read_text("utf-8")]
)
def test_the_examples_of_a_module_hold(name):
    failed, attempted = doctest.testmod(importlib.import_module(name), optionflags=doctest.ELLIPSIS)
    assert attempted
    assert not failed
