import errno
import os
import signal
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest

from vrtg import __main__ as process
from vrtg.cli import run
from vrtg.reports.write import WRITERS

SLOWEST_FIRST = "solve small.vrp -q -o p.xlsx -o p.html -o p.csv -o p.json"


def test_a_plan_whose_file_is_locked_is_stored_beside_it(vrtg, monkeypatch):
    rename = Path.replace

    def replace_unless_open(draft, target):
        if Path(target).name == "plan.csv":
            raise PermissionError(errno.EACCES, "Access is denied")
        return rename(draft, target)

    Path("plan.csv").write_text("old")
    monkeypatch.setattr(Path, "replace", replace_unless_open)
    outcome = vrtg("solve small.vrp --iterations 1 -o plan.csv -o plan.sol")
    assert outcome.status == 2
    assert "stored as plan.new.csv instead" in outcome.err
    assert Path("plan.csv").read_text() == "old"
    for name in "plan.new.csv", "plan.sol":
        assert vrtg("check small.vrp", name).status == 0


def failing(monkeypatch, suffix, *errors):
    """The writer of `suffix` raises these errors, one a call, and then works."""
    writer, errors = WRITERS[suffix], list(errors)

    def content(*arguments):
        if errors:
            raise errors.pop(0)
        return writer.content(*arguments)

    monkeypatch.setitem(WRITERS, suffix, replace(writer, content=content))


def written():
    return sorted(path.suffix for path in Path().glob("p.*"))


def test_a_second_ctrl_c_spares_the_quick_formats_and_names_the_others(vrtg, monkeypatch):
    solve = run.solve
    monkeypatch.setattr(
        run, "solve", lambda *a, **k: replace(solve(*a, **k), stopped="interrupted")
    )
    failing(monkeypatch, ".html", KeyboardInterrupt)
    outcome = vrtg(SLOWEST_FIRST)
    assert (outcome.status, written()) == (130, [".csv", ".json"])
    assert "interrupted; not written: p.html, p.xlsx" in outcome.err
    assert "Route #1" in outcome.out


def test_a_first_ctrl_c_while_writing_costs_no_file(vrtg, monkeypatch):
    failing(monkeypatch, ".csv", KeyboardInterrupt)
    assert vrtg("solve small.vrp -q -o p.csv -o p.json").status == 130
    assert written() == [".csv", ".json"]


def test_ctrl_c_before_there_is_a_plan_names_the_files(vrtg, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(run, "solve", interrupted)
    assert "not written: p.json, p.csv, p.html, p.xlsx" in vrtg(SLOWEST_FIRST).refusal(130)


def test_a_repeated_sigterm_is_one_interrupt():
    before = signal.signal(signal.SIGTERM, process._interrupt_once)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGTERM)
        signal.raise_signal(signal.SIGTERM)
    finally:
        signal.signal(signal.SIGTERM, before)


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_a_full_disk_is_the_same_for_every_format(vrtg):
    import resource

    large = ["p.json", "p.csv", "p.html", "p.xlsx", "p.png"]
    line = "solve many.csv --capacity 300 --no-search -q --plot p.png -o p.sol"
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1_000, before[1]))
    try:
        outcome = vrtg(line, *(f"--output={path}" for path in large[:-1]))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert (outcome.status, written()) == (2, [".sol"])
    for path in large:
        assert f"{path}: cannot be written: File too large" in outcome.err


def test_a_workbook_needs_no_temporary_folder(vrtg, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", "no such folder")
    assert vrtg("solve small.vrp -q -o p.xlsx").status == vrtg("template").status == 0


def test_any_fault_of_one_writer_spares_the_other_files(vrtg, monkeypatch):
    failing(monkeypatch, ".json", MemoryError)
    outcome = vrtg("solve small.vrp -q -o p.json -o p.sol")
    assert (outcome.status, written()) == (1, [".sol"])
    assert "p.json: cannot be written: out of memory" in outcome.err
