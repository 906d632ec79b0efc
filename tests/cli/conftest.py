import json
from pathlib import Path
from typing import NamedTuple

import pytest

from vrtg.cli import main

#: The routes 1 2 and 3 cost 20 + 26. With room for all, one route costs 35.
SMALL = """NAME : small
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 3
NODE_COORD_SECTION
1 0 0
2 3 4
3 6 8
4 -5 12
DEMAND_SECTION
1 0
2 1
3 2
4 3
DEPOT_SECTION
1
-1
EOF
"""
STOPS = "id,x,y,demand\nhub,0,0,0\n007,3,4,1\nOld Mill,6,8,2\n=1+1,-5,12,3\n"
ROADS = ",hub,007,Old Mill,=1+1\nhub,0,1.4,9,2\n007,9,0,1.4,9\nOld Mill,1.4,9,0,9\n=1+1,2,9,9,0\n"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))

    def refusal(self, status):
        """The error. Only a notice of compilation and a broken plan's figures may come with it."""
        assert self.status == status
        assert not self.out or (status == 1 and self.out.count(": the plan is not valid\n") == 1)
        lines = [line for line in self.err.splitlines() if not line.startswith("Compiling")]
        assert lines[0].startswith("vrtg: error: ")
        assert all(line.startswith("  - ") for line in lines[1:])
        return "\n".join(lines)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working folder with a few instances."""
    monkeypatch.chdir(tmp_path)
    many = "".join(f"c{k},{k * k % 101},{k * 37 % 89},{1 + k % 7}\n" for k in range(1, 81))
    files = {"small.vrp": SMALL, "stops.csv": STOPS, "roads.csv": ROADS}
    for name, text in (files | {"many.csv": f"id,x,y,demand\ndepot,50,50,0\n{many}"}).items():
        Path(name).write_text(text)
    return tmp_path


@pytest.fixture
def vrtg(folder, capsys):
    """Runs a command line in this process."""

    def run(line, *more):
        capsys.readouterr()
        return Outcome(main([*line.split(), *more]), *capsys.readouterr())

    return run
