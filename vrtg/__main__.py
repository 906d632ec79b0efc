"""`python -m vrtg` is the command `vrtg`."""

import sys

from vrtg.cli import main

if __name__ == "__main__":
    sys.exit(main())
