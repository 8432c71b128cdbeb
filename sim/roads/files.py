"""Hashing what is read, and writing so that a failure leaves nothing behind."""

from __future__ import annotations

import hashlib
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sim.core.text import check_file

_SIDECARS = (".dbf", ".prj", ".cpg")


def sha256(path: Path) -> str:
    """The hash of a file; for a Shapefile, of the files beside it too."""
    files = [check_file(path)]
    if path.suffix.lower() == ".shp":
        files += filter(None, (sidecar(path, suffix) for suffix in _SIDECARS))
    digest = hashlib.sha256()
    for file in files:
        with check_file(file).open("rb") as stream:
            while block := stream.read(1 << 20):
                digest.update(block)
    return digest.hexdigest()


def sidecar(path: Path, suffix: str) -> Path | None:
    """The file of the same name with this suffix, in either letter case."""
    options = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((file for file in options if file.is_file()), None)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file that becomes `path` once it is complete."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
