"""Processes that share a cache share the compiling too: each kernel is compiled by one of them."""

from __future__ import annotations

import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from numba.core.registry import CPUDispatcher

from sim.core.files import try_lock

# After this long a process compiles the kernel itself, as the other may have been suspended.
PATIENCE_S = 120.0

# Kernels that this process will need later, with their signatures. It compiles them while it waits.
expected: dict[TakingTurns, Any] = {}


class TakingTurns(CPUDispatcher):
    def compile(self, signature: Any) -> Any:
        expected.pop(self, None)
        waits_until = time.monotonic() + PATIENCE_S
        while (turn := self._turn(signature)) is None and time.monotonic() < waits_until:
            if not any(other._compile_if_free() for other in list(expected)):
                time.sleep(0.05)
        with turn or ExitStack():
            return super().compile(signature)  # which looks in the cache first

    def _compile_if_free(self) -> bool:
        if (turn := self._turn(expected[self])) is None:
            return False
        with turn:
            super().compile(expected.pop(self))
        return True

    def _turn(self, signature: Any) -> ExitStack | None:
        """None if the cache lacks this kernel, and another process is compiling it."""
        cache = self._cache
        with suppress(OSError):  # the folder has gone, or Windows has the index in use
            if cache.cache_path is not None:
                key = cache._index_key(signature, self.targetctx.codegen())
                if key not in cache._cache_file._load_index():
                    return try_lock(Path(cache.cache_path, f"{self.py_func.__name__}.lock"))
        return ExitStack()
