"""Takes a results folder for one study, without harming what is in it."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ruamel.yaml import YAML

from sim.core.errors import InputError
from sim.core.files import UNFINISHED, try_lock, write_whole
from sim.experiment.storage.manifest import (
    MANIFEST,
    Manifest,
    check_continues,
    read_manifest,
    write_manifest,
)
from sim.experiment.storage.maps import MAPS
from sim.experiment.storage.store import Store

STORE = "store"
SCENARIO = "scenario.yaml"
FAILURES = "failures.txt"

_LOCK = "writer.lock"
_VIEWS = ("report.html", "replay.html", "replay.gif")
_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini", ".gitkeep", ".gitignore"}


@contextmanager
def claim(folder: Path, manifest: Manifest, *, overwrite: bool = False) -> Iterator[Store]:
    """Lock a folder that is new, empty or this study's own, and open its store."""
    _refuse_if_foreign(folder)
    (folder / STORE).mkdir(parents=True, exist_ok=True)
    lock = try_lock(folder / STORE / _LOCK)
    if lock is None:
        raise InputError(
            "another evacsim is writing to this folder",
            "Wait for it to finish, or choose another folder with --out.",
            folder,
        )
    with lock:
        old = read_manifest(folder)
        if old and overwrite:
            _discard(folder, old)
            old = None
        if old and (old["complete"] or any((folder / STORE).glob("*.zip"))):
            check_continues(folder, old, manifest)
        # The tables of a finished study keep their manifest until new tables replace them.
        if not (old and old["complete"]):
            write_manifest(folder, manifest)
        for path in folder.glob(f".*{UNFINISHED}"):
            path.unlink()
        yield Store(folder / STORE)


def publish(folder: Path, manifest: Manifest) -> None:
    """Describe the tables that have just been written, and remove any that they supersede."""
    old = read_manifest(folder) or {}
    write_scenario(folder, manifest)
    write_manifest(folder, manifest)
    for table in set(old.get("tables", [])) - set(manifest["tables"]):
        (folder / Path(f"{table}.parquet").name).unlink(missing_ok=True)


def write_scenario(folder: Path, manifest: Manifest) -> None:
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.default_flow_style, yaml.width = None, 100
    text.write(
        "# The scenario of these results, in metres and seconds. Edit a copy, not this file.\n"
    )
    yaml.dump({key: value for key, value in manifest["given"].items() if value != {}}, text)
    write_whole(folder / SCENARIO, text.getvalue().encode())


def _refuse_if_foreign(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError("this is a file", "Name a folder for the results.", folder)
    if not folder.is_dir() or read_manifest(folder):
        return
    names = {path.name for path in folder.iterdir()} - _LITTER - {f".{MANIFEST}{UNFINISHED}"}
    if names == {STORE} and (folder / STORE).is_dir():  # stopped before it had a manifest
        names = {path.name for path in (folder / STORE).iterdir()} - {_LOCK}
    if names:
        raise InputError(
            f"this folder is not empty, and has no {MANIFEST} of evacsim's",
            "Choose a new or empty folder with --out.",
            folder,
        )


def _discard(folder: Path, old: Manifest) -> None:
    """Remove what a study wrote, and nothing that its user added."""
    write_manifest(folder, old | {"complete": False})
    tables = [Path(f"{table}.parquet").name for table in old.get("tables", [])]
    for name in [*tables, "runs.csv", "summary.csv", *_VIEWS, SCENARIO, FAILURES]:
        (folder / name).unlink(missing_ok=True)
    for pattern in (f"{STORE}/*.zip", f"{MAPS}/roads-*.npz", f"{MAPS}/site-*.npz"):
        for path in folder.glob(pattern):
            path.unlink()
