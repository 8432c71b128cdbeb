import errno
import hashlib
import os
import sys
from pathlib import Path

import pytest

from sim.core import files
from sim.core.errors import InputError
from sim.core.files import Replacement, cache_folder, check_output, file_hash, try_lock
from tests.faults import everything, refuse_to_replace


@pytest.fixture
def folder(tmp_path):
    for name in ("a", "gone", "z"):
        (tmp_path / name).write_text("old")
    return tmp_path


def change(folder):
    with Replacement() as replacement:
        replacement.write(folder / "a", b"new")
        replacement.remove(folder / "gone")
        replacement.write(folder / "new", b"new")
        replacement.write(folder / "z", b"new")


def fail_with(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


def test_every_change_is_made_and_no_draft_stays(folder):
    change(folder)
    assert everything(folder) == {folder / name: b"new" for name in ("a", "new", "z")}


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("name", ["a", "new", "z"])
def test_one_refused_change_undoes_the_others(folder, monkeypatch, name, links):
    before = everything(folder)
    refuse_to_replace(monkeypatch, name)
    if not links:
        monkeypatch.setattr(os, "link", fail_with(errno.EPERM))
    with pytest.raises(PermissionError, match=f"close {name} and") as caught:
        change(folder)
    assert caught.value.filename == str(folder / name)
    assert everything(folder) == before


def test_a_file_may_have_the_longest_name(tmp_path):
    files.write_whole(tmp_path / ("n" * 255), b"x")
    assert list(everything(tmp_path).values()) == [b"x"]


@pytest.mark.parametrize(
    ("name", "message"),
    [(".", "a folder"), ("a/b/c", "part of this path is a file"), ("a", "add --force")],
)
def test_a_place_that_cannot_be_written_is_refused(folder, name, message):
    with pytest.raises(InputError, match=message):
        check_output(folder / name, replace=False)


def test_the_hash_is_the_sha256_of_the_joined_files(folder):
    assert file_hash(folder / "a", folder / "z") == hashlib.sha256(b"oldold").hexdigest()


def test_a_lock_keeps_others_out_until_it_is_closed(tmp_path):
    with try_lock(tmp_path / "lock"):
        assert try_lock(tmp_path / "lock") is None
        assert os.listdir(tmp_path) == ["lock"]  # noqa: PTH208
    try_lock(tmp_path / "lock").close()


@pytest.mark.skipif(sys.platform == "win32", reason="needs fcntl")
@pytest.mark.filterwarnings("ignore:.*flock")
@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EAGAIN])
def test_work_goes_on_where_no_file_can_be_locked(tmp_path, monkeypatch, number):
    monkeypatch.setattr("fcntl.flock", fail_with(number))
    lock = try_lock(tmp_path / "lock")
    assert lock is not None
    lock.close()


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's cache folder")
def test_the_cache_is_the_chosen_one_or_the_systems_or_none(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("EVACSIM_CACHE", "mine")
    assert cache_folder() == Path("mine")
    monkeypatch.delenv("EVACSIM_CACHE")
    assert cache_folder() == tmp_path / "evacsim"
    monkeypatch.delenv("XDG_CACHE_HOME")
    monkeypatch.delenv("HOME", raising=False)
    monkeypatch.setattr("pwd.getpwuid", {}.__getitem__)
    assert cache_folder() is None
