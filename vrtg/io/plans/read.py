"""A plan from a file, whose format shows by its content."""

import re

from vrtg.io.plans.document import from_json
from vrtg.io.plans.sol import from_sol, looks_like_sol
from vrtg.io.plans.stop_list import from_stop_list
from vrtg.io.plans.stored import StoredPlan
from vrtg.io.tables.files import ZIP_MARK, text_sheets
from vrtg.io.tables.workbook import workbook_sheets
from vrtg.io.text import FilePath, decode, is_unicode, naming, read_bytes
from vrtg.model.plan import Plan


def read_plan(path: FilePath, *, encoding: str | None = None) -> Plan:
    """Return the plan in a JSON file, a .sol file or a stop list, for `start=` and `check`.

    Nothing in it is verified. Its cost is the one that the file states, or NaN. `encoding`
    names the code page of a text that is not Unicode. Raises InputError for a file that is no plan.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "plan.sol")
    ...     _ = path.write_text('Route #1: 2 "Old Mill"\\nCost 12')
    ...     read_plan(path).routes
    [[2, 'Old Mill']]
    """
    return read_stored(path, encoding)


def read_stored(path: FilePath, encoding: str | None = None) -> StoredPlan:
    """A plan with all else that its file states."""
    with naming(path):
        data = read_bytes(path)
        if data.startswith(ZIP_MARK):
            return from_stop_list(workbook_sheets(data), path)
        # Our own plans are in UTF-8, whatever the code page of their stops.
        return _from_text(decode(data, encoding=None if is_unicode(data) else encoding), path)


def _from_text(text: str, path: FilePath) -> StoredPlan:
    if re.match(r"\s*(\{|\[\s*[\[\]])", text):
        return from_json(text)
    return from_sol(text) if looks_like_sol(text) else from_stop_list(text_sheets(text), path)
