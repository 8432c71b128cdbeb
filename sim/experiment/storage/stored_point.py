"""From a results folder back to the scenario of one of its runs."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from sim.core.errors import InputError
from sim.experiment.plan import inputs_of, site_for
from sim.experiment.storage.manifest import MANIFEST, read_manifest
from sim.experiment.storage.moved_inputs import find_inputs, with_paths
from sim.experiment.storage.own_code import check_own_code
from sim.scenario import SweepPoint, sweep_points
from sim.scenario.documents import Document, dotted
from sim.scenario.keys import parse_key
from sim.scenario.sweeps import from_document, sweep_axes


def stored_point(
    folder: str | PathLike[str], choices: Mapping[str, Any] | None = None, *, run_code: bool = False
) -> SweepPoint:
    """The first sweep point of a stored study that has the chosen values of its swept keys.

    Values are written as in a scenario. The point is refused if its input files have changed,
    because its runs could then not be repeated. Files that moved with the folder are found.
    Python code that somebody else's study names is imported only with `run_code`.
    """
    folder = Path(folder)
    manifest = read_manifest(folder)
    if manifest is None:
        raise InputError(
            "this is not a results folder", "Name one that `evacsim run` wrote.", folder
        )
    paths = find_inputs(folder, manifest["inputs"])
    given = with_paths(manifest["given"], paths)
    points = sweep_points(from_document(Document(given, folder / MANIFEST)))
    places = list(range(len(points)))
    for text, value in with_paths(dict(choices or {}), paths).items():
        key = dotted(parse_key(text))
        if key not in given["sweep"]:
            swept = ", ".join(given["sweep"]) or "nothing"
            raise InputError(f"'{key}' was not swept", f"This study swept {swept}.", folder)
        sweep = {other: values[:1] for other, values in given["sweep"].items()} | {key: [value]}
        axes = sweep_axes(from_document(Document(given | {"sweep": sweep})))
        wanted = next(axis.values[0] for axis in axes if dotted(axis.key) == key)
        cells = dict.fromkeys(point.values[key] for point in points)
        chosen = [c for c, held in zip(cells, given["sweep"][key], strict=True) if held == wanted]
        places = [place for place in places if points[place].values[key] in chosen]
        if not places:
            listed = ", ".join(map(str, cells))
            raise InputError(f"no run has {key}={value}", f"Use one of: {listed}.", folder)
    point = points[places[0]]
    if not run_code:
        check_own_code(folder, point.scenario)
    for name, now in inputs_of(point.scenario, site_for(point.scenario)).items():
        if name not in paths and manifest["inputs"].get(name, now) != now:
            cause = f"the bundled map {name} has changed since the study was run"
            remedy = f"Use evacsim {manifest['versions']['evacsim']}, or run the study again."
            raise InputError(cause, remedy, folder)
    # The tables name a swept file by the path that it had then.
    stored = manifest["points"][places[0]]["values"]
    values = {key: stored[key] if isinstance(v, str) else v for key, v in point.values.items()}
    return SweepPoint(values, point.scenario)
