"""Pass a named tuple among compiled functions by its address.

numba hands over each word of each array in a tuple as an argument of its own. For a large state
that is most of the time to compile, and much of each call. Its `structref` would need the
reference counting that our kernels do without.
"""

import zlib
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        # A short name, since it becomes part of that of each function.
        super().__init__(f"Reference({target.instance_class.__name__}, {zlib.crc32(str(target).encode())})")  # type: ignore[no-untyped-call]


register_model(_Reference)(models.OpaqueModel)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: Any, name: str) -> Any:
        return reference.target[reference.target.fields.index(name)]


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, reference: Any, address: Any, name: str) -> Any:
    pointer = builder.bitcast(address, context.get_value_type(reference.target).as_pointer())
    index = reference.target.fields.index(name)
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, index))


@intrinsic  # type: ignore[untyped-decorator]
def by_reference(_: Any, target: Any) -> Any:
    """Stands for the named tuple `target` until the calling function returns."""

    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.bitcast(cgutils.alloca_once_value(builder, arguments[0]), cgutils.voidptr_t)

    return _Reference(target)(target), generate
