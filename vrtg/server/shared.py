"""An object for several processes, whose arrays are in memory only once."""

import pickle
from itertools import accumulate
from multiprocessing.sharedctypes import RawArray
from typing import Generic, TypeVar

_Value = TypeVar("_Value")
_ALIGNMENT = 8


class Shared(Generic[_Value]):
    """Give it to a new `multiprocessing.Process` as an argument. Nobody may change the arrays."""

    def __init__(self, value: _Value) -> None:
        buffers: list[pickle.PickleBuffer] = []
        self._pickled = pickle.dumps(value, protocol=5, buffer_callback=buffers.append)
        sizes = [buffer.raw().nbytes for buffer in buffers]
        *starts, total = accumulate((size + -size % _ALIGNMENT for size in sizes), initial=0)
        self._parts = [slice(at, at + size) for at, size in zip(starts, sizes, strict=True)]
        self._memory = RawArray("B", total)
        for view, buffer in zip(self._views(), buffers, strict=True):
            view[:] = buffer.raw()

    def load(self) -> _Value:
        """The object. The modules of its classes are imported only now."""
        return pickle.loads(self._pickled, buffers=self._views())

    def _views(self) -> list[memoryview]:
        whole = memoryview(self._memory).cast("B")
        return [whole[part] for part in self._parts]
