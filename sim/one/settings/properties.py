"""Settings files, which are Java properties: `key = value`, with comments and continued lines."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from sim.core.text import read_text

_PAIR = re.compile(r"((?:\\.|[^=:\s\\])*)\s*[=:]?\s*(.*)", re.DOTALL)
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|.)", re.DOTALL)
_CONTROLS = {"t": "\t", "n": "\n", "r": "\r", "f": "\f"}
_MAX_BYTES = 20_000_000


class Entry(NamedTuple):
    key: str
    value: str
    file: Path
    line: int


def read_properties(path: Path) -> Iterator[Entry]:
    """The entries of a file, in its order."""
    lines = enumerate(read_text(path, max_bytes=_MAX_BYTES).split("\n"), 1)
    for number, line in lines:
        line = line.lstrip()
        if not line or line[0] in "#!":
            continue
        while (len(line) - len(line.rstrip("\\"))) % 2:
            line = line[:-1] + next(lines, (0, ""))[1].lstrip()
        if pair := _PAIR.match(line):
            yield Entry(_unescape(pair[1]), _unescape(pair[2]).strip(), path, number)


def _unescape(text: str) -> str:
    def letter(escape: re.Match[str]) -> str:
        code = escape[1]
        return chr(int(code[1:], 16)) if len(code) == 5 else _CONTROLS.get(code, code)

    # Letters beyond 16 bits are written as two escapes.
    units = _ESCAPE.sub(letter, text).encode("utf-16", "surrogatepass")
    return units.decode("utf-16", "replace")
