"""Building footprints and shelters from an extract's objects."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from sim.core.arrays import Floats
from sim.roads import ragged
from sim.roads.formats.osm.objects import Extract, Nodes
from sim.roads.places.numbers import parse_count
from sim.roads.preparing import tags
from sim.roads.roadmap import Buildings, Shelters


class ProjectedNodes(NamedTuple):
    """The extract's nodes, in metres."""

    nodes: Nodes
    x: Floats
    y: Floats
    wanted: NDArray[np.bool_]  # inside the crop

    def points(self, places: NDArray[np.intp]) -> Floats:
        return np.column_stack([self.x[places], self.y[places]])


def buildings(extract: Extract, located: ProjectedNodes) -> tuple[Buildings | None, int]:
    """The footprints, and how many more had no usable outline."""
    ways = extract.buildings
    first, node = ways.first, located.nodes.find(ways.refs)
    whole = np.diff(first) >= 4
    whole[ragged.owners(first)[node < 0]] = False
    whole[whole] = node[first[:-1][whole]] == node[first[1:][whole] - 1]
    incomplete = int(np.sum(~whole))
    whole[whole] = located.wanted[node[first[:-1][whole]]]
    first, vertices = ragged.take(first, whole)
    shapes = []
    if whole.any():
        rings = shapely.linearrings(located.points(node[vertices]), indices=ragged.owners(first))
        shapes = list(shapely.polygons(rings))
    described = [ways.tags[way] for way in np.flatnonzero(whole)]

    for found, members in extract.courtyards:
        outlines = [located.nodes.find(extract.members[way]) for way in members]
        parts = _polygons(outlines, located)
        incomplete += not parts
        if parts and any(located.wanted[outline].any() for outline in outlines):
            shapes += parts
            described += [found] * len(parts)
    if not shapes:
        return None, incomplete
    rings = shapely.get_exterior_ring(shapes)
    x, y = shapely.get_coordinates(rings).T.copy()
    height, levels = (
        np.array([tags.measure(found, key) for found in described])
        for key in ("height", "building:levels")
    )
    first = ragged.offsets(shapely.get_num_coordinates(rings))
    return Buildings(first, x, y, shapely.area(shapes), height, levels), incomplete


def shelters(extract: Extract, located: ProjectedNodes) -> Shelters | None:
    """The shelters. One that is drawn as an area is placed at the mean of its corners."""
    ways, rows = extract.shelters, []
    places = np.split(located.nodes.find(ways.refs), ways.first[1:])
    for found, nodes in zip(ways.tags, places, strict=False):
        nodes = np.unique(nodes[nodes >= 0])
        if located.wanted[nodes].any():
            rows.append((*located.points(nodes).mean(axis=0), found.get("name", ""), _room(found)))
    return Shelters._make(map(np.array, zip(*rows, strict=True))) if rows else None


def _polygons(outlines: list[NDArray[np.intp]], located: ProjectedNodes) -> list[Any]:
    whole = [nodes for nodes in outlines if len(nodes) > 1 and nodes.min() >= 0]
    area = shapely.build_area(shapely.MultiLineString([located.points(nodes) for nodes in whole]))
    return [part for part in shapely.get_parts(area) if part.area > 0]


def _room(found: dict[str, str]) -> float:
    try:
        room = parse_count(found.get("capacity:persons") or found.get("capacity", ""))
    except ValueError:
        return math.inf
    return math.inf if math.isnan(room) else room
