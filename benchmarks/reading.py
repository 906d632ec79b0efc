"""CPU time for reading large files, and for refusing those past the limits.

python benchmarks/reading.py
"""

import tempfile
import time
from pathlib import Path

import numpy as np

import vrtg
from vrtg.model.errors import TooLargeError


def lines(rows, separator: str = " ") -> str:
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def places(count: int) -> list[list[float]]:
    return np.random.default_rng(0).uniform(0, 1000, (count, 2)).round(2).tolist()


def vrplib_points(count: int) -> str:
    points = lines((node, *place) for node, place in enumerate(places(count), 1))
    demands = lines((node + 1, min(node, 1)) for node in range(count))
    return (
        f"DIMENSION : {count}\nEDGE_WEIGHT_TYPE : EUC_2D\n"
        f"NODE_COORD_SECTION\n{points}DEMAND_SECTION\n{demands}EOF\n"
    )


def table(count: int) -> str:
    rows = ((f"s{row}", *place, min(row, 1)) for row, place in enumerate(places(count)))
    return "id,x,y,demand\n" + lines(rows, ",")


def costs(count: int) -> list[list[int]]:
    return np.random.default_rng(0).integers(1, 10_000, (count, count)).tolist()


def vrplib_matrix(count: int) -> str:
    return (
        f"TYPE : ATSP\nDIMENSION : {count}\nEDGE_WEIGHT_TYPE : EXPLICIT\n"
        f"EDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n{lines(costs(count))}EOF\n"
    )


def matrix_table(count: int) -> str:
    ids = [f"s{row}" for row in range(count)]
    rows = ([name, *row] for name, row in zip(ids, costs(count), strict=True))
    return lines([["id", *ids], *rows], ",")


def measure(label: str, text: str, matrix: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path, matrix_path = Path(folder, "input"), Path(folder, "matrix")
        path.write_text(text)
        matrix_path.write_text(matrix or "")
        start, outcome = time.process_time(), "read"
        try:
            vrtg.read(path, capacity=100, matrix=matrix_path if matrix else None)
        except TooLargeError:
            outcome = "refused"
        print(f"| {label} | {outcome} | {time.process_time() - start:.3f} s |")


def main() -> None:
    print("| file | outcome | time |\n| --- | --- | --- |")
    measure("VRPLIB, 100,000 points", vrplib_points(100_000))
    measure("VRPLIB, 1,000 points", vrplib_points(1000))
    measure("VRPLIB, matrix of 2,000 nodes", vrplib_matrix(2000))
    measure("CSV, 100,000 stops", table(100_000))
    measure("CSV, the same with decimal commas", table(100_000).replace(",", ";").replace(".", ","))
    measure("CSV, matrix of 2,000 stops", table(2000), matrix_table(2000))
    measure("VRPLIB, DIMENSION : 1000000000", vrplib_points(9).replace(": 9", ": 1000000000"))
    measure("CSV, 2,000,000 stops", table(1) + "s,12.5,13.5,1\n" * 2_000_000)


if __name__ == "__main__":
    main()
