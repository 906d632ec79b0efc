"""Settings for the whole suite: checked kernels, seeded properties and the optional shared data."""

import hashlib
import json
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"

# numba's cache knows neither about the bounds check nor about changes to a kernel's callees in
# other files, so the tests keep a cache of their own for each state of the files that hold steps.
_SOURCES = [path.read_bytes() for path in sorted((ROOT / "vrtg").rglob("*.py"))]
_STEPS = hashlib.sha256(b"".join(text for text in _SOURCES if b"@step" in text)).hexdigest()[:12]
os.environ["NUMBA_BOUNDSCHECK"] = "1"
os.environ["NUMBA_CACHE_DIR"] = str(ROOT / ".numba_cache" / _STEPS)

settings.register_profile(
    "vrtg",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("vrtg")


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
