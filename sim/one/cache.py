"""Lets the runs of a batch share what was read from a file, for as long as it is unchanged."""

from __future__ import annotations

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from sim.core.files import file_hash
from sim.core.text import check_file

T = TypeVar("T")


def cached_by_content(read: Callable[..., T]) -> Callable[..., T]:
    """Remember the last few results of a function whose `Path` arguments are files to read."""

    @functools.lru_cache(maxsize=4)
    def remembered(arguments: tuple[object, ...], digests: tuple[str, ...]) -> T:
        return read(*arguments)

    @functools.wraps(read)
    def reader(*arguments: object) -> T:
        return remembered(arguments, tuple(_digest(a) for a in arguments if isinstance(a, Path)))

    return reader


def _digest(path: Path) -> str:
    return file_hash(check_file(path))
