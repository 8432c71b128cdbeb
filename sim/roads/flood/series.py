"""The times of a numbered series of raster files."""

from __future__ import annotations

import itertools
import logging
import math
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from sim.core.errors import InputError
from sim.roads.places.tally import listing

log = logging.getLogger(__name__)

_WHOLE = re.compile(r"(\d+)")
_DECIMAL = re.compile(r"(\d+(?:\.\d+)?)")
_LATEST_START_S = 86_400  # a greater number is a date

_Key = tuple[str | float, ...]


def timed(files: Sequence[Path], interval: float, start: float | None) -> list[tuple[Path, float]]:
    """The files in natural order, each with its time. Those named unlike the rest are left out."""
    files = _named_alike(files)
    # In 0.25, 0.5 the point is a decimal mark. In run1.1, run1.10 it is not.
    keys = [_natural_key(file, _DECIMAL) for file in files]
    if len(set(keys)) < len(keys):
        keys = [_natural_key(file, _WHOLE) for file in files]
    files = [file for _, file in sorted(zip(keys, files, strict=True))]
    numbers = _counter(sorted(keys), files[0])
    if _are_clock_times(numbers, interval):
        numbers = []
    steps, named_start = _steps(numbers, interval)
    if steps is None:
        steps = list(range(len(files)))
        if len({round(b - a, 6) for a, b in itertools.pairwise(numbers)}) > 1:
            log.warning(
                "flood.depth: the numbers from %s to %s are not evenly spaced, but the files were "
                "taken to be %g s apart. If they are not, give each its `time`.",
                *(files[0].name, files[-1].name, interval),
            )
    elif missing := steps[-1] + 1 - len(files):
        log.warning("flood.depth: by their numbers, %d file(s) of the series are missing.", missing)
    if start is None and (start := 0.0 if numbers[:1] == [0] else named_start) is None:
        start = interval
        log.warning(
            "flood.depth: %s was taken to show the water at %g s. Say when with `start`.",
            *(files[0].name, start),
        )
    return [(file, start + interval * step) for file, step in zip(files, steps, strict=True)]


def _named_alike(files: Sequence[Path]) -> Sequence[Path]:
    forms = [_DECIMAL.sub("#", file.name.lower()) for file in files]
    usual, count = Counter(forms).most_common(1)[0]
    others = [file.name for file, form in zip(files, forms, strict=True) if form != usual]
    if not others or "#" not in usual or count == 1:
        return files
    if 2 * len(others) >= count:
        cause = f"the files are named in several ways, such as {usual} and {others[0]}"
        raise InputError(cause, "Give a pattern that fits one series only.")
    log.warning("flood.depth: left out, as not named like the series: %s.", listing(others))
    return [file for file, form in zip(files, forms, strict=True) if form == usual]


def _natural_key(path: Path, number: re.Pattern[str]) -> _Key:
    """The key that puts 90.asc before 120.asc: texts and numbers by turns."""
    parts = number.split(path.as_posix().lower())
    return tuple(float(part) if place % 2 else part for place, part in enumerate(parts))


def _counter(keys: Sequence[_Key], first: Path) -> list[float]:
    """The one number in the files' paths that changes, if there is just one."""
    if len(keys) == 1:  # a number within a longer name is more likely a year or a version
        return [float(first.stem)] if first.stem.isdecimal() else []
    columns = [column for column in zip(*keys, strict=False) if len(set(column)) > 1]
    if len(columns) == 1 and isinstance(columns[0][0], float):
        return [*map(float, columns[0])]
    if any(len(set(column)) < len(keys) for column in columns[-1:]) and len(keys) > 2:
        log.warning("flood.depth: the names differ in several places. Are the files one series?")
    return []


def _steps(numbers: list[float], interval: float) -> tuple[list[int] | None, float | None]:
    """The intervals since the first file, and its time, as far as the numbers tell them."""
    gaps = [b - a for a, b in itertools.pairwise(numbers)]
    least = min(gaps, default=interval)
    if not numbers or least <= 0:
        return None, None
    counts_seconds = math.isclose(least, interval)
    if not (counts_seconds or least == 1 or math.isclose(60 * least, interval)):
        return None, None
    steps = [(number - numbers[0]) / least for number in numbers]
    if not all(math.isclose(step, round(step), abs_tol=1e-6) for step in steps):
        return None, None
    is_time = counts_seconds and numbers[0] < _LATEST_START_S
    return [*map(round, steps)], numbers[0] if is_time else None


def _are_clock_times(numbers: list[float], interval: float) -> bool:
    """As 000050 and 000100 are, which lie ten seconds apart and not fifty."""
    units = [n // 10_000 * 3600 + n // 100 % 100 * 60 + n % 100 for n in numbers]
    gaps = {b - a for a, b in itertools.pairwise(units)}
    is_uneven = len({b - a for a, b in itertools.pairwise(numbers)}) > 1
    return is_uneven and gaps in ({interval}, {interval / 60})
