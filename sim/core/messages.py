"""Keeps the notes and warnings that are logged while inputs are read, to store them later."""

from __future__ import annotations

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

_one_at_a_time = threading.RLock()


class Message(NamedTuple):
    text: str
    is_warning: bool


class _Recorder(logging.Handler):
    def __init__(self, messages: list[Message], onwards: logging.Logger) -> None:
        super().__init__()
        self._messages, self._onwards, self._thread = messages, onwards, threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if threading.get_ident() == self._thread and record.levelno >= logging.INFO:
            self._messages.append(Message(record.getMessage(), record.levelno >= logging.WARNING))
        if record.levelno >= self._onwards.level or logging.getLogger(record.name).level:
            self._onwards.handle(record)


@contextmanager
def recorded() -> Iterator[list[Message]]:
    """The messages of the block, whatever the user's logging shows. That shows what it did."""
    messages: list[Message] = []
    logger = logging.getLogger("sim")
    with _one_at_a_time:
        level, onwards = logger.level, logging.Logger("sim", logger.getEffectiveLevel())
        onwards.parent = logger.parent
        onwards.handlers, logger.handlers = logger.handlers, [_Recorder(messages, onwards)]
        onwards.propagate, logger.propagate = logger.propagate, False
        logger.setLevel(min(onwards.level, logging.INFO) or logging.DEBUG)
        try:
            yield messages
        finally:
            logger.handlers, logger.propagate = onwards.handlers, onwards.propagate
            logger.setLevel(level)
