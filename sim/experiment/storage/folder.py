"""A results folder while a study writes to it. Its old results stay until the new are complete."""

from __future__ import annotations

import json
import logging
import shutil
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from sim.core.errors import InputError
from sim.core.files import UNFINISHED, Replacement, check_output, try_lock
from sim.core.platforms import check_name
from sim.experiment.plan import Plan
from sim.experiment.storage import extending
from sim.experiment.storage.manifest import (
    MANIFEST,
    Manifest,
    manifest_bytes,
    new_manifest,
    read_manifest,
    scenario_bytes,
)
from sim.experiment.storage.maps import MAPS, store_maps
from sim.experiment.storage.own_code import remember_own_code
from sim.experiment.storage.store import ENGINES, Store, run_files
from sim.experiment.storage.tables import write_tables

log = logging.getLogger(__name__)

STORE = "store"
SCENARIO = "scenario.yaml"
FAILURES = "failures.txt"
FAILED_SCENARIO = "failed-scenario.yaml"

_LOCK = "writer.lock"
_NEW_STORE = "new"  # inside the store: the runs of an --overwrite that has not finished
_VIEWS = ("report.html", "replay.html", "replay.gif")
_SYSTEM_FILES = {".DS_Store", "Thumbs.db", "desktop.ini", ".gitkeep", ".gitignore"}


@contextmanager
def open_folder(
    path: Path, plan: Plan, replications: range, *, overwrite: bool, mix_engines: bool
) -> Iterator[ResultsFolder]:
    """Lock a folder that is new, empty or this study's own. Nothing in it is changed yet."""
    _refuse_if_foreign(path)
    (path / STORE).mkdir(parents=True, exist_ok=True)
    lock = try_lock(path / STORE / _LOCK)
    if lock is None:
        raise InputError(
            "another evacsim is writing to this folder",
            "Wait for it to finish, or choose another folder with --out.",
            path,
        )
    with lock:
        yield ResultsFolder(path, plan, replications, overwrite=overwrite, mix_engines=mix_engines)


