"""Lets one worker compile, while the others wait and then find the kernels in the cache."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from filelock import FileLock, Timeout
from numba.core import event

T = TypeVar("T")


def compiling_in_turn(work: Callable[[], T], lock_path: Path, patience_s: float = 60.0) -> T:
    """Do the work. If it needs a kernel while another process compiles, wait and start again.

    A turn lasts until the work ends, which in a large study is long after it has compiled. So
    nobody waits, or throws work away, after the first `patience_s` seconds.
    """
    turn = _Turn(FileLock(lock_path), time.monotonic() + patience_s)
    with event.install_listener("numba:compile", turn):
        while True:
            try:
                return work()
            except _AnotherIsCompiling:
                turn.take(timeout_s=turn.patience_left_s())
            finally:
                turn.lock.release(force=True)


class _AnotherIsCompiling(BaseException):
    """Not an `Exception`, because it must not be taken for a failed run."""


class _Turn(event.Listener):
    def __init__(self, lock: Any, waits_until: float) -> None:
        self.lock, self.waits_until = lock, waits_until

    def patience_left_s(self) -> float:
        return max(0.0, self.waits_until - time.monotonic())

    def take(self, timeout_s: float) -> bool:
        """Returns whether this process may compile."""
        try:
            self.lock.acquire(timeout=timeout_s)
        except Timeout:
            return False
        except (OSError, NotImplementedError):
            pass  # some cluster file systems have no locks
        return True

    def on_start(self, started: Any) -> None:
        # Numba has looked in its cache by now, so waiting here would not save the compiling.
        is_cached = started.data["dispatcher"].stats.cache_path is not None
        if is_cached and not self.take(timeout_s=0) and self.patience_left_s():
            raise _AnotherIsCompiling

    def on_end(self, ended: Any) -> None:
        pass
