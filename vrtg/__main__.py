"""The process behind the command `vrtg`, which `python -m vrtg` starts too."""

import gc
import sys

from vrtg.cli import main


def run() -> None:
    """Run the command and exit with its status."""
    # numba's many objects live to the end. Collecting among them takes a sixth of a short run.
    gc.freeze()
    status = main()
    gc.freeze()
    sys.exit(status)


if __name__ == "__main__":
    run()
