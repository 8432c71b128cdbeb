"""Finds a stored study's input files again after its project was moved, copied or sent on."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from sim.core.errors import InputError
from sim.experiment.plan import FileHashes
from sim.roads.files import sha256


def find_inputs(folder: Path, inputs: Mapping[str, str]) -> dict[str, str]:
    """By the path that the manifest gives, where a file with that content is now."""
    found = {}
    for name, digest in inputs.items():
        parts = re.split(r"[/\\]", name)  # the study may have been run on another system
        if len(parts) == 1:  # a bundled map, or a module
            continue
        # Unlike Path.exists, this does not raise for a folder that the user may not read.
        files = list(filter(os.path.exists, _candidates(folder, name, parts)))
        same = next((path for path in files if _has_hash(path, digest)), None)
        if same is not None:
            found[name] = str(same)
        elif files:
            cause = f"{files[0]} has changed since the study was run"
            raise InputError(cause, "Restore it, or run the study again.", folder)
        else:
            cause = f"the study was run with {name}, which is no longer there"
            raise InputError(cause, f"Put {parts[-1]} in this folder, or beside it.", folder)
    return found


def with_paths(data: Any, paths: Mapping[str, str]) -> Any:
    """Part of a stored scenario, with each file's path replaced."""
    if isinstance(data, dict):
        return {key: with_paths(value, paths) for key, value in data.items()}
    if isinstance(data, list):
        return [with_paths(value, paths) for value in data]
    if not isinstance(data, str):
        return data
    file, _, name = data.rpartition(":")  # a router is `file.py:Class`
    return f"{paths[file]}:{name}" if file in paths else paths.get(data, data)


def _candidates(folder: Path, name: str, parts: list[str]) -> Iterator[Path]:
    """The old place, then each ending of the old path under the folder and those around it."""
    yield Path(name)
    for around in (folder.resolve(), *folder.resolve().parents):
        for start in range(1, len(parts)):
            yield around.joinpath(*parts[start:])


def _has_hash(path: Path, digest: str) -> bool:
    try:
        # A Shapefile's hash may include the files beside it.
        return digest == FileHashes().of(path) or digest == sha256(path)
    except (OSError, InputError):
        return False
