"""The records of a well-known text (WKT) file, in the file's order and with their lines."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from os import PathLike
from typing import NamedTuple

from sim.core.errors import InputError
from sim.core.text import read_text

Point = tuple[float, float]

_KINDS = "POINT LINESTRING POLYGON MULTIPOINT MULTILINESTRING MULTIPOLYGON GEOMETRYCOLLECTION"
_FILLER = re.compile(r"""(?:[\s,;"']+|#[^\n]*|SRID=\d+)*""", re.IGNORECASE)
_HEAD = re.compile(
    rf"({'|'.join(_KINDS.split())})\s*(?:ZM|Z|M)?\s*(?:(EMPTY)|(?=\())", re.IGNORECASE
)
_BRACKET = re.compile(r"[()]")
_INNERMOST = re.compile(r"\(([^()]*)\)")
_EXAMPLE = "Write records such as LINESTRING (0 0, 10 5), with a point as the decimal mark."


class Record(NamedTuple):
    """One geometry. A MULTILINESTRING has a part for each line; Z and M values are left out."""

    kind: str  # in capitals, such as "LINESTRING"
    parts: list[list[Point]]
    line: int


def read_records(path: str | PathLike[str]) -> list[Record]:
    """Every geometry in a file. Collections are opened, and empty geometries left out."""
    return list(parse_records(read_text(path), path))


def parse_records(text: str, path: str | PathLike[str], line: int = 1) -> Iterator[Record]:
    """The geometries in `text`, which begins at `line` of `path`."""
    counted = position = 0
    while (start := _skip_filler(text, position)) < len(text):
        line += text.count("\n", counted, start)
        counted = start
        head = _HEAD.match(text, start)
        if head is None:
            found = text[start : start + 30].partition("\n")[0]
            raise InputError(f"{found!r} does not begin a WKT geometry", _EXAMPLE, path, line)
        kind, position = head[1].upper(), head.end()
        if head[2]:
            continue
        position = _closing(text, head.end())
        if position < 0:
            cause = f"the brackets of this {kind} are never closed"
            raise InputError(cause, "Check that the file is complete.", path, line)
        body = text[head.end() : position]
        if kind == "GEOMETRYCOLLECTION":
            yield from parse_records(body[1:-1], path, line)
        else:
            parts = [_points(part, path, line) for part in _INNERMOST.findall(body)]
            yield Record(kind, parts, line)


def _skip_filler(text: str, position: int) -> int:
    filler = _FILLER.match(text, position)
    return filler.end() if filler else position


def _closing(text: str, opening: int) -> int:
    """The place after the bracket that closes the one at `opening`, or -1."""
    depth = 0
    for bracket in _BRACKET.finditer(text, opening):
        depth += 1 if bracket[0] == "(" else -1
        if depth == 0:
            return bracket.end()
        if depth > 8:
            break
    return -1


def _points(part: str, path: str | PathLike[str], line: int) -> list[Point]:
    points = []
    for vertex in part.split(","):
        try:
            x, y, *rest = map(float, vertex.replace("−", "-").split())
            valid = len(rest) <= 2 and math.isfinite(x) and math.isfinite(y)
        except ValueError:
            valid = False
        if not valid:
            cause = f"{vertex.strip()[:40]!r} is not a pair of coordinates"
            raise InputError(cause, _EXAMPLE, path, line)
        points.append((x, y))
    return points
