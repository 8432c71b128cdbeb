"""Numba's compiler, without the steps that it would repeat for each kernel in a chain of calls.

Numba copies a called function into its caller, and optimises the whole. So it is a waste to
optimise that function by itself, to make its machine code, or to write the code that unpacks
Python's arguments. Kernels call each other's *twins*, which stop short of all that. A twin is not
cached, as its callers hold it.
"""

from __future__ import annotations

import functools
from types import SimpleNamespace
from typing import Any

from numba.core import codegen, compiler
from numba.core.registry import CPUDispatcher
from numba.core.targetconfig import ConfigStack


def twin_of(dispatcher: Any) -> Any:
    options = dispatcher.targetoptions | {"no_cpython_wrapper": True}
    return CPUDispatcher(dispatcher.py_func, targetoptions=options, pipeline_class=Compiler)


class Compiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        state, flags_in_force = self.state, ConfigStack()._stk
        kind = _TwinsCode if state.flags.no_cpython_wrapper else _Code
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        flags_in_force.push(_shared_flags(flags_in_force.pop()))
        return super().define_pipelines()


class _SharedFlags(compiler.Flags):
    """Numba would compare its flags, option by option, each time that it types an operator."""

    __eq__, __hash__ = object.__eq__, object.__hash__


_shared_flags = functools.cache(_SharedFlags)


class _Code(codegen.JITCodeLibrary):
    """A kernel's code. It is optimised once, together with all the twins that it reaches."""

    def add_linking_library(self, library: Any) -> None:
        super().add_linking_library(library)
        if isinstance(library, _TwinsCode):
            self._linking_libraries += dict.fromkeys(library._linking_libraries)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _TwinsCode(_Code):
    """It stays as Numba has written it."""

    @property
    def codegen(self) -> Any:
        """Once the code is final, Numba wants this only to write to the machine code."""
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self.finalize()
        return 0
