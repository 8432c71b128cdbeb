"""Keeps each sweep point's map in the results folder, so that figures need nothing else."""

from __future__ import annotations

import hashlib
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sim.core.files import replacing
from sim.experiment.storage.stored_runs import ZIP_ERRORS

if TYPE_CHECKING:
    from sim.experiment.inputs.site import Site

MAPS = "maps"

_ROAD_ARRAYS = ("node_ids", "x", "y", "u", "v", "length", "shape_first", "shape_x", "shape_y")


def store_maps(folder: Path, sites: Sequence[Site]) -> list[dict[str, str]]:
    """Write the map files that are missing or damaged, and return their names for each site."""
    roads: dict[int, str] = {}
    places: dict[int, str] = {}
    for site in sites:
        if id(site.roadmap) not in roads:
            arrays = {name: getattr(site.roadmap, name) for name in _ROAD_ARRAYS}
            arrays |= {"crs": site.roadmap.crs or "", "credit": site.roadmap.credit or ""}
            roads[id(site.roadmap)] = _save(folder, "roads", **arrays)
        if id(site) not in places:
            places[id(site)] = _save(
                folder,
                "site",
                p=site.p,
                refuges=site.refuges.nearer_ends(site.roadmap),
                refuge_xy=site.refuges.xy(site.roadmap),
                refuge_names=np.array(site.refuge_names, dtype=str),
                entrances=np.column_stack([*site.entrances.positions, site.entrances.refuge]),
                access_points=site.access_points,
                **_optional_arrays(site),
            )
    return [{"roads": roads[id(site.roadmap)], "site": places[id(site)]} for site in sites]


def _optional_arrays(site: Site) -> dict[str, Any]:
    arrays: dict[str, Any] = {}
    if water := site.water:
        stretches, times = water.stretches()
        arrays |= {
            "flooded": np.column_stack([*stretches, times]),
            "refuge_floods_s": water.refuges,
            "water_s": water.overview.astype(np.float32),
            "water_box": water.overview_box,
        }
    if districts := site.districts:
        import shapely

        texts = [
            shape and shapely.to_wkt(shape, rounding_precision=2) for shape in districts.shapes
        ]
        arrays["district_names"] = np.array(districts.names, str)
        arrays["district_wkt"] = np.frombuffer("\n".join(t or "" for t in texts).encode(), np.uint8)
    return arrays


def numbers_roads_differently(path: Path, site: Site) -> bool:
    """Whether a road's number means another road in a stored map than it does in the site."""
    if not _is_intact(path):
        return False
    with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
        roads = site.roadmap
        return not all(
            np.array_equal(stored["node_ids"][stored[end]], roads.node_ids[getattr(roads, end)])
            for end in ("u", "v")
        )


def _save(folder: Path, kind: str, **given: Any) -> str:
    arrays: dict[str, Any] = {name: np.asarray(values) for name, values in given.items()}
    digest = hashlib.sha256()
    for name, values in arrays.items():
        digest.update(f"{name}{values.dtype}{values.shape}".encode() + values.tobytes())
    name = f"{MAPS}/{kind}-{digest.hexdigest()[:12]}.npz"
    if not _is_intact(folder / name):
        with replacing(folder / name) as draft, draft.open("wb") as file:
            np.savez_compressed(file, **arrays)
    return name


def _is_intact(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.testzip() is None
    except (OSError, *ZIP_ERRORS):
        return False
