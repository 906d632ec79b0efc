"""The version that the package states is that of its distribution."""

from importlib.metadata import version

import vrtg


def test_the_version():
    assert vrtg.__version__ == version("vrtg")
