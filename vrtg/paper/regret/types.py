"""Short names for the types of regret routing."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
#: The stops of each path, by node.
Routes: TypeAlias = list[list[int]]
#: The lengths of the shortest paths from tails to heads, which broadcast against each other.
ShortestRides: TypeAlias = Callable[[ArrayLike, ArrayLike], Floats]
