"""Lets one worker compile, while the others wait and then find the kernels in the cache."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar

from numba.core import event

from sim.core.files import try_lock

T = TypeVar("T")


def compiling_in_turn(work: Callable[[], T], lock_path: Path, patience_s: float = 60.0) -> T:
    """Do the work. If it needs a kernel while another process compiles, wait and start again.

    A turn lasts until the work ends, which in a large study is long after it has compiled. So
    nobody waits, or throws work away, after the first `patience_s` seconds.
    """
    turn = _Turn(lock_path, time.monotonic() + patience_s)
    with event.install_listener("numba:compile", turn):
        while True:
            try:
                return work()
            except _AnotherIsCompiling:
                while turn.may_wait() and not turn.take():
                    time.sleep(0.1)
            finally:
                turn.release()


class _AnotherIsCompiling(BaseException):
    """Not an `Exception`, because it must not be taken for a failed run."""


class _Turn(event.Listener):
    def __init__(self, lock_path: Path, waits_until: float) -> None:
        self.lock_path, self.waits_until = lock_path, waits_until
        self.lock: ExitStack | None = None

    def may_wait(self) -> bool:
        return time.monotonic() < self.waits_until

    def take(self) -> bool:
        """Returns whether it is now this process's turn."""
        self.lock = self.lock or try_lock(self.lock_path)
        return self.lock is not None

    def release(self) -> None:
        if self.lock is not None:
            self.lock.close()
            self.lock = None

    def on_start(self, started: Any) -> None:
        # Numba has looked in its cache by now, so waiting here would not save the compiling.
        is_cached = started.data["dispatcher"].stats.cache_path is not None
        if is_cached and not self.take() and self.may_wait():
            raise _AnotherIsCompiling

    def on_end(self, ended: Any) -> None:
        pass
