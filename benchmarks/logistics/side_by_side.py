"""Runs the two halves of a comparison at the same time, on one core each."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any


def side_by_side(
    ours: Callable[[Any], Any], theirs: Callable[[Any], Any], problems: Iterable[Any]
) -> Iterator[tuple[Any, Any]]:
    with ProcessPoolExecutor(1) as first, ProcessPoolExecutor(1) as second:
        for problem in problems:
            results = first.submit(ours, problem), second.submit(theirs, problem)
            yield results[0].result(), results[1].result()
