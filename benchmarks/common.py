"""What the benchmarks share: instance files, memory, fresh processes and Markdown tables."""

import math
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
_DAY, _WIDTH, _SERVICE = 40_000, 3_000, 300


def instance_files(places: Iterable[Path]) -> list[Path]:
    """The given files and the instances in the given folders, with X-n101 before X-n1001."""
    files = [file for place in places for file in (_within(place) if place.is_dir() else [place])]
    return sorted(files, key=lambda file: (file.parent, natural(file.name)))


def _within(folder: Path) -> list[Path]:
    texts = [file for file in folder.glob("*.txt") if file.with_suffix(".sol").exists()]
    return [*folder.glob("*.vrp"), *texts]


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


def random_windows_file(folder: str, customers: int) -> Path:
    """Write such an instance with a window for each customer, which a vehicle of its own keeps."""
    plain = random_file(folder, customers).read_text()
    points = re.findall(r"^(\d+) (\d+) (\d+)$", plain, re.MULTILINE)[1:]
    draw, windows = random.Random(customers).randint, [f"1 0 {_DAY}\n"]
    for node, x, y in points:
        way = math.ceil(math.dist((int(x), int(y)), (5000, 5000)))
        opens = draw(way, _DAY - way - _SERVICE - _WIDTH)
        windows.append(f"{node} {opens} {opens + _WIDTH}\n")
    path = Path(folder, f"windows-{customers}.vrp")
    path.write_text(
        plain.replace("uniform", "windows")
        .replace("TYPE : CVRP", f"TYPE : VRPTW\nSERVICE_TIME : {_SERVICE}")
        .replace("CAPACITY", f"VEHICLES : {customers // 4 + 10}\nCAPACITY")
        .replace("DEPOT_SECTION", f"TIME_WINDOW_SECTION\n{''.join(windows)}DEPOT_SECTION")
    )
    return path


def peak_gigabytes() -> float:
    """The most memory that this process has held so far."""
    return gigabytes(resource.getrusage(resource.RUSAGE_SELF))


def gigabytes(usage: resource.struct_rusage) -> float:
    """The most memory that a process has held."""
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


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
