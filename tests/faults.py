"""Failures of the file system, made on purpose."""

import errno
import os
from pathlib import Path


def everything(folder):
    """Every file under a folder, with its content."""
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def refuse_to_replace(patch, name):
    """As on Windows, when another program opens the file while a command is running."""
    replace = os.replace

    def refusing(source, target):
        if name in (Path(source).name, Path(target).name):
            raise PermissionError(errno.EACCES, "Access is denied", str(source))
        replace(source, target)

    patch.setattr(os, "replace", refusing)


def hold_open(patch, name):
    """As on Windows, when Excel has the file open from the start."""
    refuse_to_replace(patch, name)
    opener = Path.open

    def refusing(path, mode="r", *more, **options):
        if path.name == name and mode not in ("r", "rb"):
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return opener(path, mode, *more, **options)

    patch.setattr(Path, "open", refusing)
