"""Calls from a kernel to a function that was compiled apart from it, by that function's address.

The kernel is then the same whatever the function is, and need not be compiled again for it.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

#: Its type hints do not know that callers leave out the first argument.
_intrinsic: Callable[[Any], Any] = intrinsic


def _unpacked(builder: Any, values: Any, count: int) -> list[Any]:
    return [builder.extract_value(values, index) for index in range(count)]


def _call_c(_: Any, address: Any, numbers: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        given = zip(_unpacked(builder, arguments[1], len(numbers)), numbers, strict=True)
        words = [context.cast(builder, value, kind, types.int64) for value, kind in given]
        signature = ir.FunctionType(ir.DoubleType(), [word.type for word in words])
        return builder.call(builder.inttoptr(arguments[0], signature.as_pointer()), words)

    return types.float64(address, numbers), generate


def _address_of(typing: Any, function: Any, example: Any) -> Any:
    function.get_call_type(typing, tuple(example), {})
    compiled = function.dispatcher.overloads[tuple(example)]

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        context.add_linking_libs([compiled.library])
        declared = context.declare_function(builder.module, compiled.fndesc)
        return builder.ptrtoint(declared, context.get_value_type(types.int64))

    return types.int64(function, example), generate


def _call_routine(_: Any, address: Any, given: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        convention, values = context.call_conv, _unpacked(builder, arguments[1], len(given))
        signature = convention.get_function_type(types.none, tuple(given))
        function = builder.inttoptr(arguments[0], signature.as_pointer())
        status, _ = convention.call_function(builder, function, types.none, tuple(given), values)
        with builder.if_then(status.is_error, likely=False):
            convention.return_status_propagate(builder, status)
        return context.get_dummy_value()

    return types.none(address, given), generate


#: Call a C function of 64-bit integers or pointers, given as a tuple, which returns a double.
call_c: Callable[[int, tuple[int, ...]], float] = _intrinsic(_call_c)
#: The address of a `routine` that returns nothing, compiled for the types of a tuple's values.
address_of: Callable[[Callable[..., None], tuple[Any, ...]], int] = _intrinsic(_address_of)
#: Call such a routine with a tuple of values, which must have just those types.
call_routine: Callable[[int, tuple[Any, ...]], None] = _intrinsic(_call_routine)
