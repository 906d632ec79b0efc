"""`--rules`: the rules in a user's files. Only that flag makes vrtg run such a file."""

import os
import runpy
import sys
from collections.abc import Iterable
from typing import Any

from vrtg.cli.terminal import IN_RULES_FILE
from vrtg.io import text
from vrtg.model.errors import InputError
from vrtg.model.parts import GivenRule


def load_rules(paths: Iterable[str]) -> tuple[GivenRule, ...]:
    """The rules of all files, each once."""
    files = {os.path.realpath(path): path for path in paths}
    return tuple({id(rule): rule for path in files.values() for rule in _rules_in(path)}.values())


def _rules_in(path: str) -> list[GivenRule]:
    """Those that a global name holds, alone or in a list."""
    with text.naming(path):
        if not os.path.isfile(path):
            raise InputError("no such file; --rules takes a Python file")
    listed = (value if type(value) in (list, tuple) else [value] for value in _run(path).values())
    if rules := [rule for values in listed for rule in values if isinstance(rule, GivenRule)]:
        return rules
    raise InputError(
        f"{path} defines no rule; mark a function with @vrtg.rules.constraint or @vrtg.rules.cost"
    )


def _run(path: str) -> dict[str, Any]:
    """Like a script, the file may import those beside it. But its name is not "__main__"."""
    sys.path.insert(0, folder := os.path.dirname(os.path.realpath(path)))
    try:
        return runpy.run_path(path, run_name="vrtg_rules")
    except SystemExit:
        raise InputError(f"{path} calls exit() before its rules can be used") from None
    except Exception as error:
        error.add_note(f"{IN_RULES_FILE}{path}")
        raise
    finally:
        sys.path.remove(folder)
