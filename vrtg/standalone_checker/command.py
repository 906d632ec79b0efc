"""Files and the command line."""

from __future__ import annotations

import argparse
import json
import sys
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import ceil, fsum
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from .arithmetic import flat, show
from .errors import DAMAGE, EXPORT, CannotCheckError, InvalidError, about, expect
from .json_problem import read_problem
from .plans import user_rules
from .problem import Problem
from .values import Json
from .verdict import check
from .vrplib import vrplib_as_json


def read_file(path: str, *, or_vrplib: bool = False) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> Json:
        for key, count in Counter(key for key, _ in pairs).items():
            expect(count == 1, f"the key {key!r} is given twice")
        return dict(pairs)

    data = Path(path).read_bytes()
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    text = unicodedata.normalize("NFC", data.decode(encoding, "replace"))
    with about(f"{path}:"):
        expect((is_json := text.lstrip()[:1] in ("{", "[")) or or_vrplib, "it is not JSON")
        try:
            return json.loads(text, object_pairs_hook=unique) if is_json else vrplib_as_json(text)
        except ValueError as error:
            raise CannotCheckError(f"it is damaged: {error}") from None


def report(problem: Problem, plan: Json) -> Iterator[str]:
    cost, bound, optimal, missing = check(problem, plan)
    rules = user_rules(plan)
    names = ", ".join(json.dumps(rule["name"]) for rule in rules)
    but = f", but for rules whose code is not here and which are not checked: {names}" * bool(rules)
    yield f"The plan is valid{but}.\nCost         {show(cost)}\nLower bound  {show(bound)}"
    if optimal:
        yield "Gap          0 %: the plan is optimal"
    elif bound:
        yield f"Gap          {ceil(10_000 * (Fraction(cost) / Fraction(bound) - 1)) / 100:.2f} %"
    if missing:
        yield f"Left out     {missing} required; the bound is for the plans that serve as many"
    if costs := [rule["costs"] for rule in rules if "costs" in rule]:
        yield f"On trust     {show(fsum(flat(costs)))} of the cost, as stated for these rules"
    checked = "format_version routes deliveries cost lower_bound gap optimal certificate"
    checked += " schedule unserved" * (plan.get("format_version") != 1)
    others = ", ".join(key for key in plan if key not in checked.split())
    yield f"Not checked  {json.dumps(others)[1:-1] or 'nothing'}"


def pack(path: str) -> None:
    """Write a zip archive of these modules, which Python runs as it would a script."""
    folder = Path(__file__).parent
    expect(folder.is_dir(), "this checker is one file already; copy it")
    start = f"from {folder.name}.command import main\n\nraise SystemExit(main())\n"
    with ZipFile(path, "w") as archive:
        archive.writestr("__main__.py", start)
        for module in sorted(folder.glob("*.py")):
            archive.writestr(f"{folder.name}/{module.name}", module.read_bytes())


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Check a plan of vrtg and its lower bound.")
    parser.add_argument("problem", nargs="?", help="in JSON, or in VRPLIB without times of day")
    parser.add_argument("plan", nargs="?", help="in JSON")
    parser.add_argument("--pack", metavar="FILE", help="write this checker as one file, and stop")
    given = parser.parse_args(arguments)
    if given.problem if given.pack else not given.plan:
        parser.error("give either a problem and a plan, or --pack")
    try:
        if given.pack:
            pack(given.pack)
            return 0
        problem = read_problem(read_file(given.problem, or_vrplib=True))
        plan = plan if isinstance(plan := read_file(given.plan), dict) else {"routes": plan}
        status, words = 0, "\n".join(report(problem, plan))
    except InvalidError as error:
        hint = f". If flags changed the problem, {EXPORT}" if plan.get("chosen") else ""
        status, words = 1, f"The plan fails the check: {error}{hint}"
    except (CannotCheckError, OSError) as error:
        status, words = 2, f"Cannot check: {error}"
    except DAMAGE as error:
        status, words = 2, f"Cannot check: a file is damaged ({error!r:.200}); try `vrtg check`"
    print(words, file=sys.stderr if status else sys.stdout)
    return status
