"""Public names whose module is imported when they are first used, so that a run starts sooner."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def on_first_use(
    package: dict[str, Any], homes: Mapping[str, str]
) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """`__getattr__` and `__dir__` for the package with these globals.

    `homes` gives the names in each of its modules, with spaces between them.
    """
    home_of = {name: home for home, names in homes.items() for name in names.split()}

    def attribute(name: str) -> object:
        if name not in home_of:
            raise AttributeError(f"module {package['__name__']!r} has no attribute {name!r}")
        module = import_module(f"vrtg.{home_of[name]}")
        return package.setdefault(name, getattr(module, name))

    return attribute, lambda: sorted({*package, *home_of})
