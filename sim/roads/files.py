"""A map's files: a Shapefile is several files with one name."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sim.core.errors import InputError
from sim.core.files import file_hash
from sim.core.text import check_file

# By a file's ending, those of the same name that are read with it.
SIDECARS = {".shp": (".dbf", ".prj", ".cpg"), **dict.fromkeys([".asc", ".grd"], (".prj",))}


@contextmanager
def read_for(key: str) -> Iterator[None]:
    """Make an error about a file also name the scenario's key that asked for the file."""
    try:
        yield
    except InputError as error:
        if error.file is None or error.cause.startswith(key):
            raise
        raise InputError(f"{key}: {error.cause}", error.remedy, error.file, error.line) from None


def sha256(path: Path) -> str:
    """The hash of an input file; for a Shapefile or an ASCII grid, of the files beside it too."""
    return file_hash(*map(check_file, with_sidecars(path)))


def with_sidecars(path: Path) -> list[Path]:
    beside = (sidecar(path, suffix) for suffix in SIDECARS.get(path.suffix.lower(), ()))
    return [path, *filter(None, beside)]


def sidecar(path: Path, suffix: str) -> Path | None:
    """The file of the same name with this suffix, in either letter case."""
    options = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((file for file in options if file.is_file()), None)
