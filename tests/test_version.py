"""The version that the package states is that of its distribution."""

from importlib.metadata import version

import vrtg


def test_the_version():
    assert vrtg.__version__ == version("vrtg")


def test_it_is_above_the_first_release():
    """Over an equal version, pip installs neither a wheel nor a git URL, and reports no error."""
    assert tuple(map(int, vrtg.__version__.split(".")[:3])) > (0, 1, 0)
