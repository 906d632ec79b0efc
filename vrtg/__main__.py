"""The process behind the command `vrtg`, which `python -m vrtg` starts too."""

import gc
import signal
import sys

from vrtg.cli import main


def run() -> None:
    """Run the command and exit with its status."""
    if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, _interrupt_once)
    # numba's many objects live to the end. Collecting among them takes a sixth of a short run.
    gc.disable()
    status = main(on_import=_collect_the_rest)
    gc.freeze()
    sys.exit(status)


def _interrupt_once(*_: object) -> None:
    """`timeout` sends its signal twice, and the second must not end the writing of the files."""
    signal.signal(signal.SIGTERM, lambda *_: None)
    raise KeyboardInterrupt


def _collect_the_rest() -> None:
    gc.freeze()
    gc.enable()


if __name__ == "__main__":
    run()
