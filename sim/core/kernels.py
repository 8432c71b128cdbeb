"""Numba kernels: compiled on first use, with one message, and cached on disk."""

from __future__ import annotations

import functools
import inspect
import logging
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, event
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic

from sim.core.bundle_types import NUMBERS
from sim.core.kernel_cache import enable_caching

F = TypeVar("F", bound=Callable[..., Any])

# Widens an int32 or a literal, each of which would have its callee compiled once more.
int64 = cast(Callable[[Any], int], np.int64)

log = logging.getLogger(__name__)


def kernel(function: F) -> F:
    """Compile a function that may create arrays."""
    return _compile(function)


def lean_kernel(function: F) -> F:
    """Compile a function that neither creates nor returns an array.

    It does without reference counts, which otherwise dominate a small function that is handed
    a bundle of arrays. Numba has no public option for that, so pyproject.toml bounds its version.
    """
    return _compile(function, _nrt=False)


def inline_kernel(function: F) -> F:
    """A lean kernel that is copied into its callers, for use inside a hot loop.

    A call passes seven machine words for each array of a bundle, which can cost more than the work.
    """
    return _compile(function, _nrt=False, forceinline=True)


@intrinsic
def _prefetch(typing: Any, array: Any, index: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        rows = context.make_array(array)(context, builder, values[0])
        byte, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        distance = builder.add(
            builder.mul(values[1], builder.extract_value(rows.strides, 0)), values[2]
        )
        kind = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        address = builder.gep(builder.bitcast(rows.data, byte), [distance])
        builder.call(function, [address, word(0), word(3), word(1)])

    return numba.void(array, numba.int64, numba.int64), generate


# In a kernel, `prefetch(array, row, byte)` has the processor begin to load that byte of a row,
# which need not exist. Memory serves many such requests in the time that one read would wait.
prefetch: Callable[[Any, int, int], None] = (
    (lambda array, row, byte: None) if numba.config.DISABLE_JIT else _prefetch
)


def direct(function: F) -> F:
    """A kernel's entry point, for one that Python calls thousands of times a run.

    Numba spends 2 to 3 µs a call on working out the type of a bundle, ten times the cost of the
    call itself. This takes the types from the first call (and from the annotations of numbers).
    Later it checks only the size of items, so every array must keep its dtype and be contiguous.
    """
    if numba.config.DISABLE_JIT:
        return function
    dispatcher: Any = function
    numbers = NUMBERS | {"bool": numba.boolean}

    def first_call(*arguments: Any) -> Any:
        parameters = inspect.signature(dispatcher.py_func).parameters.values()
        entry = dispatcher.compile(
            tuple(
                numbers.get(parameter.annotation) or numba.typeof(argument)
                for parameter, argument in zip(parameters, arguments, strict=True)
            )
        )
        call.__setstate__((entry, (), None, None))  # from now on no Python stands between
        return entry(*arguments)

    call: Any = functools.partial(first_call)
    return cast(F, call)


def _compile(function: F, **options: bool) -> F:
    if numba.config.DISABLE_JIT:
        return function
    common = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = _Kernel(function, targetoptions=common | options)
    enable_caching(dispatcher)
    return cast(F, dispatcher)


class _Kernel(CPUDispatcher):
    """Other kernels call a twin of it, which Python cannot call.

    The code that unpacks Python's arguments takes longer to compile than most kernels do.
    """

    @functools.cached_property
    def _twin(self) -> Any:
        own = self.py_func
        copy = FunctionType(own.__code__, own.__globals__, None, own.__defaults__, own.__closure__)
        copy.__qualname__ = f"{own.__qualname__}.inside"  # which gives it its own cache files
        twin = CPUDispatcher(copy, targetoptions=self.targetoptions | {"no_cpython_wrapper": True})
        enable_caching(twin)
        return twin

    @property
    def _numba_type_(self) -> Any:
        return self._twin._numba_type_


class _Announcer(event.Listener):
    """Explains the pause the first time that a kernel is not found in the cache."""

    announced = False

    def on_start(self, started: Any) -> None:
        module = str(started.data["dispatcher"].py_func.__module__)
        if not self.announced and module.startswith("sim."):
            self.announced = True
            log.info("Compiling kernels. Each is compiled once, on first use, and then cached.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
