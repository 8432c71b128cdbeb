"""The team orienteering files of Chao, Golden and Wasil."""

from __future__ import annotations

import math
import re
from os import PathLike

import numpy as np

from sim.core.errors import InputError
from sim.logistics.arrays import MAX_PLACES, distances
from sim.logistics.coverage.problem import Group, Problem

_LAYOUT = "Write the lines 'n N', 'm VEHICLES' and 'tmax T', then N lines 'x y score'."
_HEADER = ("n", "m", "tmax")


def is_chao(text: str) -> bool:
    """Whether a line gives n or tmax a number. A YAML comment or name may begin with N too."""
    return re.search(r"""(?im)^[ \t"]*(n|tmax)[ \t;,"]+[-−+.]?\d""", text[:2000]) is not None


def parse_chao(text: str, path: str | PathLike[str]) -> Problem:
    header: dict[str, float] = {}
    rows = []
    for line, content in enumerate(text.split("\n"), 1):
        words = _words(content)
        if not words:
            continue
        key = words[0].lower()
        if len(words) == 2 and key in _HEADER and key not in header:
            header[key] = value = _number(words[1], path, line)
            if value < 0 or (key != "tmax" and not value.is_integer()):
                raise InputError(f"{key} cannot be {words[1]}", _LAYOUT, path, line)
        elif len(header) < len(_HEADER):
            missing = next(key for key in _HEADER if key not in header)
            raise InputError(f"a line '{missing} …' was expected here", _LAYOUT, path, line)
        elif len(words) != 3:
            raise InputError(f"the line has {len(words)} values, not 3", _LAYOUT, path, line)
        else:
            rows.append([_number(word, path, line) for word in words])
            if rows[-1][2] < 0:
                raise InputError(f"the score is {words[2]}", "Give 0 or more.", path, line)
    if len(rows) != header.get("n"):
        cause = f"the file has {len(rows)} points, but n is {header.get('n', 0):g}"
        raise InputError(cause, "Check that the file is complete, or correct n.", path)
    if not 2 <= len(rows) <= MAX_PLACES:
        remedy = f"Give a start, an end, and {MAX_PLACES:,} points at most in all."
        raise InputError(f"the file has {len(rows):,} points", remedy, path)
    xy, end = np.array(rows)[:, :2], len(rows) - 1
    return Problem(
        travel=distances(xy),
        groups=tuple(Group(rows[point][2], (point,)) for point in range(1, end)),
        vehicles=int(header["m"]),
        max_duration=header["tmax"],
        end=end,
        xy=xy,
    )


def _words(line: str) -> list[str]:
    """Split at blanks or semicolons, where a comma is a decimal mark, or else at commas."""
    words = re.findall(r'[^\s;"]+', line.partition("#")[0])
    if len(words) == 1 or any(word.endswith(",") for word in words):
        return ",".join(words).replace(",", " ").split()
    return words


def _number(word: str, path: str | PathLike[str], line: int) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", word):
        remedy = "Use a point for decimals, and no mark for thousands."
        raise InputError(f"'{word}' can be read in two ways", remedy, path, line)
    try:
        value = float(word.replace(",", ".").replace("−", "-"))
    except ValueError:
        value = math.nan
    if not abs(value) < 1e100:
        raise InputError(f"'{word}' is not a number", _LAYOUT, path, line)
    return value
