"""Damage that was really seen: lines and points, matched to places on the roads."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from sim.core.arrays import Floats, Indices
from sim.core.errors import InputError
from sim.roads import ragged
from sim.roads.formats.layers import LINES, POINTS
from sim.roads.hazards.file import PARALLEL, heading
from sim.roads.places.coordinates import shapes_of_rows
from sim.roads.places.points import extent_text
from sim.roads.places.snapping import road_index
from sim.roads.places.tables import Table, TableOptions, Wanted, read_table
from sim.roads.places.tally import list_rows
from sim.roads.positions import SAME_PLACE_M, Positions, Stretches
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)

_STEP_M = 2.0  # a line is looked at this often
_MOST_STEPS = 2000
_OVERLAP_M = 20.0  # a line that runs along a road for less than this may only overshoot a junction
_WANTED = Wanted(
    ["wkt", "lat", "lon", "x", "y", "name"],
    [("wkt",), ("lat", "lon"), ("x", "y")],
    "columns for a shape (wkt), or for latitude and longitude",
    POINTS + LINES,
)
_UNDAMAGED = ("no visible damage", "not affected", "no damage", "undamaged", "not analysed")

Matches = tuple[Indices, Indices, Floats]  # shapes, their roads, and the offsets there


def observed_damage(
    roadmap: RoadMap, file: Path, options: TableOptions, max_distance: float
) -> Stretches:
    """A blockage at each point, and at the middle of each line's way along a road."""
    table = read_table(file, _WANTED, options)
    _refuse_undamaged_rows(table)
    shapes = shapes_of_rows(roadmap, table, options)
    parts, row = shapely.get_parts(shapes, return_index=True)
    found = []
    for kind, match in ((0, _at_points), (1, _along_lines)):
        own = np.flatnonzero((shapely.get_type_id(parts) == kind) & ~shapely.is_empty(parts))
        shape, road, offset = match(roadmap, parts[own], max_distance)
        found.append((row[own[shape]], road, offset))
    matched, road, offset = map(np.concatenate, zip(*found, strict=True))
    if len(road) == 0:
        remedy = f"{extent_text(roadmap)} Check `hazard.observed.crs` and `max_distance`."
        raise InputError("hazard.observed: nothing in the file lies on a road", remedy, file)
    unused = np.setdiff1d(np.arange(len(shapes)), matched)
    log.info(
        "%s: %d of %d row(s) block %d of the map's %d roads.",
        *(file.name, len(shapes) - len(unused), len(shapes), len(set(road)), roadmap.roads),
    )
    if len(unused):
        log.warning(
            "%s: %d row(s) match no road within %g m, and block nothing: %s.",
            *(file.name, len(unused), max_distance, list_rows(unused, table.label)),
        )
    road, offset = np.unique(np.column_stack([road, offset.round(3)]), axis=0).T
    return Stretches(road.astype(np.int32), offset, offset)


def _refuse_undamaged_rows(table: Table) -> None:
    """A survey's layer lists every road that was looked at."""
    for row, (_, cells) in enumerate(table.rows):
        for title, cell in zip(table.header, cells, strict=False):
            if cell.lower() in _UNDAMAGED:
                remedy = (
                    f"Choose the damaged rows, as in `where: {{{title}: [Damaged, Destroyed]}}`."
                )
                raise table.error(row, f"its {title} is '{cell}', yet it would be blocked", remedy)


def _at_points(roadmap: RoadMap, points: NDArray[Any], max_distance: float) -> Matches:
    """A point on a junction blocks every road that meets there."""
    index, graph = road_index(roadmap), roadmap.graph
    point, road = index.query_nearest(points, max_distance + 1e-6, all_matches=False)
    offset = _offsets(roadmap, road, points[point])
    junction = Positions.along(roadmap, road, offset).junction
    loose = junction < 0
    first, slots = ragged.take(graph.first, junction[~loose])
    arcs, at_junction = graph.out[slots], point[~loose][ragged.owners(first)]
    length = roadmap.length[arcs >> 1]
    inside = np.minimum(SAME_PLACE_M, length) / 2
    return (
        np.append(point[loose], at_junction),
        np.append(road[loose], arcs >> 1),
        np.append(offset[loose], np.where(arcs & 1, length - inside, inside)),
    )


def _along_lines(roadmap: RoadMap, lines: NDArray[Any], max_distance: float) -> Matches:
    """Each step of a line goes to the nearest road that runs beside it, not across it."""
    index, length = road_index(roadmap), shapely.length(lines)
    count = np.clip(np.ceil(length / _STEP_M), 3, _MOST_STEPS).astype(int)
    line = np.repeat(np.arange(len(lines)), count)
    along = (ragged.runs(np.zeros(len(lines), int), count) + 0.5) / count[line]
    points = shapely.line_interpolate_point(lines[line], along, normalized=True)
    step, road = index.query(points, "dwithin", max_distance)
    road_way, past_end = heading(index.geometries[road], points[step])
    line_way = heading(lines[line], points)[0][step]
    distance = shapely.distance(index.geometries[road], points[step])
    order = np.flatnonzero((abs((road_way * line_way).sum(axis=1)) > PARALLEL) & ~past_end)
    order = order[np.argsort(distance[order], kind="stable")]
    nearest = order[np.unique(step[order], return_index=True)[1]]
    step, road = step[nearest], road[nearest]

    pairs, pair = np.unique(line[step] * roadmap.roads + road, return_inverse=True)
    steps = np.bincount(pair)
    middle = np.bincount(pair, _offsets(roadmap, road, points[step])) / steps
    line, road = np.divmod(pairs, roadmap.roads)
    enough = np.minimum(
        _OVERLAP_M, np.minimum(length[line], shapely.length(index.geometries[road])) / 2
    )
    keep = steps * length[line] / count[line] >= enough
    return line[keep], road[keep], middle[keep]


def _offsets(roadmap: RoadMap, road: Indices, points: NDArray[Any]) -> Floats:
    shares = shapely.line_locate_point(
        road_index(roadmap).geometries[road], points, normalized=True
    )
    return np.asarray(np.nan_to_num(shares) * roadmap.length[road])
