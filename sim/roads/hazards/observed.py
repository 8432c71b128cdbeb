"""Damage that was really seen: lines and points, matched to places on the roads."""

from __future__ import annotations

import logging
import re
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from sim.core.arrays import Floats, Indices, Mask
from sim.core.errors import InputError
from sim.roads import ragged
from sim.roads.formats.layers import LINES, POINTS
from sim.roads.formats.lines.schemas import copernicus_other_kind
from sim.roads.hazards.file import PARALLEL, heading
from sim.roads.places.coordinates import shapes_of_rows
from sim.roads.places.points import extent_text
from sim.roads.places.snapping import road_index
from sim.roads.places.tables import Table, TableOptions, Wanted, read_table
from sim.roads.places.tables.columns import plain
from sim.roads.places.tally import list_rows, listing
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
_GRADE = re.compile(
    "damage|grad|status|state|condition|block|passab|closed|objdesc|被害|通行|hasar"
)

Matches = tuple[Indices, Indices, Floats]  # shapes, their roads, and the offsets there


def observed_damage(
    roadmap: RoadMap, file: Path, options: TableOptions, max_distance: float
) -> Stretches:
    """A blockage at each point, and at the middle of each line's way along a road."""
    table = read_table(file, _WANTED, options)
    _check_grades(table, options)
    shapes = shapes_of_rows(roadmap, table, options)
    shapes[_are_not_roads(table)] = None
    parts, row = shapely.get_parts(shapes, return_index=True)
    found = []
    for kind, match in ((0, _at_points), (1, _along_lines)):
        own = np.flatnonzero((shapely.get_type_id(parts) == kind) & ~shapely.is_empty(parts))
        shape, road, offset = match(roadmap, parts[own], max_distance)
        found.append((row[own[shape]], road, offset))
    matched, road, offset = map(np.concatenate, zip(*found, strict=True))
    if len(road) == 0:
        remedy = f"{extent_text(roadmap)} Check `hazard.observed.crs` and `max_distance`."
        raise InputError("nothing in the file lies on a road", remedy, file)
    unused = np.setdiff1d(np.arange(len(shapes)), matched)
    log.info(
        "%s: %d of %d row(s) block %d of the map's %d roads.",
        *(file.name, len(shapes) - len(unused), len(shapes), len(set(road)), roadmap.roads),
    )
    for which, fault in (
        (shapely.is_missing(shapes[unused]), "are no point or line of a road"),
        (shapely.is_geometry(shapes[unused]), f"match no road within {max_distance:g} m"),
    ):
        if which.any():
            text = "%s: %d row(s) %s, and block nothing: %s."
            log.warning(text, file.name, which.sum(), fault, list_rows(unused[which], table.label))
    road, offset = np.unique(np.column_stack([road, offset.round(3)]), axis=0).T
    return Stretches(road.astype(np.int32), offset, offset)


def _check_grades(table: Table, options: TableOptions) -> None:
    """A survey's layer lists every road that was looked at, so `where` may have been forgotten."""
    chosen = {plain(name) for name in options.where}
    for column, title in enumerate(table.header):
        if plain(title) in chosen:
            continue
        cells = [own[column] for _, own in table.rows]
        for row, cell in enumerate(cells):
            if cell.lower() in _UNDAMAGED:
                remedy = f"Choose the rows, as in `where: {{{title}: [Damaged, Destroyed]}}`."
                raise table.error(row, f"its {title} is '{cell}', yet it would be blocked", remedy)
        if not chosen and _GRADE.search(plain(title)) and 1 < len(set(cells)) <= 10:
            log.warning(
                "%s: every row blocks its road, whatever its %s is: %s. Choose rows with `where`.",
                *(table.path.name, title, listing([f"'{cell}'" for cell in sorted(set(cells))])),
            )


def _are_not_roads(table: Table) -> Mask:
    """Copernicus grades railways in the same layer, and they often run beside a road."""
    rows = (dict(zip(table.header, cells, strict=False)) for _, cells in table.rows)
    return np.array([copernicus_other_kind(row) is not None for row in rows])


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
    metres = steps * length[line] / count[line]
    # A short line across a junction has too little on each road, and goes to the one with most.
    order = np.lexsort((-metres, line))
    best = order[np.unique(line[order], return_index=True)[1]]
    metres[best] = np.bincount(line, metres)[line[best]]
    keep = metres >= enough
    return line[keep], road[keep], middle[keep]


def _offsets(roadmap: RoadMap, road: Indices, points: NDArray[Any]) -> Floats:
    shares = shapely.line_locate_point(
        road_index(roadmap).geometries[road], points, normalized=True
    )
    return np.asarray(np.nan_to_num(shares) * roadmap.length[road])
