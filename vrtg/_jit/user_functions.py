"""A user's function of a route as a C function, if numba can compile it."""

import functools
import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.np.numpy_support import carray

from vrtg._jit.cache import digest
from vrtg._jit.clock import off_the_clock

#: numba's named tuples take their fields one by one, so this is written out for each set of names.
_ENTRY = """
def entry(size, vehicle_type, nodes, legs, loads, starts, stops, fleet):
    stop = carray(stops, size, stop_record)
    vehicle = carray(fleet, vehicle_type + 1, vehicle_record)[vehicle_type]
    route = View(
        carray(nodes, size, int64),
        carray(legs, size + 1, float64),
        carray(loads, {shape}, float64),
        carray(starts, size, float64),
        StopData({stop}),
        VehicleData({vehicle}),
    )
    try:
        return float(function(route))
    except Exception:
        return nan
"""
_SIGNATURE = types.float64(types.int64, types.int64, *[types.voidptr] * 6)


class Layout(NamedTuple):
    """The named tuples that a function gets, and the records that their data comes from."""

    View: Any
    StopData: Any
    VehicleData: Any
    stop_record: np.dtype[Any]
    vehicle_record: np.dtype[Any]
    dimensions: int


def compiled(function: Callable[[Any], Any], layout: Layout) -> Any:
    """An object with the `address` of the C function, which gives NaN for an exception; or None.

    numba takes the globals that a function reads for constants. So it is compiled anew whenever
    one of them has changed.
    """
    try:
        version = digest(function)
        hash(function)
    except Exception:
        return None
    return _compiled(function, layout, version)


@functools.lru_cache(maxsize=64)
def _compiled(function: Callable[[Any], Any], layout: Layout, _: str) -> Any:
    source = _ENTRY.format(
        shape="size + 1" if layout.dimensions == 1 else (f"(size + 1, {layout.dimensions})"),
        stop=", ".join(f"stop[{name!r}]" for name in layout.StopData._fields),
        vehicle=", ".join(f"vehicle[{name!r}]" for name in layout.VehicleData._fields),
    )
    names = {"carray": carray, "int64": np.int64, "float64": np.float64, "nan": math.nan}
    try:
        with off_the_clock(), warnings.catch_warnings():
            warnings.simplefilter("ignore", numba.NumbaWarning)
            plain = getattr(function, "py_func", function)
            checked = numba.njit(boundscheck=True, error_model="numpy")(plain)
            exec(source, scope := {**names, **layout._asdict(), "function": checked})
            return numba.cfunc(_SIGNATURE)(scope["entry"])
    except Exception:  # Whatever numba cannot do, Python does.
        return None
