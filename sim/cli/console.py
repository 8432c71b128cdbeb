"""Messages for the user, on stderr."""

from __future__ import annotations

import codecs
import logging
import sys

_IN_ASCII = str.maketrans({"±": "+/-", "−": "-", "–": "-", "×": "x", "∞": "inf", "…": "..."})


class _Stderr(logging.Handler):
    """Looks `sys.stderr` up for each message, because a progress bar replaces it."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno == logging.WARNING else ""
        print_message(prefix + record.getMessage())


def print_message(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _spell_in_ascii(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text = error.object[error.start : error.end].translate(_IN_ASCII)
    return text.encode("ascii", "backslashreplace").decode(), error.end


def show_messages() -> None:
    """Send the project's log to stderr, and let any name print on any terminal."""
    codecs.register_error("evacsim", _spell_in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="evacsim")
    for name in ("sim", "analysis"):
        logger = logging.getLogger(name)
        if not any(isinstance(handler, _Stderr) for handler in logger.handlers):
            logger.addHandler(_Stderr())
        logger.setLevel(logging.INFO)
