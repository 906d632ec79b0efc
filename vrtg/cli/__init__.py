"""The command `vrtg`."""

from vrtg.cli.app import main

__all__ = ["main"]
