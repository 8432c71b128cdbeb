"""A map's size and contents, as a few numbers."""

from __future__ import annotations

from typing import Any

import numpy as np

from sim.roads.projection import LON_LAT, transform
from sim.roads.roadmap import RoadMap


def summarise(roadmap: RoadMap) -> dict[str, Any]:
    """The summary of a map, as values that JSON can hold."""
    west, south, east, north = roadmap.extent
    lon, lat = transform(roadmap.x, roadmap.y, roadmap.crs, LON_LAT)
    box = [round(float(edge), 6) for edge in (lon.min(), lat.min(), lon.max(), lat.max())]
    classes, counts = np.unique(roadmap.attributes["highway"], return_counts=True)
    return {
        "nodes": roadmap.junctions,
        "roads": roadmap.roads,
        "length_m": round(float(roadmap.length.sum()), 3),
        "components": int(roadmap.parts.max()) + 1,
        "size_m": [round(east - west, 1), round(north - south, 1)],
        "box": box if roadmap.crs else None,
        "crs": roadmap.crs,
        "vehicle_roads": int(roadmap.attributes["vehicles"].sum()),
        "oneway_roads": int(np.count_nonzero(roadmap.attributes["oneway"])),
        "classes": {str(classes[i]): int(counts[i]) for i in np.argsort(-counts, kind="stable")},
        "attributes": list(roadmap.attributes),
        "buildings": 0 if roadmap.buildings is None else len(roadmap.buildings.area),
        "shelters": 0 if roadmap.shelters is None else len(roadmap.shelters.x),
        "dropped_m": {why: round(lost.length_m, 3) for why, lost in roadmap.dropped.items()},
        "loose_ends": len(roadmap.loose_ends),
        "notes": list(roadmap.notes),
        "credit": roadmap.credit,
    }
