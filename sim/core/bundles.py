"""Bundles: named tuples of arrays and numbers, which kernels are handed by address.

Numba would unpack each array at every call from Python, and pass seven words for it at every call
between kernels. That costs more than most kernels' work, both to run and to compile.
`bundle_types.py` teaches Numba to read them.
"""

from __future__ import annotations

import functools
import struct
from collections.abc import Iterable
from typing import Any, TypeVar, cast

import numpy as np

T = TypeVar("T", bound=tuple[Any, ...])


def bundle(fields: type[T]) -> type[T]:
    """Make a bundle of a `NamedTuple` of contiguous arrays, numbers, typed lists and bundles.

    A kernel can only read its fields by name. It cannot make or return a bundle, and must not
    return or keep a view of one's arrays, as nothing counts the references to those.
    """
    hints = (getattr(hint, "__forward_arg__", hint) for hint in fields.__annotations__.values())
    members = {name: getattr(fields, name) for name in ("__module__", "__qualname__", "__doc__")}
    members["hints"] = tuple(getattr(hint, "__name__", hint) for hint in hints)
    return cast(type[T], type(fields.__name__, (Bundle, fields), members))


class Bundle:
    hints: tuple[str, ...]  # by field; `int` and `float` give a number its type

    @functools.cached_property
    def words(self: Any) -> bytes:
        """A checksum, and then a word for each field. An array's is followed by its shape."""
        words: list[Any] = []
        sizes: list[int] = []
        codes = "q"
        for hint, item in zip(self.hints, self, strict=True):
            if isinstance(item, np.ndarray):
                if not item.flags.c_contiguous:
                    raise TypeError(f"an array of {type(self).__name__} is not contiguous")
                words += item.ctypes.data, *item.shape
                codes += "q" * item.ndim
                sizes += item.itemsize, item.ndim
            elif isinstance(item, Bundle):
                words.append(item.address)
                sizes += struct.unpack_from("q", item.words)
            else:
                words.append(item if hint in ("int", "float") else item._opaque.data)
            codes += "d" if hint == "float" else "q"
        return struct.pack(codes, checksum(sizes), *words)

    @functools.cached_property
    def address(self) -> int:
        return int(np.frombuffer(self.words, np.int64).ctypes.data)

    def __getstate__(self) -> None:
        """A copy's arrays are elsewhere, so it must not be given these addresses."""


def checksum(sizes: Iterable[int]) -> int:
    """Of each array's item size and dimensions. With it a kernel refuses other arrays."""
    return functools.reduce(lambda sum, size: (1_000_003 * sum + size) % 2**61, sizes, 0)
