"""Two things that numba does slowly: copying a record, and passing a large named tuple."""

import zlib
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

#: Its type hints do not know that callers leave out the first argument.
_intrinsic: Callable[..., Callable[..., Any]] = intrinsic


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        # A short name, since it becomes part of that of each function.
        name = f"Reference({target.instance_class.__name__}, {zlib.crc32(str(target).encode())})"
        super().__init__(name)


register_model(_Reference)(models.OpaqueModel)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: Any, name: str) -> Any:  # type: ignore[override]
        return reference.target[reference.target.fields.index(name)]


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, reference: Any, address: Any, name: str) -> Any:
    pointer = builder.bitcast(address, context.get_value_type(reference.target).as_pointer())
    index = reference.target.fields.index(name)
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, index))


@_intrinsic
def by_reference(_: Any, target: Any) -> Any:
    """Stands for the named tuple `target` until the calling function returns.

    numba hands over each word of each array in a tuple as an argument of its own. Its `structref`
    would need the reference counting that our kernels do without.
    """

    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.bitcast(cgutils.alloca_once_value(builder, arguments[0]), cgutils.voidptr_t)

    return _Reference(target)(target), generate


@_intrinsic
def overwrite(_: Any, record: Any, source: Any) -> Any:
    """Copy `source` into a `record` of the same type. An assignment does so byte by byte."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        one = context.get_constant(types.intp, 1)
        cgutils.raw_memmove(builder, arguments[0], arguments[1], one, record.size)
        return context.get_dummy_value()

    return (types.none(record, source), generate) if record == source else None
