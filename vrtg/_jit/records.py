"""Typed records for kernels, and the intrinsics that need only numba's documented extension API.

A kernel's state is arrays of records. A subclass of `Record` declares the fields once, for numpy
and for mypy, which then checks each name that a kernel reads:

>>> class Stop(Record):
...     route: UInt32
...     load: float
>>> stops = zeros(Stop, 3)
>>> stops["route"].dtype.name, dtype_of(Stop).itemsize
('uint32', 16)
"""

import functools
from collections.abc import Callable
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Protocol,
    TypeAlias,
    TypeVar,
    get_args,
    get_origin,
    get_type_hints,
    overload,
)

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

# Types of fields, and casts in kernels. To mypy they are Python's numbers, which mix freely.
# An unsigned index saves numba's test for negative ones.
if TYPE_CHECKING:
    Int32: TypeAlias = int
    UInt32: TypeAlias = int
    Int64: TypeAlias = int
    UInt64: TypeAlias = int
else:
    Int32, UInt32, Int64, UInt64 = np.int32, np.uint32, np.int64, np.uint64


class Record:
    """Declares the fields of a record by annotations. It is never instantiated.

    A field is a number, another `Record`, or `Annotated[T, dtype]` for any other numpy dtype, such
    as `Annotated[Floats, (float, 3)]` for three numbers.
    """


_Record = TypeVar("_Record", bound=Record)


class Records(Protocol[_Record]):
    """A numpy array of records. An index gives a record, and a field's name gives its column."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    def copy(self) -> "Records[_Record]": ...
    def take(self, indices: NDArray[Any], /) -> "Records[_Record]": ...
    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, key: int | np.integer[Any] | tuple[int, int], /) -> _Record: ...
    @overload
    def __getitem__(self, key: str, /) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: slice | NDArray[Any], /) -> "Records[_Record]": ...
    @overload
    def __setitem__(self, key: int, value: _Record, /) -> None: ...
    @overload
    def __setitem__(self, key: str | slice | NDArray[Any], value: object, /) -> None: ...


@functools.cache
def dtype_of(record: type[Record]) -> np.dtype[np.void]:
    """The aligned dtype with the fields of `record`, in their order."""
    fields = get_type_hints(record, include_extras=True)
    return np.dtype([(name, _field_type(hint)) for name, hint in fields.items()], align=True)


def _field_type(hint: Any) -> Any:
    if get_origin(hint) is Annotated:
        return get_args(hint)[1]
    return dtype_of(hint) if issubclass(hint, Record) else hint


def zeros(record: type[_Record], shape: int | tuple[int, int]) -> Records[_Record]:
    """An array of records, with 0 in each field."""
    array: Any = np.zeros(shape, dtype_of(record))  # type: ignore[arg-type]
    return array


#: Its type hints do not know that callers leave out the first argument.
_intrinsic: Callable[[Any], Any] = intrinsic


def _overwrite(_: Any, record: Any, source: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        size = context.get_constant(types.intp, record.size)
        address = context.get_value_type(types.voidptr)
        operands = [*(builder.bitcast(pointer, address) for pointer in arguments), size]
        move = builder.module.declare_intrinsic("llvm.memmove", [part.type for part in operands])
        builder.call(move, [*operands, context.get_constant(types.boolean, False)])
        return context.get_dummy_value()

    return (types.none(record, source), generate) if record == source else None


def _trailing_zeros(_: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, False))

    return (bits(bits), generate) if isinstance(bits, types.Integer) else None


#: Copy the second record into the first, of the same type. An assignment does so byte by byte.
overwrite: Callable[[Any, Any], None] = _intrinsic(_overwrite)
#: The number of 0 bits below the lowest 1, in the type of its argument.
trailing_zeros: Callable[[Any], int] = _intrinsic(_trailing_zeros)