class ResultsFolder:
    """A locked folder that has passed every check. Call `begin`, add runs, then `publish`."""

    def __init__(
        self, path: Path, plan: Plan, replications: range, *, overwrite: bool, mix_engines: bool
    ) -> None:
        self.path, self.plan = path, plan
        self._manifest = new = new_manifest(plan)
        self._old = old = self._read_old_manifest(overwrite)
        self._has_tables = "tables" in old or (path / "runs.csv").exists()
        self.scenario = path / SCENARIO
        # Where the scenario goes if it gets no tables. Old tables keep their own beside them.
        self.failed_scenario = path / (FAILED_SCENARIO if self._has_tables else SCENARIO)
        has_results = self._has_tables or bool(run_files(path / STORE))
        self._overwrites = overwrite and has_results
        for name in ("runs.csv", "summary.csv", SCENARIO, MANIFEST, *_parquet_files(old)):
            check_output(path / name)
        if self._overwrites:
            self.store = Store(path / STORE / _NEW_STORE, new["versions"], {})
            if list(self.store.engines().values()) not in ([], [new["versions"]]):
                shutil.rmtree(self.store.folder)  # another engine began to overwrite, and stopped
                self.store = Store(self.store.folder, new["versions"], {})
            return
        unnamed_engine = {} if "engines" in old else old.get("versions", {})
        self.store = Store(path / STORE, new["versions"], unnamed_engine)
        if has_results:
            extending.check_same_study(path, old, new, plan)
            extending.check_engine(path, old, new, plan, self.store, mix_engines=mix_engines)
            self.plan = replace(plan, ids=extending.stored_ids(old, new))
            self._manifest = new_manifest(self.plan)
            extending.check_nothing_lost(path, old, self.store, self.plan.ids, replications)

    def begin(self) -> None:
        """Prepare the folder for new runs, and remove what a killed command left behind."""
        for folder in {self.path, self.path / MAPS, self.path / STORE, self.store.folder}:
            _delete([path for path in folder.glob(f".*{UNFINISHED}") if path.is_file()])
        _delete(self.store.damaged)
        self.store.write_engines()
        # Tables keep their manifest until new tables replace them.
        if not (self._has_tables or self._overwrites):
            with Replacement() as files:
                self._write_manifest(files, self._manifest)
        remember_own_code(self.path, (point.scenario for point in self.plan.points))

    def would_lose_runs(self) -> bool:
        """Whether the old tables are still the only copy of some runs."""
        return not self._overwrites and bool(extending.only_in_tables(self._old, self.store))

    def record_failures(self, failures: str) -> None:
        """Write the failures of a study that gets no tables, and the scenario that repeats them."""
        if self._has_tables:
            log.warning("runs failed, so the tables in %s are left as they were.", self.path)
        with Replacement() as files:
            files.write(self.path / FAILURES, failures.encode(errors="backslashreplace"))
            files.write(self.failed_scenario, scenario_bytes(self._manifest))

    def publish(self, replications: range, failures: str) -> None:
        """Replace the tables, and the files that describe them: all of them, or none."""
        path, plan, old = self.path, self.plan, self._old
        if not self._overwrites:  # `until` may have stopped before every run was computed again
            extending.check_nothing_lost(path, old, self.store, plan.ids, replications)
        maps = store_maps(path, plan.sites)
        engines = self._engines(replications)
        recorded = [engine["versions"] for engine in engines]
        today = self._manifest["versions"]
        with Replacement() as files:
            # The first change and the last: if the process is killed between, nobody reads a mix.
            unfinished = (old or self._manifest) | {"complete": False}
            files.write(path / MANIFEST, manifest_bytes(unfinished))
            rows = write_tables(files, path, self.store, plan.points, plan.ids, replications)
            manifest = self._manifest | {
                "complete": True,
                "versions": today if today in recorded else recorded[-1] or old["versions"],
                "engines": engines,
                "points": [p | m for p, m in zip(self._manifest["points"], maps, strict=True)],
                "first_replication": replications.start,
                "replications": len(replications),
                "failed_runs": len(replications) * len(plan.ids) - sum(e["runs"] for e in engines),
                "tables": list(rows),
                "rows": rows,
            }
            stale = sorted({*_parquet_files(old)} - {*_parquet_files(manifest)})
            for name in (*stale, FAILED_SCENARIO, *(_VIEWS if self._overwrites else ())):
                files.remove(path / name)
            if failures:
                files.write(path / FAILURES, failures.encode(errors="backslashreplace"))
            else:
                files.remove(path / FAILURES)
            files.write(self.scenario, scenario_bytes(manifest))
            self._write_manifest(files, manifest)
        if self._overwrites:
            self._discard_old_runs({name for names in maps for name in names.values()})
        shutil.rmtree(path / STORE / _NEW_STORE, ignore_errors=True)

    def _read_old_manifest(self, overwrite: bool) -> Manifest:
        """The manifest or its copy; empty if the folder is new, or is damaged and overwritten."""
        if manifest := read_manifest(self.path):
            return manifest
        if manifest := read_manifest(self.path / STORE):
            log.warning("%s is damaged, so its copy in store/ is used.", self.path / MANIFEST)
            return manifest
        if _has_damaged_manifest(self.path) and not overwrite:
            raise InputError(
                "this file is damaged or missing, and store/ has no copy of it",
                f"Restore it from a backup if you have one. {extending.START_AGAIN}",
                self.path / MANIFEST,
            )
        return {}

    def _write_manifest(self, files: Replacement, manifest: Manifest) -> None:
        data = manifest_bytes(manifest)
        files.write(self.path / STORE / MANIFEST, data)
        files.write(self.path / MANIFEST, data)

    def _engines(self, replications: range) -> list[dict[str, Any]]:
        """For the manifest: each engine of the tables, with the runs that it computed."""
        versions, ids = self.store.engines(), self.plan.ids
        engines: dict[str, dict[str, Any]] = {}
        for replication in replications:
            by_point, places = self.store.engine_by_point(replication), defaultdict(list)
            for place, point in enumerate(ids):
                if point in by_point:
                    places[by_point[point]].append(place)
            for name, computed in places.items():
                empty = {"versions": versions[name], "runs": 0, "computed": []}
                engine = engines.setdefault(name, empty)
                engine["runs"] += len(computed)
                points, spans = "all" if len(computed) == len(ids) else computed, engine["computed"]
                if spans and (spans[-1]["last"], spans[-1]["points"]) == (replication - 1, points):
                    spans[-1]["last"] = replication
                else:
                    spans.append({"first": replication, "last": replication, "points": points})
        return list(engines.values())

    def _discard_old_runs(self, maps_in_use: set[str]) -> None:
        """The end of an --overwrite. It removes nothing that the user added."""
        for path in run_files(self.path / STORE):
            path.unlink()
        for path in (*run_files(self.store.folder), self.store.folder / ENGINES):
            path.replace(self.path / STORE / path.name)
        for kind in ("roads", "site"):
            found = (self.path / MAPS).glob(f"{kind}-*.npz")
            _delete([path for path in found if f"{MAPS}/{path.name}" not in maps_in_use])


def _refuse_if_foreign(folder: Path) -> None:
    check_name(folder)
    if folder.exists() and not folder.is_dir():
        raise InputError("this is a file", "Name a folder for the results.", folder)
    if not folder.is_dir() or read_manifest(folder) or read_manifest(folder / STORE):
        return
    names = _names_in(folder)
    if names == {STORE} and (folder / STORE).is_dir():  # stopped before it had a manifest
        names = _names_in(folder / STORE) - {_LOCK, ENGINES}
    if names and not _has_damaged_manifest(folder):
        raise InputError(
            f"this folder is not empty, and has no {MANIFEST} that evacsim wrote",
            "Choose a new or empty folder with --out.",
            folder,
        )


def _has_damaged_manifest(folder: Path) -> bool:
    """Whether a folder without a readable manifest is a results folder all the same."""
    if run_files(folder / STORE):
        return True
    if not ((folder / MANIFEST).is_file() and (folder / "runs.csv").is_file()):
        return False
    try:
        content = json.loads((folder / MANIFEST).read_bytes())
    except ValueError:
        return True
    return isinstance(content, dict) and content.get("program") == "evacsim"


def _names_in(folder: Path) -> set[str]:
    return {path.name for path in folder.iterdir() if path.suffix != UNFINISHED} - _SYSTEM_FILES


def _parquet_files(manifest: Manifest) -> list[str]:
    return [Path(f"{table}.parquet").name for table in manifest.get("tables", [])]


def _delete(paths: list[Path]) -> None:
    """Delete files that nothing needs. One that another program has open may stay."""
    for path in paths:
        with suppress(OSError):
            path.unlink()
