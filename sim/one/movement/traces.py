"""Movement files: a header `minT maxT minX maxX minY maxY`, then lines of `t id x y`."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.core.text import read_text
from sim.one.cache import cached_by_content

_HEADER = "Begin the file with `minT maxT minX maxX minY maxY`."
_ROW = "Write `time id x y`, with spaces between and a point as the decimal mark."


def data_lines(path: Path) -> Iterator[tuple[int, list[str]]]:
    """The number and the words of each line that is neither empty nor a comment."""
    text = read_text(path).replace("−", "-")
    start = number = 0
    while start < len(text):  # a piece at a time, because a trace can have millions of lines
        end = text.find("\n", start + (1 << 20))
        end = len(text) if end < 0 else end
        for line in text[start:end].split("\n"):
            number += 1
            words = line.split()
            if words and words[0][0] != "#":
                yield number, words
        start = end + 1


@cached_by_content
def read_movement(path: Path) -> list[Floats]:
    """(t, x, y) rows for each id, in order of first appearance, less the header's minima."""
    lines = data_lines(path)
    origin = _origin(path, *next(lines, (1, [])))
    rows: dict[str, array[float]] = {}
    for number, words in lines:
        try:
            row = float(words[0]), float(words[2]), float(words[3])
            valid = abs(row[0]) + abs(row[1]) + abs(row[2]) < 1e15
        except (ValueError, IndexError):
            valid = False
        if not valid:
            raise InputError(f"'{' '.join(words)[:60]}' is not a position", _ROW, path, number)
        if words[1] not in rows:
            rows[words[1]] = array("d")
        rows[words[1]].extend(row)
    if not rows:
        raise InputError("the file has a header and no positions", _ROW, path)
    tracks = [np.array(values).reshape(-1, 3) - origin for values in rows.values()]
    return [track[np.argsort(track[:, 0], kind="stable")] for track in tracks]


def _origin(path: Path, number: int, words: list[str]) -> Floats:
    try:
        bounds = [float(word) for word in words[:6]]
    except ValueError:
        bounds = []
    if len(bounds) < 6 or not all(map(math.isfinite, bounds)):
        raise InputError("the header is not six numbers", _HEADER, path, number)
    return np.array(bounds[::2])
