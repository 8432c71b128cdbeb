"""A lock on a kernel's file stands for another process that is compiling it."""

import runpy
import threading
import time
from pathlib import Path

import pytest
from filelock import FileLock

from sim.core import kernel_turns
from sim.core.kernels import direct, expect, kernel


@pytest.fixture
def kernels(tmp_path, monkeypatch):
    monkeypatch.setattr("sim.core.kernels.expected", expected := {})
    monkeypatch.setattr(kernel_turns, "expected", expected)
    (tmp_path / "sums.py").write_text("def now(x): return x + 1\ndef later(x): return x + 2")
    names = runpy.run_path(str(tmp_path / "sums.py"))
    return lambda name: kernel(names[name])


def lock_of(compiled):
    return FileLock(Path(compiled.stats.cache_path, f"{compiled.__name__}.lock"))


def test_a_process_does_not_wait_for_ever_for_anothers_turn(kernels, monkeypatch):
    monkeypatch.setattr(kernel_turns, "PATIENCE_S", 0.5)
    now, began = kernels("now"), time.monotonic()
    with lock_of(now):
        assert now(1) == 2
    assert time.monotonic() - began >= 0.5


def test_a_kernel_in_the_cache_is_not_waited_for(kernels, monkeypatch):
    kernels("now")(1)
    monkeypatch.setattr(kernel_turns.time, "sleep", lambda _: pytest.fail("it waited"))
    with lock_of(again := kernels("now")):
        assert again(1) == 2
    assert again.stats.cache_hits


def test_a_process_that_waits_compiles_what_it_will_need(kernels):
    now, later = kernels("now"), kernels("later")
    expect(direct(later), 1)
    waiting = threading.Thread(target=now, args=(1,))
    with lock_of(now):
        waiting.start()
        while waiting.is_alive() and not later.overloads:
            time.sleep(0.01)
        assert (len(now.overloads), len(later.overloads)) == (0, 1)
    waiting.join()
    assert now.overloads


def test_a_process_that_need_not_wait_compiles_only_what_it_calls(kernels):
    now, later = kernels("now"), kernels("later")
    expect(direct(later), 1)
    assert now(1) == 2
    assert not later.overloads
