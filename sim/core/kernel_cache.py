"""Where compiled kernels are kept, and when a kept one may be used.

Each source file has a folder of kernels, with a list of checksums. Files that are damaged or out
of date are deleted before Numba reads them, so that it compiles those kernels again.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import sys
import tempfile
import threading
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, event

from sim.core.files import cache_folder
from sim.core.kernel_hash import code_hash, source_hash

_CHECKSUMS = "checksums.txt"

_folders: dict[str, _Folder] = {}  # by path


def enable_caching(dispatcher: Any) -> None:
    """Keep a kernel on disk, unless it has no source file or no folder can be written."""
    if _folder_of(dispatcher.py_func) is None:
        return
    # This setting holds for the whole process, so other users of Numba must not see it.
    before, numba.config.CACHE_LOCATOR_CLASSES = numba.config.CACHE_LOCATOR_CLASSES, _LOCATOR
    try:
        dispatcher.enable_caching()
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = before


class Locator(caching.InTreeCacheLocator):
    """Tells Numba a kernel's folder, the ending of its files' names, and its version."""

    def __init__(self, function: Any, file: str) -> None:
        super().__init__(function, file)
        folder = _folder_of(function)
        assert folder is not None
        self.function, self.folder = function, folder

    def get_cache_path(self) -> str:
        return str(self.folder.path)

    def get_disambiguator(self) -> str:
        return f"{self.function.__code__.co_firstlineno}-{self.folder.version}"

    def get_source_stamp(self) -> _Version:
        return _Version(self.function)


_LOCATOR = f"{__name__}.{Locator.__name__}"


class _Version:
    """A kernel's hash. It is computed on first use, when all the names that it uses are defined."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.text = functools.cache(lambda: code_hash(function))

    def __eq__(self, other: object) -> bool:
        return other == self.text()

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return str, (self.text(),)


class _Folder:
    """The compiled kernels of one version of a source file."""

    def __init__(self, path: Path, version: str) -> None:
        self.path, self.version = path, version

    def remove_bad_files(self) -> None:
        try:
            good = set((self.path / _CHECKSUMS).read_text("utf-8", "replace").splitlines())
        except OSError:
            good = set()
        for file in self.path.glob("*.nb[ic]"):
            with contextlib.suppress(OSError):  # another process may be doing the same
                if self.version not in file.name or _checksum(file) not in good:
                    file.unlink()

    def write_checksums(self) -> None:
        # If this fails or is cut short, the only cost is that some kernels are compiled again.
        with contextlib.suppress(OSError):
            lines = [_checksum(file) for file in self.path.glob("*.nb[ic]")]
            (self.path / _CHECKSUMS).write_text("\n".join(lines), "utf-8")


def _checksum(file: Path) -> str:
    return f"{zlib.crc32(file.read_bytes()):08x} {file.name}"


def _folder_of(function: Any) -> _Folder | None:
    return _open_folder(function.__code__.co_filename, function.__module__)


@functools.cache
def _open_folder(file: str, module: str) -> _Folder | None:
    if not Path(file).is_file():
        return None
    for path in _possible_folders(Path(file).absolute()):
        try:
            path.mkdir(parents=True, exist_ok=True)
            # `tempfile` would go on trying other names on Windows, where it may not write.
            (probe := path / f"{os.urandom(8).hex()}.tmp").touch()
            probe.unlink()
        except OSError:
            continue
        folder = _folders[str(path)] = _Folder(path, source_hash(file, module))
        folder.remove_bad_files()
        return folder
    return None


def _possible_folders(source: Path) -> Iterator[Path]:
    name = f"{source.stem}-{hashlib.sha256(os.fsencode(source)).hexdigest()[:8]}"
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR).absolute() / name
    yield source.parent / "__pycache__" / source.stem
    if cache := cache_folder():
        yield cache / "kernels" / name
    with contextlib.suppress(OSError):
        yield _private_temporary_folder() / name


def _private_temporary_folder() -> Path:
    """The cache holds code that will be run, so no other user may be able to write there."""
    if sys.platform == "win32":  # each user has a temporary folder of their own
        return Path(tempfile.gettempdir(), "evacsim-kernels")
    folder = Path(tempfile.gettempdir(), f"evacsim-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if status.st_uid != os.getuid() or status.st_mode & 0o022:
        raise PermissionError(f"other users can write to {folder}")
    return folder


class _ChecksumWriter(event.Listener):
    """Numba saves a kernel after compiling it, just before it releases its compiler's lock."""

    def __init__(self) -> None:
        self.thread = threading.local()

    @property
    def locks(self) -> list[_Folder | None]:
        """For each time that this thread holds the lock, the folder that gets a new kernel."""
        return vars(self.thread).setdefault("locks", [])

    def on_start(self, started: Any) -> None:
        if started.kind == "numba:compiler_lock":
            self.locks.append(None)
        elif self.locks:
            self.locks[-1] = _folders.get(started.data["dispatcher"].stats.cache_path)

    def on_end(self, ended: Any) -> None:
        if ended.kind == "numba:compiler_lock" and self.locks and (folder := self.locks.pop()):
            folder.write_checksums()


_writer = _ChecksumWriter()
event.register("numba:compiler_lock", _writer)
event.register("numba:compile", _writer)
