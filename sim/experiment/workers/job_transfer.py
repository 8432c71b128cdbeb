"""A job as bytes for another machine, together with the files that its scenarios name."""

from __future__ import annotations

import glob
import io
import pickle
from pathlib import Path
from typing import IO, Any

from sim.experiment.workers.job import Job

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def pack_job(job: Job) -> bytes:
    """The job and the contents of its files."""
    # A map's file is not sent: it may be huge, and the site holds all that came from it.
    maps = {scenario.map.source for scenario, _ in job.points}
    buffer = io.BytesIO()
    _FilePickler(buffer, maps).dump(job)
    return buffer.getvalue()


def unpack_job(packed: bytes, folder: Path) -> Job:
    """The job, whose paths now lead to copies of its files in `folder`."""
    job: Job = _FileUnpickler(io.BytesIO(packed), folder).load()
    return job


class _FilePickler(pickle.Pickler):
    def __init__(self, file: IO[bytes], not_sent: set[Any]) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.not_sent = not_sent
        self.numbers: dict[Path, int] = {}

    def persistent_id(self, value: Any) -> tuple[int, str, dict[str, bytes]] | None:
        if not isinstance(value, Path) or value in self.not_sent or not value.is_file():
            return None
        if value in self.numbers:
            return self.numbers[value], value.name, {}
        self.numbers[value] = len(self.numbers)
        files = [value]
        if value.suffix.lower() == ".shp":
            beside = value.parent.glob(f"{glob.escape(value.stem)}.*")
            files = [path for path in beside if path.suffix.lower() in _SHAPEFILE_PARTS]
        return self.numbers[value], value.name, {path.name: path.read_bytes() for path in files}


class _FileUnpickler(pickle.Unpickler):
    def __init__(self, file: IO[bytes], folder: Path) -> None:
        super().__init__(file)
        self.folder = folder

    def persistent_load(self, reference: tuple[int, str, dict[str, bytes]]) -> Path:
        number, name, files = reference
        subfolder = self.folder / str(number)
        subfolder.mkdir(exist_ok=True)
        for member, content in files.items():
            (subfolder / member).write_bytes(content)
        return subfolder / name
