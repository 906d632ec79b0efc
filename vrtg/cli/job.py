"""What a command does with one file: it is read and run, and its plan is written and printed.

What reads, checks and stores plans is imported when it is used, which a short run would feel.
"""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from vrtg._jit.clock import counted_seconds, imports_off_the_clock
from vrtg.cli import terminal
from vrtg.cli.outputs import Outputs
from vrtg.cli.terminal import Status
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.io.options import OPTIONS, ProblemOptions
from vrtg.io.problems.problem import Interpretation
from vrtg.io.read import instance_of, read_problem
from vrtg.model.arrays import show
from vrtg.model.errors import InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.model.plan import Plan
from vrtg.reports.summary import note_lines, summary
from vrtg.result import Result

if TYPE_CHECKING:
    from vrtg.io.plans.document import Document
    from vrtg.io.plans.stored import StoredPlan

_LEAST_SECONDS = 1e-3
#: More routes than this are not printed if a file holds them.
_MANY_ROUTES = 30


@dataclass(frozen=True)
class Job:
    """An instance, how it was read, and where its plan goes."""

    instance: Instance
    options: ProblemOptions
    outputs: Outputs
    reading_seconds: float = 0.0
    interpretation: Interpretation | None = None

    @classmethod
    @imports_off_the_clock()
    def read(cls, file: str, problem: ProblemOptions, outputs: Outputs) -> Job:
        """Read `file`, and refuse outputs that do not fit it."""
        began = counted_seconds()
        stated = read_problem(file, problem)
        instance = instance_of(file, stated, problem)
        outputs.check_fit(instance)
        stored = problem.defining().given()
        # From the file's folder, further files are found wherever the plan is checked later.
        for name in (name for name in stored if OPTIONS[name].path):
            stored[name] = OPTIONS[name].with_sources(stored[name], partial(_seen_from, file, name))
        if "depot" in stored:
            stored["depot"] = str(instance.ids[0])
        seconds = counted_seconds() - began
        return cls(instance, ProblemOptions(**stored), outputs, seconds, stated.interpretation)

    def time_left(self, time_limit: float | None) -> float | None:
        """What reading has left of the limit."""
        if time_limit is None:
            return None
        return max(time_limit - self.reading_seconds, _LEAST_SECONDS)

    def stated_plan(self, path: str) -> StoredPlan:
        """The plan in the file `path`."""
        from vrtg.io.plans.read import read_stored

        stated = read_stored(path, self.options.encoding)
        return stated if self.instance.splittable else replace(stated, deliveries=None)

    def given_plan(self, path: str, stated: StoredPlan) -> Plan:
        """The plan that the file `path` has `stated`, if it is valid, whatever its figures."""
        from vrtg.verification.check import validated

        try:
            true = validated(self.instance, stated)
        except InvalidPlanError as error:
            raise InvalidPlanError(f"{path}: {error}{self._lacking_rules(stated)}") from None
        _note_other_cost(path, stated, true)
        return true.named() if self.instance.is_cvrp else replace(stated, cost=true.cost)

    def _lacking_rules(self, stated: StoredPlan) -> str:
        """The flags that the plan was made with, and that this command has not been given."""
        theirs, given = stated.options or ProblemOptions(), self.options.given()
        chosen = [name for name in theirs.given() if name in stated.chosen]
        lacking = [name for name in chosen if OPTIONS[name].is_rule and name not in given]
        return f"; it was made with {' '.join(map(theirs.as_flag, lacking))}" if lacking else ""

    def store(self, result: Result) -> Status:
        """Write the files of a result."""
        return self.outputs.write(result, self.options)

    def document(self, result: Result) -> Document:
        """The JSON that `store` writes."""
        from vrtg.io.plans.document import to_document

        return to_document(result, self.options)

    def finish(self, result: Result, *, as_json: bool, routes: bool = True) -> Status:
        """Store a result, and then print it: the files must not depend on who reads the output."""
        result = self.with_reading(result)
        status = self.store(result)
        is_stored = bool(self.outputs.plans) and status is Status.DONE
        if as_json:
            from vrtg.io.plans.document import to_json

            terminal.say(to_json(self.document(result)))
            for line in note_lines(result):
                terminal.note(line)
        else:
            routes &= len(result.routes) <= _MANY_ROUTES or not is_stored
            terminal.say(summary(result, self.options, self.interpretation, routes=routes))
        return status

    def with_reading(self, result: Result) -> Result:
        """The result to store and print, whose seconds include the reading."""
        return replace(result, seconds=result.seconds + self.reading_seconds)


def _seen_from(file: str, name: str, path: str) -> str:
    if not OPTIONS[name].is_path(path):
        return path
    try:
        relative = os.path.relpath(os.path.realpath(path), os.path.dirname(os.path.realpath(file)))
    except ValueError:  # On another drive.
        return os.path.realpath(path)
    return relative.replace(os.sep, "/")


def _note_other_cost(path: str, stated: StoredPlan, true: EvaluatedPlan) -> None:
    from vrtg.verification.statements import check_cost

    try:
        check_cost(stated, true)
    except InvalidPlanError:
        terminal.note(
            f"note: {path} states the cost {show(stated.cost)}, "
            f"but its routes cost {show(true.cost)} here"
        )
