"""A hash of a class that has no file of its own, as in a notebook."""

from __future__ import annotations

import dis
import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any

import numpy as np


def code_of_class(user_class: Any) -> str:
    """A hash of a class's methods, and of the script's functions and values that they name.

    It does not depend on line numbers or comments. An object that is not a number, a text, a
    container, an array or a table counts by its type alone.
    """
    return _digest("\n".join(_describe(user_class, set())).encode())


def _describe(value: Any, seen: set[int]) -> Iterator[str]:
    if isinstance(value, int | float | complex | str | bytes | np.generic | None):
        yield repr(value)
    elif isinstance(value, set | frozenset):
        yield from sorted("\n".join(_describe(item, seen)) for item in value)
    elif isinstance(value, tuple):
        yield f"({len(value)})"
        for item in value:
            yield from _describe(item, seen)
    elif isinstance(value, np.ndarray):
        yield repr(value.tolist()) if value.dtype == object else _digest(value.tobytes())
    elif type(value).__name__.endswith(("DataFrame", "Series")):
        yield _digest(value.to_csv().encode())
    elif isinstance(value, CodeType):
        yield value.co_code.hex()
        yield from _describe((value.co_names, value.co_consts), seen)
    elif isinstance(value, property):
        yield from _describe(value.fget, seen)
    elif hasattr(value, "__wrapped__"):
        yield from _describe(value.__wrapped__, seen)
    elif isinstance(value, list | dict) or _is_of_script(value):
        if id(value) not in seen:
            seen.add(id(value))
            yield from _describe(_parts(value), seen)
    else:
        yield getattr(value, "__name__", type(value).__name__)


def _is_of_script(value: Any) -> bool:
    return isinstance(value, type | FunctionType) and value.__module__ == "__main__"


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _parts(value: Any) -> tuple[Any, ...]:
    if isinstance(value, list | dict):
        return tuple(value.items() if isinstance(value, dict) else value)
    if isinstance(value, type):
        own = [
            (name, member)
            for name, member in sorted(vars(value).items())
            if isinstance(member, FunctionType) or not name.startswith("__")
        ]
        return value.__bases__, *own
    named = [value.__globals__.get(name) for name in _names_in(value.__code__)]
    return value.__code__, value.__defaults__, *sorted((value.__kwdefaults__ or {}).items()), *named


def _names_in(code: CodeType) -> Iterator[str]:
    """The global names that code reads. `co_names` has those of attributes too."""
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
