"""Random numbers from a state that the caller keeps."""

from typing import Any

import numpy as np

from vrtg._jit.compiled import step


@step
def uniform(run: Any) -> float:
    """A random number in [0, 1). A linear congruence is enough, and numpy's costs a call."""
    run.random = run.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(run.random >> np.uint64(11))) * 2.0**-53
