"""Compile a step only as far as the kernel that calls it needs.

numba optimises each function together with all its callees, and makes machine code of it. For
steps that call steps, that was two thirds of the time to compile, and none of that code ever ran.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class StepCompiler(Compiler):
    """numba's pipeline, into a library that is only ever linked into another."""

    def compile_extra(self, func: Any) -> Any:
        codegen = self.state.targetctx.codegen()
        self.state.library = _LinkedOnly(codegen, func.__qualname__)  # type: ignore[no-untyped-call]
        return super().compile_extra(func)  # type: ignore[no-untyped-call]


class _LinkedOnly(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        return _NoEngine()

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()  # type: ignore[no-untyped-call]
        return 0


class _NoEngine:
    def set_env(self, *_: object) -> None:
        """A step has no entry for Python, and so no use for an environment."""
