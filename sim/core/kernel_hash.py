"""Hashes of what a kernel's machine code depends on.

Numba copies the values of global names and the code of called functions into a kernel, but it
watches only the kernel's own file.
"""

from __future__ import annotations

import enum
import functools
import hashlib
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

_LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}
_CONSTANT = (int, float, complex, str, bytes, enum.Enum, np.generic, np.dtype, numba.types.Type)


@functools.cache
def source_hash(path: str, module: str) -> str:
    """A short hash of a file, of the fields of the bundles that it imports, and of their layout."""
    bundles = sorted(set(_bundles(module, set())))
    files = Path(path), Path(__file__).with_name("bundle_types.py")
    text = b"".join(map(Path.read_bytes, files)) + repr(bundles).encode()
    return hashlib.sha256(text).hexdigest()[:8]


def code_hash(function: Any) -> str:
    """A hash of a function's code, of the constants that it names, and of all that it calls."""
    return hashlib.sha256("\n".join(_describe(function, (), set())).encode()).hexdigest()


def _bundles(module: str, seen: set[str]) -> Iterator[str]:
    """Bundles can hold bundles of other modules, so this follows them to where they are defined."""
    if module in seen or module not in sys.modules or _is_library(module):
        return
    seen.add(module)
    for value in list(vars(sys.modules[module]).values()):
        if isinstance(value, type) and issubclass(value, tuple) and hasattr(value, "_fields"):
            yield f"{value.__module__}.{value.__name__}{value._fields}"
            yield from _bundles(value.__module__, seen)


def _describe(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[str]:
    """Text that changes when the value does. Of a module or class, only `names` are looked at."""
    if isinstance(value, _CONSTANT):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, frozenset):
        yield from sorted(map(repr, value))
    elif isinstance(value, tuple):
        yield f"{getattr(value, '_fields', len(value))}"
        for item in value:
            yield from _describe(item, names, seen)
    elif isinstance(value, CodeType):
        yield f"{value.co_code.hex()}{value.co_names}"
        yield from _describe(value.co_consts, (), seen)
    elif is_jitted(value):
        yield repr(sorted(value.targetoptions.items()))
        yield from _describe(value.py_func, (), seen)
    elif isinstance(value, FunctionType) and not _is_library(value.__module__):
        yield value.__qualname__
        if value not in seen:
            seen.add(value)
            names = tuple(_names_in(value.__code__))
            used = tuple(value.__globals__.get(name) for name in names)
            yield from _describe((value.__code__, value.__defaults__, used), names, seen)
    elif isinstance(value, ModuleType | type):
        yield f"{value.__name__}{vars(value).get('_fields', '')}"
        module = value.__name__ if isinstance(value, ModuleType) else value.__module__
        if (value, names) not in seen and not _is_library(module):
            seen.add((value, names))
            yield from _describe(tuple(getattr(value, name, None) for name in names), names, seen)
    else:
        yield getattr(value, "__name__", type(value).__name__)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _is_library(module: str | None) -> bool:
    return str(module).partition(".")[0] in _LIBRARIES
