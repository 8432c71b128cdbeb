"""The roads that are known to be down: by their ends, or as points, lines or areas."""

from __future__ import annotations

import logging
from typing import Any

import numpy as np
import shapely

from sim.core.arrays import Longs
from sim.core.errors import InputError
from sim.planning.inputs.entries import blamed_on
from sim.planning.inputs.places import PlaceReader
from sim.planning.streets import Damage, VehicleRoads
from sim.roads.places.coordinates import shapes_on
from sim.roads.places.snapping import road_index
from sim.roads.places.tally import list_rows
from sim.roads.roadmap import RoadMap
from sim.scenario.sections.places import Place

log = logging.getLogger(__name__)

_BESIDE_M = 15.0  # how far from a road a line that marks it may be drawn
_STEP_M = 2.0
_ALIGNED = 0.8  # the cosine of the widest angle between the two


def read_damage(reader: PlaceReader, roads: VehicleRoads) -> Damage:
    hazard, whole = reader.setting.hazard, roads.whole
    closed, points = np.zeros(whole.roads, np.bool_), [np.empty((0, 2))]
    for number, ends in enumerate(hazard.blocked):
        with blamed_on(reader.document, f"hazard.blocked.{number}"):
            closed[roads_between(whole, ends)] = True
    for number, place in enumerate(hazard.observed):
        with blamed_on(reader.document, f"hazard.observed.{number}"):
            if place.file is None:
                points.append(np.array([reader.point(place, whole, place.name or "the damage")]))
            else:
                points.append(_from_file(reader, place, whole, closed))
    damage = Damage(closed, np.vstack(points))
    if hazard.blocked or hazard.observed:
        on_streets, shut = roads.are_on_streets(damage.points), closed & roads.kept
        on_paths = np.sum(~on_streets) + np.sum(closed & ~shut)
        log.info(
            "Damage closes %d road(s) of %s m in all, and blocks %d point(s).%s",
            *(shut.sum(), f"{whole.length[shut].sum():,.0f}", on_streets.sum()),
            f" {on_paths} more lie where vehicles do not drive." if on_paths else "",
        )
    return damage


def roads_between(roadmap: RoadMap, nodes: Any) -> Longs:
    if not isinstance(nodes, list | tuple) or len(nodes) != 2:
        raise InputError("a road of a map is named by its two ends", "Write [node, node].")
    u, v = (roadmap.junction_of.get(str(node), -1) for node in nodes)
    found = np.flatnonzero(
        (roadmap.u == u) & (roadmap.v == v) | (roadmap.u == v) & (roadmap.v == u)
    )
    if not len(found):
        remedy = f"The map's junctions have ids such as {', '.join(roadmap.node_ids[:3])}."
        raise InputError(f"no road joins nodes {nodes[0]} and {nodes[1]}", remedy)
    return found


def _from_file(reader: PlaceReader, place: Place, roadmap: RoadMap, closed: Any) -> Any:
    """Close the roads that the file's lines and areas mark, and return its points."""
    table = reader.table(place)
    log.info("%s: %d row(s) of damage.", table.path.name, len(table.rows))
    lost, points = [], np.empty((0, 2))
    rows = np.arange(len(table.rows))
    if table.geometry is not None:
        shapes, index = shapes_on(roadmap, table), road_index(roadmap)
        dimensions = shapely.get_dimensions(shapes)
        for row in np.flatnonzero(dimensions > 0):
            if dimensions[row] == 2:
                found = index.query(shapes[row], predicate="intersects")
            else:
                found = _roads_along(index, shapes[row])
            closed[found] = True
            lost += [] if len(found) else [int(row)]
        many = shapely.get_type_id(shapes) == shapely.GeometryType.MULTIPOINT
        points, rows = shapely.get_coordinates(shapes[many]), rows[(dimensions <= 0) & ~many]
    if len(lost) == len(table.rows):
        raise InputError("no shape lies on a road of the map", "Check its `crs`.", table.path)
    if len(rows):
        xy, _ = reader.points(table.take(rows), place, roadmap)
        assert xy is not None
        placed = np.isfinite(xy[:, 0])
        lost, points = sorted([*lost, *rows[~placed].tolist()]), np.vstack([points, xy[placed]])
    if lost:
        log.warning(
            "%s: %d row(s) mark no road of the map, and close none: %s.",
            *(table.path.name, len(lost), list_rows(lost, table.label)),
        )
    return points


def _roads_along(index: shapely.STRtree, line: Any) -> Longs:
    """The roads that a line follows. One that it only crosses, or ends at, stays open."""
    if not len(index.query(line, predicate="dwithin", distance=_BESIDE_M)):
        return np.empty(0, np.int64)
    parts = shapely.get_parts(shapely.segmentize(line, max(_STEP_M, line.length / 1e5)))
    xy, part = shapely.get_coordinates(parts, return_index=True)
    first, last = xy[:-1][np.diff(part) == 0], xy[1:][np.diff(part) == 0]
    middles = shapely.points((first + last) / 2)
    step, road = index.query_nearest(middles, max_distance=_BESIDE_M)
    ends = [
        shapely.line_locate_point(index.geometries[road], shapely.points(at[step]))
        for at in (first, last)
    ]
    along = np.abs(ends[1] - ends[0])
    aligned = along >= _ALIGNED * np.hypot(*(last - first)[step].T)
    covered = np.bincount(road[aligned], along[aligned], len(index.geometries))
    enough = np.minimum(np.minimum(shapely.length(index.geometries), line.length) / 2, _BESIDE_M)
    return np.flatnonzero((covered >= enough) & (covered > 0))
