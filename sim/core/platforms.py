"""What differs on Windows: the names that a file may have, and how a command is quoted."""

from __future__ import annotations

import re
import shlex
import sys
from os import PathLike
from pathlib import Path

from sim.core.errors import InputError

WINDOWS = sys.platform == "win32"
MAX_NAME_LENGTH = 60

_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f]|[. ]$')
_DEVICE = re.compile(r"(?i)^(con|prn|aux|nul|(?:com|lpt)[0-9¹²³])(?= *(?:\.|$))")


def legal_name(text: str) -> str:
    """A short file name, made from a user's text, that every system allows."""
    return _without_forbidden(text[:MAX_NAME_LENGTH]) or "_"


def local_name(text: str) -> str:
    """A file name made from a user's text, changed only where this system would not allow it."""
    return _without_forbidden(text) if WINDOWS or text in (".", "..") else text


def check_name(path: Path) -> None:
    """Refuse a path that this system does not allow, or would take for a device."""
    if "\0" in str(path):
        raise InputError("a file cannot have this name", "Choose another name.", path)
    for part in path.parts[bool(path.anchor) :] if WINDOWS else ():
        if part != ".." and part != _without_forbidden(part):
            remedy = f"Use a name such as '{legal_name(part)}'."
            raise InputError(f"Windows does not allow the name '{part}'", remedy, path)


def command_line(*words: str | PathLike[str]) -> str:
    """A command to paste into a terminal: a POSIX shell, or on Windows cmd and PowerShell."""
    return " ".join(map(_quoted_for_windows if WINDOWS else shlex.quote, map(str, words)))


def _without_forbidden(text: str) -> str:
    return _DEVICE.sub(r"\1_", _FORBIDDEN.sub("_", text))


def _quoted_for_windows(word: str) -> str:
    if re.fullmatch(r"[\w\-./\\:=+]+", word):
        return word
    # Backslashes are special only before a quotation mark, which includes the closing one.
    escaped = re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""')
    return f'"{escaped}"'
