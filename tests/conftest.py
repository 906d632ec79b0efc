"""Settings for the whole suite: checked kernels, seeded properties and the optional shared data."""

import json
import os
import signal
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"

os.environ["NUMBA_BOUNDSCHECK"] = "1"
# A shell's background job ignores Ctrl-C, and the tests that press it would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "vrtg",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("vrtg")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Prepared roads stay out of the user's cache."""
    os.environ["VRTG_CACHE_DIR"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture
def no_exhaustive_search(monkeypatch):
    """Tiny problems are left to the compiled search, and general ones to the dual bound too."""
    monkeypatch.setattr("vrtg.certificates.exhaustive.MOST_STOPS", -1)


@pytest.fixture
def outcomes():
    """For a fuzz test to count over all its examples. Refusing everything must not pass it."""
    yield (counts := Counter())
    assert min(counts["accepted"], counts["refused"]) >= 3, counts


@pytest.fixture(scope="session")
def shared():
    """The folder of published instances and reference answers, which is not part of the project."""
    if not (SHARED / "reference").is_dir():
        pytest.skip("no ../shared folder")
    return SHARED


@pytest.fixture(scope="session")
def reference(shared):
    """The cases of one file of reference answers, by its name."""
    return lambda name: json.loads((shared / "reference" / f"{name}.json").read_text())["cases"]
