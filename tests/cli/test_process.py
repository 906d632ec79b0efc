"""What only a real process shows: signals, pipes, terminals and imports."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import pytest

COMMAND = [sys.executable, "-m", "vrtg"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_prints_and_stores_the_best_plan(vrtg, sign):
    line = "solve many.csv --capacity 30 --time 600 --no-bound -o a.json"
    with subprocess.Popen(
        [*COMMAND, *line.split()],
        # A shell starts background jobs with the signal ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **PIPES,
    ) as process:
        try:
            next(progress for progress in process.stderr if " cost " in progress)
            process.send_signal(sign)
            out, err = process.communicate(timeout=60)
        finally:
            process.kill()
    assert process.returncode == 130
    assert "Route #1" in out
    assert "Traceback" not in err
    assert json.loads(Path("a.json").read_text())["stopped"] == "interrupted"
    assert vrtg("check many.csv a.json").status == 0


def test_closed_pipes_cost_no_file(folder):
    reader, writer = os.pipe()
    os.close(reader)
    line = "solve small.vrp -o a.sol"
    status = subprocess.call([*COMMAND, *line.split()], stdout=writer, stderr=writer)
    os.close(writer)
    assert status == 0
    assert Path("a.sol").read_text().endswith("Cost 46\n")


def test_an_ascii_terminal(folder):
    import pty

    Path("ids.csv").write_text(Path("many.csv").read_text().replace("c7,", "東,"), "utf-8")
    screen, terminal = pty.openpty()
    environment = os.environ | {"PYTHONIOENCODING": "ascii", "TERM": "xterm", "COLUMNS": "100"}
    line = "solve ids.csv --capacity 30 --no-bound --iterations 2000"
    shown = b""
    with subprocess.Popen(
        [*COMMAND, *line.split()], stdout=terminal, stderr=terminal, env=environment
    ) as process:
        os.close(terminal)
        with suppress(OSError), open(screen, "rb", buffering=0) as stream:
            while chunk := stream.read(4096):
                shown += chunk
    assert process.returncode == 0
    for part in b"\x1b[", b" gap ", b"\\u6771", b"Lower bound":
        assert part in shown
    assert shown.isascii()


def test_a_tiny_run_loads_nothing_heavy(vrtg):
    vrtg("solve small.vrp")  # Compiling does load more.
    script = "import sys, vrtg.cli; vrtg.cli.main(['solve', 'small.vrp']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], check=True, **PIPES).stdout.split()
    assert "Cost" in loaded
    assert not {"rich", "matplotlib", "distributed", "openpyxl", "scipy.linalg", "highspy"} & set(
        loaded
    )
    unused = ["lower_bound.column_generation", "certificates.verify"]
    unused += [
        "io.tables.reader",
        "io.plans.document",
        "reports.pictures",
        "reports.page",
        "sample",
    ]
    for name in unused:
        assert find_spec(f"vrtg.{name}").name not in loaded


def test_scipy_is_not_imported_while_the_clock_runs():
    script = """if True:
        import sys, vrtg
        class Watching(vrtg.Search):
            def warm_up(self, instance):
                super().warm_up(instance)
                self.loaded = set(sys.modules)
        search = Watching()
        vrtg.solve(vrtg.generate.uniform(300), iterations=500, improver=search)
        print(sorted(name for name in sys.modules.keys() - search.loaded if "scipy" in name))
    """
    assert subprocess.run([sys.executable, "-c", script], check=True, **PIPES).stdout == "[]\n"


def test_help_and_usage_errors_do_not_import_numba():
    lines = [["--help"], ["--version"], ["solve", "--help"], ["solve"], ["check", "a", "b", "--no"]]
    script = f"import sys, vrtg.cli; print([*map(vrtg.cli.main, {lines})], 'numba' in sys.modules)"
    printed = subprocess.run([sys.executable, "-c", script], check=True, **PIPES).stdout
    assert printed.endswith("[0, 0, 0, 2, 2] False\n")
