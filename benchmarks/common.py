"""What the benchmarks share: instance files, memory, fresh processes and Markdown tables."""

import random
import re
import resource
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


def instance_files(places: Iterable[Path]) -> list[Path]:
    """The given files and the .vrp files of the given folders, with X-n101 before X-n1001."""
    files = [
        file for place in places for file in (place.glob("*.vrp") if place.is_dir() else [place])
    ]
    return sorted(files, key=lambda file: (file.parent, natural(file.name)))


def natural(name: str) -> str:
    """A key that sorts the numbers within names by their value."""
    return re.sub(r"\d+", lambda number: number[0].zfill(12), name)


def best_known(path: Path) -> float:
    """The cost that the .sol file beside an instance states."""
    return float(re.findall(r"Cost:?\s+([\d.]+)", path.with_suffix(".sol").read_text())[-1])


def random_file(folder: str, customers: int) -> Path:
    """Write an instance of uniform customers, about eleven to a route, around a central depot."""
    draw = random.Random(customers).randint
    nodes = range(2, customers + 2)
    points = "".join(f"{node} {draw(0, 10_000)} {draw(0, 10_000)}\n" for node in nodes)
    demands = "".join(f"{node} {draw(1, 10)}\n" for node in nodes)
    path = Path(folder, f"uniform-{customers}.vrp")
    path.write_text(
        f"NAME : {path.stem}\nTYPE : CVRP\nDIMENSION : {customers + 1}\n"
        "EDGE_WEIGHT_TYPE : EUC_2D\nCAPACITY : 60\n"
        f"NODE_COORD_SECTION\n1 5000 5000\n{points}DEMAND_SECTION\n1 0\n{demands}"
        "DEPOT_SECTION\n1\n-1\nEOF\n"
    )
    return path


def peak_gigabytes() -> float:
    """The most memory that this process has held so far."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e9 if sys.platform == "darwin" else peak * 1024 / 1e9


def in_fresh_process(function: Callable[..., T], *arguments: object) -> T:
    """Call a function in a process of its own, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def print_head(*titles: str, labels: int = 1) -> None:
    """Begin a table of `labels` columns of text, then columns of figures."""
    print_row(*titles)
    print_row(*["---"] * labels, *["---:"] * (len(titles) - labels))
