"""The twin of a kernel, which other kernels call and Python cannot.

Numba copies a called function into its caller, and optimises the whole. So it is a waste to
optimise the function by itself, to make its machine code, or to write the code that unpacks
Python's arguments. A twin stops short of all that, and is not cached, as its callers hold it.
"""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

from numba.core import codegen, compiler
from numba.core.registry import CPUDispatcher


def twin_of(dispatcher: Any) -> Any:
    options = dispatcher.targetoptions | {"no_cpython_wrapper": True}
    return CPUDispatcher(dispatcher.py_func, targetoptions=options, pipeline_class=_Compiler)


class _Compiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        state = self.state
        state.library = _Unfinished(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().define_pipelines()


class _Unfinished(codegen.JITCodeLibrary):
    """LLVM's code as Numba has written it, to be linked into a caller."""

    @property
    def codegen(self) -> Any:
        """Once the library is finished, Numba wants this only to write to its machine code."""
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
