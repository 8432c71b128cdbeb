"""Safe files: checking an output's place, replacing files, hashing, locking and the cache."""

from __future__ import annotations

import errno
import hashlib
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from sim.core import platforms
from sim.core.errors import InputError

UNFINISHED = ".unfinished"

_IN_USE = (errno.EACCES, errno.EPERM, errno.EBUSY)
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


class Replacement:
    """Changes to several files, made in order when the `with` block ends: all of them, or none.

    New contents are first written to drafts. Unless it is `durable`, a power cut may leave a new
    file damaged. If the process is killed between two changes, each file is either old or new.
    """

    def __init__(self, *, durable: bool = True) -> None:
        self._durable = durable
        self._changes: list[tuple[Path, Path | None]] = []  # a file, and its draft if it stays

    def add(self, path: Path, draft: Path) -> None:
        """Replace a file by a draft on the same disk."""
        self._changes.append((path, draft))

    def draft(self, path: Path) -> Path:
        """The place to write a file's new content."""
        self.add(path, draft := draft_beside(path))
        return draft

    def write(self, path: Path, data: bytes) -> None:
        self.draft(path).write_bytes(data)

    def remove(self, path: Path) -> None:
        if path.is_file():
            self._changes.append((path, None))

    def __enter__(self) -> Replacement:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        try:
            if error is None:
                self._commit()
            elif isinstance(error, OSError) and self._changes:
                # The user knows the file by its own name, not by its draft's.
                names = {str(draft): str(path) for path, draft in self._changes}
                name = error.filename or self._changes[-1][0]
                error.filename = names.get(str(name), str(name))
        finally:
            _discard([draft for _, draft in self._changes])

    def _commit(self) -> None:
        for path, draft in self._changes:
            _check_not_open(path)
            if draft and self._durable:
                with draft.open("r+b") as file:  # Windows flushes only files open for writing
                    os.fsync(file.fileno())
        backups: list[Path | None] = []
        try:
            for path, draft in self._changes:
                is_last = len(backups) == len(self._changes) - 1
                backups.append(None if is_last or not path.exists() else draft_beside(path))
                with _explaining_refusal(path):
                    if backup := backups[-1]:
                        _link_or_copy(path, backup)
                    if draft:
                        draft.replace(path)
                    else:
                        path.unlink()
        except BaseException:
            self._undo(backups)  # if this fails too, the backups are kept
            _discard(backups)
            raise
        _discard(backups)

    def _undo(self, backups: list[Path | None]) -> None:
        begun = zip(self._changes, backups, strict=False)
        made = [(path, backup) for (path, draft), backup in begun if not (draft or path).exists()]
        if len(made) < len(self._changes):
            for path, backup in reversed(made):
                if backup:
                    backup.replace(path)
                else:
                    path.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that replaces `path` if the block ends without an error."""
    with Replacement() as files:
        yield files.draft(path)


def write_whole(path: Path, data: bytes, *, durable: bool = True) -> None:
    """Replace one file, or leave it as it was."""
    with Replacement(durable=durable) as files:
        files.write(path, data)


def draft_beside(path: Path) -> Path:
    """A short, unused, hidden name in a file's folder. The folder is made if it is missing."""
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.with_name(f".{secrets.token_hex(6)}{UNFINISHED}")


def check_output(path: Path, *, replace: bool = True) -> None:
    """Refuse a place where a file cannot be written, before any work is done for it."""
    platforms.check_name(path)
    if path.is_dir():
        raise InputError("this is a folder, not a file", "Name a file inside it.", path)
    if path.exists() and not path.is_file():
        raise InputError("this is not an ordinary file", "Choose another name.", path)
    if path.exists() and not replace:
        raise InputError("the file exists", "Choose another with --out, or add --force.", path)
    folder = next((folder for folder in path.parents if folder.exists()), path.parent)
    if folder.is_file():
        raise InputError("a part of this path is a file", "Choose another folder.", path)
    if not os.access(folder, os.W_OK):
        raise InputError(f"you cannot write to {folder}", "Choose another folder.", path)
    _check_not_open(path)


def file_hash(*paths: Path) -> str:
    """The SHA-256 of a file, or of several files joined in order."""
    digest = hashlib.sha256()
    for path in paths:
        with path.open("rb") as file:
            while block := file.read(1 << 20):
                digest.update(block)
    return digest.hexdigest()


def try_lock(path: Path) -> ExitStack | None:
    """A lock that is held until it is closed or the process ends; None if another holds it.

    Some cluster file systems have no locks. Work must go on there, so nobody is kept out.
    """
    from filelock import FileLock, Timeout

    held = ExitStack()
    try:
        held.enter_context(FileLock(path, timeout=0))
    except Timeout:
        # Older versions of filelock also say this when there are no locks. A new file shows which.
        trial = draft_beside(path)
        try:
            with suppress(Timeout), FileLock(trial, timeout=0):
                return None
        finally:
            _discard([trial])
    except NotImplementedError:
        pass
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
    return held


def cache_folder() -> Path | None:
    """`EVACSIM_CACHE`, or the system's place for caches; None for a user with no home folder."""
    from platformdirs import user_cache_path

    try:
        if chosen := os.environ.get("EVACSIM_CACHE"):
            return Path(chosen).expanduser()
        usual = user_cache_path("evacsim", appauthor=False)
    except (RuntimeError, KeyError, ValueError, OSError):
        return None
    return usual if usual.is_absolute() else None


def _check_not_open(path: Path) -> None:
    """On Windows, a file that Excel has open cannot be opened for writing, nor replaced."""
    if path.is_file() and os.access(path, os.W_OK):
        with _explaining_refusal(path):
            path.open("r+b").close()


@contextmanager
def _explaining_refusal(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in _IN_USE:
            raise OSError(error.errno, error.strerror or str(error), str(path)) from None
        message = (
            "this file cannot be replaced. If a program such as Excel has it open, "
            f"close {path.name} and run the command again"
        )
        raise PermissionError(error.errno, message, str(path)) from None


def _link_or_copy(path: Path, backup: Path) -> None:
    try:
        os.link(path, backup)
    except OSError:  # memory sticks and some network drives have no links
        shutil.copyfile(path, backup)


def _discard(paths: list[Path | None]) -> None:
    for path in filter(None, paths):
        with suppress(OSError):
            path.unlink()
