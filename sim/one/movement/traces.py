"""Movement files: a header with the least and greatest t, x and y, then positions or paths."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.core.text import read_text
from sim.one.cache import cached_by_content
from sim.one.movement.degrees import METRES, in_metres, look_like_degrees

_HEADER = "Begin the file with `minT maxT minX maxX minY maxY`."
_ROW = "Write `time id x y`, with spaces between and a point as the decimal mark."
_PATH_HEADER = "Begin the file with `maxID minT maxT minX maxX minY maxY`."
_PATH = "Write `id time,x,y time,x,y ...`, with rising times and a point as the decimal mark."


class Trace(NamedTuple):
    """Arrays of (t, x, y) rows, less the header's minima."""

    pieces: list[Floats]
    hosts: list[int]  # by piece, in a file of paths
    start: float  # the header's least time
    in_degrees: bool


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


def read_movement(path: Path) -> list[Floats]:
    """(t, x, y) rows for each id, in order of first appearance, less the header's minima."""
    return read_positions(path, METRES).pieces


@cached_by_content
def read_positions(path: Path, coordinates: str) -> Trace:
    """Lines of `t id x y`. Each id gives one piece."""
    lines = data_lines(path)
    number, words = next(lines, (1, []))
    origin = _origin(path, number, words, _HEADER)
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
    tracks = [np.array(values).reshape(-1, 3) for values in rows.values()]
    tracks = [track[np.argsort(track[:, 0], kind="stable")] for track in tracks]
    return _trace(tracks, [], origin, coordinates, path)


@cached_by_content
def read_paths(path: Path, coordinates: str) -> Trace:
    """Lines of `id t,x,y t,x,y ...`. Each line gives one piece."""
    lines = data_lines(path)
    number, words = next(lines, (1, []))
    origin = _origin(path, number, words[1:], _PATH_HEADER)
    hosts, pieces = [], []
    for number, words in lines:
        try:
            hosts.append(int(words[0]))
            piece = np.array([word.split(",") for word in words[1:]], dtype=np.float64)
            valid = piece.ndim == 2 and piece.shape[1] == 3 and np.abs(piece).max() < 1e15
        except ValueError:
            valid = False
        if not valid or hosts[-1] < 0 or (np.diff(piece[:, 0]) < 0).any():
            raise InputError(f"'{' '.join(words)[:60]}' is not a path", _PATH, path, number)
        pieces.append(piece)
    if not pieces:
        raise InputError("the file has a header and no paths", _PATH, path)
    return _trace(pieces, hosts, origin, coordinates, path)


def read_activity(path: Path) -> dict[int, list[tuple[float, float]]]:
    """Lines of `id start end`: by id, the times between which its paths are valid."""
    spans: dict[int, list[tuple[float, float]]] = {}
    for number, words in data_lines(path):
        try:
            host, start, end = int(words[0]), float(words[1]), float(words[2])
        except (ValueError, IndexError):
            start = end = math.nan
        if not start <= end:
            cause = f"'{' '.join(words)[:60]}' is not a time of activity"
            remedy = "Write `id start end`, with spaces between and a point as the decimal mark."
            raise InputError(cause, remedy, path, number)
        spans.setdefault(host, []).append((start, end))
    return spans


def _trace(
    pieces: list[Floats], hosts: list[int], origin: Floats, coordinates: str, path: Path
) -> Trace:
    rows = np.concatenate(pieces)
    in_degrees = look_like_degrees(rows[:, 1:], np.diff(rows[:, 1:], axis=0))
    if coordinates != METRES:
        rows[:, 1:] = in_metres(rows[:, 1:], coordinates, path)
        origin[1:] = rows[:, 1:].min(axis=0)
    rows -= origin
    ends = np.cumsum([len(piece) for piece in pieces])
    return Trace(np.split(rows, ends[:-1]), hosts, float(origin[0]), in_degrees)


def _origin(path: Path, number: int, words: list[str], remedy: str) -> Floats:
    try:
        bounds = [float(word) for word in words[:6]]
    except ValueError:
        bounds = []
    if len(bounds) < 6 or not all(map(math.isfinite, bounds)):
        raise InputError("the header does not have the six bounds", remedy, path, number)
    return np.array(bounds[::2])
