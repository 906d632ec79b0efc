"""Optional dependencies, imported when they are first used."""

import importlib
from types import ModuleType

from vrtg._jit.clock import off_the_clock
from vrtg.model.errors import MissingExtraError


@off_the_clock()
def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say which extra of vrtg brings it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f"{module.partition('.')[0]} is not installed: "
            f'run pip install ".[{extra}]" in a clone of vrtg to add the extra "{extra}"'
        ) from error
