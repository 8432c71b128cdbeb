"""Each kernel here is run by a new Python, because a process reads the cache only once."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest

import sim
from sim.core import kernel_cache
from sim.core.kernels import direct, kernel, lean_kernel, prefetch

OUTER = """
import inner
from inner import INSTANT, Pair, offset, plain, size
from sim.core.kernels import kernel

@kernel
def by_kernel(): return offset()
@kernel
def by_constant(): return INSTANT
@kernel
def by_module(): return inner.LIMIT
@kernel
def by_plain_function(): return plain()
@kernel
def by_later_constant(): return SIZE
@kernel
def by_nothing(): return 0

SIZE = size()
for each in by_kernel, by_constant, by_module, by_plain_function, by_later_constant, by_nothing:
    print(each(), "loaded" if each.stats.cache_hits else "compiled")
"""
INNER = """
from typing import NamedTuple
from numba.extending import register_jitable
from sim.core.kernels import lean_kernel

INSTANT = LIMIT = {0}
class Pair(NamedTuple):
    a: int
    b: int
@lean_kernel
def offset(): return {0}
@register_jitable
def plain(): return {0}
def size(): return {0}
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "outer.py").write_text(OUTER)
    (tmp_path / "inner.py").write_text(INNER.format(1))
    return tmp_path


def run(folder):
    environment = os.environ | {"PYTHONPATH": str(Path(sim.__file__).parents[1])}
    done = subprocess.run(
        [sys.executable, "-B", folder / "outer.py"],
        env=environment | {"NUMBA_CACHE_DIR": ""},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def test_exactly_the_kernels_that_are_changed_or_damaged_are_compiled_again(folder):
    assert run(folder) == ["1 compiled"] * 5 + ["0 compiled"]
    (folder / "inner.py").write_text(INNER.format(5))
    assert run(folder) == ["5 compiled"] * 5 + ["0 loaded"]

    def damage(pattern, change):
        (file,) = folder.rglob(pattern)
        file.write_bytes(change(file.read_bytes()))

    damage("*by_kernel*.nbi", lambda data: b"")
    damage("*by_constant*.nbc", lambda data: b"")
    damage("*by_module*.nbi", lambda data: data[:-9])
    damage("*by_plain*.nbc", lambda data: data[:200] + bytes(900) + data[1100:])
    assert run(folder) == ["5 compiled"] * 4 + ["5 loaded", "0 loaded"]


def test_the_order_of_an_imported_bundles_fields_is_part_of_the_hash(folder, monkeypatch):
    def hash_with(fields):
        bundle = NamedTuple("Pair", [(field, int) for field in fields])
        monkeypatch.setattr(sys.modules["sim"], "Pair", bundle, raising=False)
        return kernel_cache.source_hash.__wrapped__(str(folder / "outer.py"), "sim")

    assert hash_with("ab") == hash_with("ab") != hash_with("ba")


@pytest.fixture
def read_only(folder, monkeypatch):
    """Makes a kernel that has no home and no `__pycache__`: files are in their place."""
    (folder / "__pycache__").touch()
    for name in ("HOME", "XDG_CACHE_HOME", "EVACSIM_CACHE"):
        monkeypatch.setenv(name, str(folder / "__pycache__"))
    monkeypatch.setattr("tempfile.tempdir", str(folder))

    def make():
        names = {"__name__": "outer"}
        exec(compile("def seven(): return 7", str(folder / "outer.py"), "exec"), names)
        return kernel(names["seven"])

    return make


def test_a_read_only_installation_without_a_home_uses_a_temporary_cache(folder, read_only):
    assert read_only()() == 7
    assert list(folder.glob("evacsim-kernels*/*/*.nbc"))


@pytest.mark.skipif(sys.platform == "win32", reason="each user has a temporary folder")
def test_a_temporary_cache_that_others_can_write_to_is_not_used(folder, read_only):
    (shared := folder / f"evacsim-kernels-{os.getuid()}").mkdir()
    shared.chmod(0o777)
    assert read_only()() == 7
    assert not list(shared.iterdir())


def test_numba_still_obeys_the_private_option_of_lean_kernels():
    def first(values):
        return values.copy()[0]

    def twin(values):  # `first` itself would be loaded from the cache in a second run
        return values.copy()[0]

    with pytest.raises(Exception, match="NRT"):
        lean_kernel(twin)(np.ones(1))
    assert kernel(first)(np.ones(1)) == 1


def test_a_direct_call_takes_the_types_of_numbers_from_their_annotations():
    def half(x: "float"):
        return x / 2

    call = direct(lean_kernel(half))
    assert (call(1), call(0.5)) == (0.5, 0.25)


def test_a_kernel_that_another_calls_gets_no_machine_code_but_can_raise():
    @kernel
    def checked(x):
        if x < 0:
            raise ValueError("below zero")
        return np.full(2, x)

    def doubled(x):
        return checked(x).sum()

    doubled.__code__ = doubled.__code__.replace(co_filename="nowhere")  # so it is not cached
    doubled = kernel(doubled)
    assert doubled(4) == 8
    with pytest.raises(ValueError, match="below zero"):
        doubled(-1)
    (twin,) = checked._twin.overloads.values()
    assert not twin.library._compiled
    assert not checked.overloads


def test_prefetching_a_row_that_does_not_exist_does_no_harm():
    @lean_kernel
    def first(rows):
        prefetch(rows, 2**40, 0)
        return rows[0]

    assert first(np.arange(3, 6)) == 3
