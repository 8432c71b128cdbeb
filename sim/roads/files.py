"""A map's files: a Shapefile is several files with one name."""

from __future__ import annotations

from pathlib import Path

from sim.core.files import file_hash
from sim.core.text import check_file

_SIDECARS = (".dbf", ".prj", ".cpg")


def sha256(path: Path) -> str:
    """The hash of an input file; for a Shapefile, of the files beside it too."""
    sidecars = _SIDECARS if path.suffix.lower() == ".shp" else ()
    files = [path, *filter(None, (sidecar(path, suffix) for suffix in sidecars))]
    return file_hash(*map(check_file, files))


def sidecar(path: Path, suffix: str) -> Path | None:
    """The file of the same name with this suffix, in either letter case."""
    options = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((file for file in options if file.is_file()), None)
