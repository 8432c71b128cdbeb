"""manifest.json: what a results folder holds, and whether a study may add to it."""

from __future__ import annotations

import json
import logging
import math
from pathlib import Path
from typing import Any

from sim.core.errors import InputError
from sim.core.files import write_whole
from sim.experiment.plan import Plan
from sim.experiment.storage.versions import versions
from sim.scenario.documents import dotted
from sim.scenario.keys import unit_of
from sim.scenario.loading import scenario_name
from sim.scenario.sweeps import Cell, sweep_axes

log = logging.getLogger(__name__)

FORMAT = 1
MANIFEST = "manifest.json"

Manifest = dict[str, Any]


def describe(plan: Plan) -> Manifest:
    """The manifest of a study that has no tables yet."""
    axes = sweep_axes(plan.scenario)
    sweep = {"sweep": {dotted(axis.key): axis.values for axis in axes}}
    return {
        "format": FORMAT,
        "program": "evacsim",
        "complete": False,
        "name": scenario_name(plan.scenario),
        "scenario": plan.scenario.model_dump(mode="json") | sweep,
        "given": plan.scenario.model_dump(mode="json", exclude_unset=True) | sweep,
        "inputs": plan.inputs,
        "versions": versions(),
        "settings": plan.settings,
        "axes": {
            dotted(axis.key): {"unit": unit_of(axis.key), "values": list(map(_in_json, axis.cells))}
            for axis in axes
        },
        "points": [
            {"id": name, "values": {key: _in_json(cell) for key, cell in point.values.items()}}
            for name, point in zip(plan.ids, plan.points, strict=True)
        ],
    }


def read_manifest(folder: Path) -> Manifest | None:
    """A folder's manifest, or None if it has none of ours."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError, ValueError):
        return None
    if not isinstance(manifest, dict) or manifest.get("program") != "evacsim":
        return None
    if manifest.get("format") != FORMAT:
        raise InputError(
            f"these results have format {manifest.get('format')}, and this evacsim reads {FORMAT}",
            "Use the version of evacsim that wrote them.",
            folder,
        )
    return manifest


def write_manifest(folder: Path, manifest: Manifest) -> None:
    text = json.dumps(manifest, indent=1, ensure_ascii=False, allow_nan=False)
    write_whole(folder / MANIFEST, f"{text}\n".encode(errors="backslashreplace"))


def check_continues(folder: Path, old: Manifest, new: Manifest) -> None:
    """Refuse to put a different study's runs beside those that a folder has."""
    differences = _differences(old, new)
    if differences:
        more = f"; and {len(differences) - 4} more" if len(differences) > 4 else ""
        raise InputError(
            f"this folder holds a different study: {'; '.join(differences[:4])}{more}",
            "Choose another folder with --out, or discard these results with --overwrite.",
            folder,
        )
    if old["versions"]["source"] != new["versions"]["source"]:
        log.warning(
            "evacsim's source code has changed since the first runs in %s were computed. "
            "They are kept; to compute them again, use --overwrite.",
            folder,
        )
        new["versions"] = new["versions"] | {"source": old["versions"]["source"]}


def _differences(old: Manifest, new: Manifest) -> list[str]:
    was, now = old["versions"]["evacsim"], new["versions"]["evacsim"]
    if was != now:
        return [f"it was computed by evacsim {was}, and this is {now}"]
    swept = tuple(f"{key}." for manifest in (old, new) for key in manifest["scenario"]["sweep"])
    found = [
        _difference(key, old["settings"].get(key), new["settings"].get(key))
        for key in old["settings"] | new["settings"]
        if old["settings"].get(key) != new["settings"].get(key) and not f"{key}.".startswith(swept)
    ]
    changed = [
        f"the content of {name} has changed"
        for name, digest in new["inputs"].items()
        if old["inputs"].get(name, digest) != digest
    ]
    ids = {json.dumps(point["values"], sort_keys=True): point["id"] for point in old["points"]}
    same = all(
        ids.get(json.dumps(p["values"], sort_keys=True), p["id"]) == p["id"] for p in new["points"]
    )
    if found:
        return found + changed
    return changed or ([] if same else ["its input files had other contents"])


def _difference(key: str, was: Any, now: Any) -> str:
    if all(isinstance(value, dict) and "sha256" in value for value in (was, now)):
        return f"the file for {key} differs"
    return f"{key} was {_shown(was)} and is now {_shown(now)}"


def _shown(value: Any) -> str:
    if value is None:
        return "not set"
    if isinstance(value, dict) and "sha256" in value:
        return "a file"
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 40 else f"{text[:37]}..."


def _in_json(cell: Cell) -> Cell:
    return "inf" if cell == math.inf else cell
