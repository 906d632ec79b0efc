"""Records that are declared by annotations, and the faults of a kernel's own code."""

from typing import Annotated

import numba
import numpy as np
import pytest

from vrtg._jit import compiled
from vrtg._jit.records import Record, UInt32, dtype_of


class Inner(Record):
    flag: bool
    load: float


class Outer(Record):
    index: UInt32
    inner: Inner
    times: Annotated[list[float], (float, 3)]


def test_the_dtype_is_aligned_and_in_the_order_of_the_fields():
    inner = np.dtype([("flag", bool), ("load", float)], align=True)
    fields = [("index", np.uint32), ("inner", inner), ("times", float, 3)]
    assert dtype_of(Outer) == np.dtype(fields, align=True)


def test_a_faulty_kernel_raises_and_causes_no_fallback():
    with pytest.raises(numba.TypingError):
        compiled.kernel(lambda number: number.missing)(1)
    assert not compiled._plain
