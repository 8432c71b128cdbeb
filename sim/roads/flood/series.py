"""The times of a numbered series of raster files."""

from __future__ import annotations

import itertools
import logging
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from sim.core.errors import InputError
from sim.roads.places.tally import listing

log = logging.getLogger(__name__)

_NUMBER = re.compile(r"(\d+)")


def natural_order(path: Path) -> list[str | int]:
    """The key that puts 90.asc before 120.asc."""
    parts = _NUMBER.split(path.as_posix().lower())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def timed(files: Sequence[Path], interval: float, start: float | None) -> list[tuple[Path, float]]:
    """Files in natural order, each with its time. Those named unlike the rest are left out."""
    forms = [_NUMBER.sub("#", file.name.lower()) for file in files]
    usual, count = Counter(forms).most_common(1)[0]
    if "#" in usual and len(files) > count > 1:
        others = [file.name for file, form in zip(files, forms, strict=True) if form != usual]
        if 2 * len(others) >= count:
            cause = f"the files are named in several ways, such as {usual} and {others[0]}"
            raise InputError(cause, "Give a pattern that fits one series only.")
        log.warning("flood.depth: left out, as not named like the series: %s.", listing(others))
        files = [file for file, form in zip(files, forms, strict=True) if form == usual]
    steps = _steps(files, interval)
    if start is None:
        start = interval * (steps[0] if steps else 1)
        if not steps:
            log.warning(
                "flood.depth: %s was taken to show the water at %g s. Say when with `start`.",
                *(files[0].name, start),
            )
    steps = steps or list(range(len(files)))
    if missing := int(steps[-1] - steps[0] + 1 - len(files)):
        log.warning("flood.depth: by their numbers, %d file(s) of the series are missing.", missing)
    return [(f, start + interval * (n - steps[0])) for f, n in zip(files, steps, strict=True)]


def _steps(files: Sequence[Path], interval: float) -> list[int]:
    """How many intervals have passed at each file, if their names count seconds or intervals."""
    names = zip(*(_NUMBER.findall(file.stem) for file in files), strict=False)
    columns = [[*map(int, column)] for column in names]
    varying = [column for column in columns if len(set(column)) == len(files)]
    if len(varying) != 1:
        return []
    (numbers,) = varying
    least_gap = min((b - a for a, b in itertools.pairwise(numbers)), default=None)
    if least_gap in (interval, None) and all(number % interval == 0 for number in numbers):
        return [round(number / interval) for number in numbers]
    return numbers if least_gap in (1, None) and numbers[0] <= 1 else []
