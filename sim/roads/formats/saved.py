"""A prepared map on disk: NumPy arrays and a JSON header in one `.npz` file. Nothing is pickled."""

from __future__ import annotations

import json
import zipfile
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from sim.core.errors import InputError
from sim.roads.preparing.attributes import text_array
from sim.roads.roadmap import Buildings, Dropped, RoadMap, Shelters

FORMAT = 1
MAX_UNPACKED_BYTES = 4_000_000_000

_PLAIN = ("x", "y", "u", "v", "length", "shape_first")
_LINES = ("first", "x", "y")
_REMEDY = "Make it again with `evacsim map import`."


def write(roadmap: RoadMap, file: BinaryIO) -> None:
    arrays: dict[str, Any] = {name: getattr(roadmap, name) for name in _PLAIN}
    inner = _inner_vertices(roadmap.shape_first)
    arrays.update(inner_x=roadmap.shape_x[inner], inner_y=roadmap.shape_y[inner])
    labels: dict[str, list[str] | None] = {}
    for place, (name, column) in enumerate(roadmap.attributes.items()):
        labels[name] = None
        if column.dtype.kind in "UO":
            distinct, codes = np.unique(column, return_inverse=True)
            labels[name], column = distinct.tolist(), codes.astype(np.int32)
        arrays[f"attribute_{place}"] = column
    for prefix, table in (("buildings", roadmap.buildings), ("shelters", roadmap.shelters)):
        if table is not None:
            arrays.update({f"{prefix}_{name}": array for name, array in table._asdict().items()})
    for place, lost in enumerate(roadmap.dropped.values()):
        arrays.update({f"dropped_{place}_{name}": getattr(lost, name) for name in _LINES})
    arrays["loose_ends"] = roadmap.loose_ends
    header = {
        "format": FORMAT,
        "crs": roadmap.crs,
        "credit": roadmap.credit,
        "notes": roadmap.notes,
        "node_ids": roadmap.node_ids.tolist(),
        "attributes": labels,
        "dropped_m": {reason: lost.length_m for reason, lost in roadmap.dropped.items()},
    }
    arrays["header"] = np.frombuffer(json.dumps(header).encode(), dtype=np.uint8)
    np.savez_compressed(file, **arrays)


def read(path: Path) -> RoadMap:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            if sum(member.file_size for member in arrays.zip.infolist()) > MAX_UNPACKED_BYTES:
                cause = f"the map unpacks to more than {MAX_UNPACKED_BYTES / 1e9:g} GB, the limit"
                raise InputError(cause, "Crop it to the area of the study.", path)
            header = json.loads(arrays["header"].tobytes())
            if header["format"] != FORMAT:
                cause = f"the map has format {header['format']}, and this evacsim reads {FORMAT}"
                raise InputError(cause, "Upgrade evacsim.", path)
            return _unpack(header, dict(arrays))
    except InputError:
        raise
    except (
        zipfile.BadZipFile, zlib.error, EOFError, OSError, LookupError, TypeError, ValueError,
    ):  # fmt: skip
        raise InputError("this is not a saved map, or it is damaged", _REMEDY, path) from None


def _unpack(header: dict[str, Any], arrays: dict[str, NDArray[Any]]) -> RoadMap:
    first, u, v = arrays["shape_first"], arrays["u"], arrays["v"]
    # Kernels do not check bounds, so nothing out of range may get past this point.
    if not (
        len(first) - 1 == len(u) == len(v) == len(arrays["length"])
        and len(header["node_ids"]) == len(arrays["x"]) == len(arrays["y"])
        and first[0] == 0
        and np.diff(first).min() >= 2
        and min(u.min(), v.min(), arrays["length"].min()) >= 0
    ):
        raise ValueError("the arrays do not fit together")
    inner = _inner_vertices(first)
    shape = np.empty((2, first[-1]))
    for values, axis in zip(shape, "xy", strict=True):
        values[first[:-1]], values[first[1:] - 1] = arrays[axis][u], arrays[axis][v]
        values[inner] = arrays[f"inner_{axis}"]
    attributes = {}
    for place, (name, labels) in enumerate(header["attributes"].items()):
        column = arrays[f"attribute_{place}"]
        attributes[name] = column if labels is None else text_array(labels)[column]
    fields: dict[str, Any] = {name: arrays[name] for name in _PLAIN}
    for prefix, table in (("buildings", Buildings), ("shelters", Shelters)):
        if f"{prefix}_x" in arrays:
            fields[prefix] = table(*(arrays[f"{prefix}_{name}"] for name in table._fields))
    return RoadMap(
        node_ids=np.array(header["node_ids"], dtype=np.str_),
        shape_x=shape[0],
        shape_y=shape[1],
        crs=header["crs"],
        attributes=attributes,
        notes=tuple(header["notes"]),
        credit=header["credit"],
        dropped={
            reason: Dropped(length, *(arrays[f"dropped_{place}_{name}"] for name in _LINES))
            for place, (reason, length) in enumerate(header.get("dropped_m", {}).items())
        },
        loose_ends=arrays.get("loose_ends", np.empty(0)).reshape(-1, 2),
        **fields,
    )


def _inner_vertices(first: NDArray[Any]) -> NDArray[np.bool_]:
    """A shape's two ends are its junctions, so only the rest is stored."""
    inner = np.ones(first[-1], dtype=np.bool_)
    inner[first[:-1]] = inner[first[1:] - 1] = False
    return inner
