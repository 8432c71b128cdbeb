"""Numba kernels: compiled on first use, with one message, and cached on disk."""

from __future__ import annotations

import functools
import hashlib
import inspect
import logging
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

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
    a bundle of arrays.
    """
    return _compile(function, _nrt=False)


def inline_kernel(function: F) -> F:
    """A lean kernel that is copied into its callers, for one that a hot loop hands a bundle.

    A call passes seven words an array, which can cost more than the work.
    """
    return _compile(function, _nrt=False, forceinline=True)


def direct(function: F) -> F:
    """A kernel's entry point, for one that Python calls thousands of times a run.

    Numba spends 2 to 3 µs a call on working out the type of a bundle, ten times the cost of the
    call itself. This takes the types from the first call (and from the annotations of numbers)
    and never checks again, so every later array must have the same dtype and be contiguous.
    """
    if numba.config.DISABLE_JIT:
        return function
    dispatcher: Any = function
    numbers = {"int": numba.int64, "float": numba.float64, "bool": numba.boolean}
    entry: Callable[..., Any] | None = None

    def call(*arguments: Any) -> Any:
        nonlocal entry
        if entry is None:
            parameters = inspect.signature(dispatcher.py_func).parameters.values()
            entry = dispatcher.compile(
                tuple(
                    numbers.get(parameter.annotation) or numba.typeof(argument)
                    for parameter, argument in zip(parameters, arguments, strict=True)
                )
            )
        return entry(*arguments)

    return cast(F, call)


def _compile(function: F, **options: bool) -> F:
    dispatcher = numba.njit(cache=True, error_model="numpy", no_cfunc_wrapper=True, **options)(
        function
    )
    if not numba.config.DISABLE_JIT:
        # Numba watches only a kernel's own file, so its cache would outlive a change to a kernel
        # or bundle that is imported from another.
        dispatcher._cache._cache_file._source_stamp = _source_stamp(function.__module__)
    return cast(F, dispatcher)


@functools.cache
def _source_stamp(module_name: str) -> str:
    """A hash of a module and of those from which it imports kernels or bundles by name."""
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    sources = {
        value.__module__
        for value in vars(module).values()
        if isinstance(value, numba.core.dispatcher.Dispatcher)
        or (isinstance(value, type) and issubclass(value, tuple))
    }
    for source in sorted(sources - {module_name}):
        digest.update(_source_stamp(source).encode())
    return digest.hexdigest()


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
