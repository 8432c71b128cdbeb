"""manifest.json, which says what a results folder holds."""

from __future__ import annotations

import io
import json
import math
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from sim.core.errors import InputError
from sim.experiment.plan import Plan
from sim.experiment.storage.versions import versions
from sim.scenario.documents import dotted
from sim.scenario.keys import unit_of
from sim.scenario.loading import scenario_name
from sim.scenario.sweeps import Cell, sweep_axes

FORMAT = 1
MANIFEST = "manifest.json"

Manifest = dict[str, Any]

_REQUIRED = {"complete", "scenario", "given", "inputs", "versions", "settings", "points"}


def new_manifest(plan: Plan) -> Manifest:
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
        "accounts": plan.accounts(),
        "versions": versions(),
        "engines": [],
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
    """A folder's manifest, or None if it is missing, damaged or another program's."""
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
    return manifest if manifest.keys() >= _REQUIRED else None


def manifest_bytes(manifest: Manifest) -> bytes:
    text = json.dumps(manifest, indent=1, ensure_ascii=False, allow_nan=False)
    return f"{text}\n".encode(errors="backslashreplace")


def scenario_bytes(manifest: Manifest) -> bytes:
    """The manifest's scenario, as a file that can be run."""
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.default_flow_style, yaml.width = None, 100
    text.write(
        "# The scenario of these results, in metres and seconds. Edit a copy, not this file.\n"
    )
    yaml.dump({key: value for key, value in manifest["given"].items() if value != {}}, text)
    return text.getvalue().encode()


def _in_json(cell: Cell) -> Cell:
    return "inf" if cell == math.inf else cell
