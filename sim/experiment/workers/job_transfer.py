"""A job as bytes for another machine, together with the files that its scenarios name."""

from __future__ import annotations

import glob
import io
import pickle
from pathlib import Path
from typing import IO, Any

from sim.experiment.workers.job import Job

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def wrap(job: Job) -> bytes:
    # A map's file stays behind: it may be huge, and the site holds all that came from it.
    maps = {scenario.map.source for scenario, _ in job.points}
    buffer = io.BytesIO()
    _Wrapper(buffer, maps).dump(job)
    return buffer.getvalue()


def unwrap(parcel: bytes, folder: Path) -> Job:
    """The job, whose paths now lead to copies of its files in `folder`."""
    job: Job = _Unwrapper(io.BytesIO(parcel), folder).load()
    return job


class _Wrapper(pickle.Pickler):
    def __init__(self, file: IO[bytes], left_behind: set[Any]) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.left_behind = left_behind
        self.numbers: dict[Path, int] = {}

    def persistent_id(self, value: Any) -> tuple[int, str, dict[str, bytes]] | None:
        if not isinstance(value, Path) or value in self.left_behind or not value.is_file():
            return None
        if value in self.numbers:
            return self.numbers[value], value.name, {}
        self.numbers[value] = len(self.numbers)
        files = [value]
        if value.suffix.lower() == ".shp":
            beside = value.parent.glob(f"{glob.escape(value.stem)}.*")
            files = [path for path in beside if path.suffix.lower() in _SHAPEFILE_PARTS]
        return self.numbers[value], value.name, {path.name: path.read_bytes() for path in files}


class _Unwrapper(pickle.Unpickler):
    def __init__(self, file: IO[bytes], folder: Path) -> None:
        super().__init__(file)
        self.folder = folder

    def persistent_load(self, reference: tuple[int, str, dict[str, bytes]]) -> Path:
        number, name, files = reference
        home = self.folder / str(number)
        home.mkdir(exist_ok=True)
        for member, content in files.items():
            (home / member).write_bytes(content)
        return home / name
