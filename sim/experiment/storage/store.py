"""Every finished run of a study, kept as it comes. The tables are written from here."""

from __future__ import annotations

import hashlib
import logging
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from sim.core.files import UNFINISHED, write_whole
from sim.experiment.storage.stored_runs import DAMAGE, Part, StoredRun

log = logging.getLogger(__name__)


class Store:
    """Parts on disk, named by their replication and by the sweep points that they hold."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._names: dict[int, list[str]] = defaultdict(list)
        # Most parts hold the same points, so memory hardly grows with the replications.
        self._points: dict[str, frozenset[str]] = {}
        for path in folder.glob(f".*{UNFINISHED}"):
            path.unlink()
        for path in sorted(folder.glob("[0-9]*-*.zip")):
            self._recover(path)

    def __len__(self) -> int:
        """The number of runs."""
        return sum(len(self.points(replication)) for replication in self._names)

    def points(self, replication: int) -> frozenset[str]:
        """The ids of the sweep points that a replication has finished."""
        held = [self._points[name] for name in self._names.get(replication, [])]
        return held[0] if len(held) == 1 else frozenset().union(*held)

    def add(self, replication: int, points: Iterable[str], part: bytes) -> None:
        name = self._name(points)
        # A part that a power cut damages is noticed and computed again, so no flush is needed.
        write_whole(self._path(replication, name), part, durable=False)
        self._names[replication].append(name)

    def runs(self, replication: int) -> dict[str, StoredRun]:
        """A replication's runs, by the id of their sweep point."""
        runs: dict[str, StoredRun] = {}
        for name in self._names.get(replication, []):
            runs |= Part(self._path(replication, name)).runs()
        return runs

    def _name(self, points: Iterable[str]) -> str:
        held = frozenset(points)
        name = hashlib.sha256(" ".join(sorted(held)).encode()).hexdigest()[:12]
        self._points.setdefault(name, held)
        return name

    def _path(self, replication: int, name: str) -> Path:
        return self.folder / f"{replication:06d}-{name}.zip"

    def _recover(self, path: Path) -> None:
        try:
            part = Part(path)
            replication, name = int(path.name.partition("-")[0]), self._name(part.runs())
            intact = part.is_intact()
        except DAMAGE:
            intact = False
        if not intact:
            log.warning("%s is damaged; its runs will be computed again.", path)
            path.unlink()
        elif path == self._path(replication, name):  # not a copy that a file manager made
            self._names[replication].append(name)
