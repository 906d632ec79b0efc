"""The version that the package states is that of its distribution."""

from importlib.metadata import version

import vrtg

#: Set this to the version of each release, in the first commit after it.
LAST_RELEASE = (0, 2, 0)


def test_the_version():
    assert vrtg.__version__ == version("vrtg")


def test_the_version_is_above_the_last_release():
    """Over an equal version, pip installs neither a wheel nor a git URL, and reports no error."""
    assert tuple(map(int, vrtg.__version__.split(".")[:3])) > LAST_RELEASE
