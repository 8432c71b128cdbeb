"""Every finished run of a study, with the engine that computed it. Tables are made from it."""

from __future__ import annotations

import hashlib
import json
import logging
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from sim.core.files import write_whole
from sim.experiment.storage.stored_runs import ZIP_ERRORS, StoredRun, StoredRuns
from sim.experiment.storage.versions import Versions, engine_id

log = logging.getLogger(__name__)

ENGINES = "engines.json"

# Replication, sweep points and engine. Release 0.1.0 did not name the engine.
_FILE_NAME = re.compile(r"(\d{6,})-([0-9a-f]{12})(?:-([0-9a-f]{8}))?\.zip")


class _File(NamedTuple):
    points: str  # a hash of their ids
    engine: str


def run_files(folder: Path) -> list[Path]:
    """The files of runs in a store, without any copies that a file manager made."""
    return sorted(path for path in folder.glob("*.zip") if _FILE_NAME.fullmatch(path.name))


class Store:
    """A folder of zip files, each with some runs of one replication. Opening it changes nothing.

    New runs are recorded as computed by `engine`, and files that name none by `unnamed_engine`.
    """

    def __init__(self, folder: Path, engine: Versions, unnamed_engine: Versions) -> None:
        self.folder = folder
        self.damaged: list[Path] = []
        self._engine = engine_id(engine)
        self._versions = {"": unnamed_engine} | self._read_engines() | {self._engine: engine}
        self._files: dict[int, list[_File]] = defaultdict(list)
        # Most files hold the same points, so memory hardly grows with the replications.
        self._points: dict[str, frozenset[str]] = {}
        for path in run_files(folder):
            self._index(path)

    def __len__(self) -> int:
        """The number of runs."""
        return sum(len(self.points(replication)) for replication in self._files)

    def points(self, replication: int) -> frozenset[str]:
        """The ids of the sweep points that a replication has finished."""
        held = [self._points[file.points] for file in self._files.get(replication, [])]
        return held[0] if len(held) == 1 else frozenset().union(*held)

    def add(self, replication: int, points: Iterable[str], packed: bytes) -> None:
        file = _File(self._name(points), self._engine)
        # A file that a power cut damages is noticed and computed again, so no flush is needed.
        write_whole(self._path(replication, file), packed, durable=False)
        self._files[replication].append(file)

    def runs(self, replication: int) -> dict[str, StoredRun]:
        """A replication's runs, by the id of their sweep point."""
        runs: dict[str, StoredRun] = {}
        for file in self._files.get(replication, []):
            runs |= StoredRuns(self._path(replication, file)).runs()
        return runs

    def engines(self) -> dict[str, Versions]:
        """The versions of each engine that computed any run, by the engine's id."""
        used = (file.engine for files in self._files.values() for file in files)
        return {engine: self._versions.get(engine, {}) for engine in used}

    def engine_by_point(self, replication: int) -> dict[str, str]:
        """The id of the engine that computed each run of a replication."""
        files = self._files.get(replication, [])
        return {point: file.engine for file in files for point in self._points[file.points]}

    def write_engines(self) -> None:
        """Record the engines' versions. This comes before any run is added."""
        engines = self.engines() | {self._engine: self._versions[self._engine]}
        write_whole(self.folder / ENGINES, json.dumps(engines, indent=1, sort_keys=True).encode())

    def _read_engines(self) -> dict[str, Versions]:
        try:
            return dict(json.loads((self.folder / ENGINES).read_bytes()))
        except (FileNotFoundError, ValueError, TypeError):
            return {}

    def _name(self, points: Iterable[str]) -> str:
        held = frozenset(points)
        name = hashlib.sha256(" ".join(sorted(held)).encode()).hexdigest()[:12]
        self._points.setdefault(name, held)
        return name

    def _path(self, replication: int, file: _File) -> Path:
        return self.folder / f"{'-'.join(filter(None, [f'{replication:06d}', *file]))}.zip"

    def _index(self, path: Path) -> None:
        replication, points, engine, *_ = [*path.stem.split("-"), ""]
        try:
            stored = StoredRuns(path)
            intact = self._name(stored.runs()) == points and stored.is_intact()
        except ZIP_ERRORS:
            intact = False
        if intact:
            self._files[int(replication)].append(_File(points, engine))
        else:
            log.warning("%s is damaged; its runs will be computed again.", path)
            self.damaged.append(path)
