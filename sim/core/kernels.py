"""Numba kernels: compiled on first use, with one message, and cached on disk."""

from __future__ import annotations

import functools
import inspect
import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, event
from numba.extending import intrinsic

from sim.core.bundle_types import NUMBERS
from sim.core.kernel_cache import enable_caching
from sim.core.kernel_compiler import Compiler, twin_of
from sim.core.kernel_turns import TakingTurns, expected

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
    arrays. Numba has no public option for that, so pyproject.toml bounds its version.
    """
    return _compile(function, _nrt=False)


def inline_kernel(function: F) -> F:
    """A lean kernel that is always copied into its callers, for use inside a hot loop."""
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

    Numba spends many times the cost of a call on working out the types of its bundles.
    This takes the types from the first call (and from the annotations of numbers).
    Later it checks only the size of items, so every array must keep its dtype and be contiguous.
    """
    if numba.config.DISABLE_JIT:
        return function

    def first_call(dispatcher: Any, *arguments: Any) -> Any:
        entry = dispatcher.compile(_signature(dispatcher, arguments))
        call.__setstate__((entry, (), None, None))  # from now on no Python stands between
        return entry(*arguments)

    call: Any = functools.partial(first_call, function)
    return cast(F, call)


def expect(call: Callable[..., Any], *arguments: Any) -> None:
    """Say that a `direct` kernel will be called with arguments of these types.

    A worker that would wait for another's compiling then compiles this in the meantime.
    """
    for dispatcher in getattr(call, "args", ()):  # it has none after its first call
        if dispatcher not in expected and not dispatcher.overloads:
            expected[dispatcher] = _signature(dispatcher, arguments)


def _signature(dispatcher: Any, arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    numbers = NUMBERS | {"bool": numba.boolean}
    parameters = inspect.signature(dispatcher.py_func).parameters.values()
    return tuple(
        numbers.get(parameter.annotation) or numba.typeof(argument)
        for parameter, argument in zip(parameters, arguments, strict=True)
    )


def _compile(function: F, **options: bool) -> F:
    if numba.config.DISABLE_JIT:
        return function
    common = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = _Kernel(function, targetoptions=common | options, pipeline_class=Compiler)
    enable_caching(dispatcher)
    return cast(F, dispatcher)


class _Kernel(TakingTurns):
    """Other kernels call its twin."""

    _twin = functools.cached_property(twin_of)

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
