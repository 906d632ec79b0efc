"""A plan from a file, whose format shows by its content."""

import re
from typing import Any, overload

from vrtg.io import target_groups
from vrtg.io.plans.document import from_json
from vrtg.io.plans.sol import from_sol, looks_like_sol
from vrtg.io.plans.stop_list import from_stop_list
from vrtg.io.plans.stored import StoredPlan
from vrtg.io.tables.files import ZIP_MARK, sheets_in, text_sheets
from vrtg.io.tables.sheet import Sheet
from vrtg.io.text import (
    InMemory,
    Readable,
    Source,
    decode,
    is_unicode,
    naming,
    read_bytes,
    source_of,
)
from vrtg.model.errors import InputError
from vrtg.model.plan import Plan
from vrtg.paper.solutions import TargetGroupSolution
from vrtg.paper.target_groups import TargetGroupInstance, require_problem


@overload
def read_plan(path: Readable, *, encoding: str | None = None) -> Plan | Any: ...
@overload
def read_plan(
    path: Readable, *, problem: TargetGroupInstance, encoding: str | None = None
) -> TargetGroupSolution: ...
def read_plan(
    path: Readable, *, problem: TargetGroupInstance | None = None, encoding: str | None = None
) -> Plan | TargetGroupSolution:
    """Return the plan in a JSON file, a .sol file or a stop list, for `start=` and `check`.

    `path` may also be an open file, or a stop list as a DataFrame.
    Nothing in it is verified. Its cost is the one that the file states, or NaN. `encoding`
    names the code page of a text that is not Unicode. Raises InputError for a file that is no plan.

    JSON with the tours of target groups gives a `TargetGroupSolution`. With its `problem` it is
    verified and gets that problem's ids; a broken rule or a false cost raises InvalidPlanError.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "plan.sol")
    ...     _ = path.write_text('Route #1: 2 "Old Mill"\\nCost 12')
    ...     read_plan(path).routes
    [[2, 'Old Mill']]
    """
    if problem is not None:
        require_problem(problem, "problem= of read_plan")
    with naming(source := source_of(path)):
        content = _content(source, encoding)
        if isinstance(content, str) and target_groups.holds_solution(content):
            return target_groups.solution_from_json(content, problem)
        if problem is not None:
            raise InputError('a solution of target groups is JSON with "tours", and this is not')
        return _plan(content, source)


def read_stored(path: Source, encoding: str | None = None) -> StoredPlan:
    """A plan with all else that its file states."""
    with naming(path):
        return _plan(_content(path, encoding), path)


def _content(path: Source, encoding: str | None) -> str | list[Sheet]:
    """A file's text, or the sheets of a workbook or a DataFrame."""
    if isinstance(path, InMemory) and not isinstance(path.content, bytes):
        return sheets_in(path.content)
    data = read_bytes(path)
    if data.startswith(ZIP_MARK):
        return sheets_in(data)
    # Our own plans are in UTF-8, whatever the code page of their stops.
    return decode(data, encoding=None if is_unicode(data) else encoding)


def _plan(text: str | list[Sheet], path: Source) -> StoredPlan:
    if isinstance(text, list):
        return from_stop_list(text, path)
    if re.match(r"\s*(\{|\[\s*[\[\]])", text):
        return from_json(text)
    return from_sol(text) if looks_like_sol(text) else from_stop_list(text_sheets(text), path)
