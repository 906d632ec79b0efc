"""The process behind the command `vrtg`, which `python -m vrtg` starts too."""

import gc
import sys

from vrtg.cli import main


def run() -> None:
    """Run the command and exit with its status."""
    # numba's many objects live to the end. Collecting among them takes a sixth of a short run.
    gc.disable()
    status = main(on_import=_collect_the_rest)
    gc.freeze()
    sys.exit(status)


def _collect_the_rest() -> None:
    gc.freeze()
    gc.enable()


if __name__ == "__main__":
    run()
