"""OpenStreetMap extracts, read with pyosmium: their streets, buildings and shelters."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from sim.roads import dropped, projection, ragged
from sim.roads.crop import Window
from sim.roads.formats.notes import dropped_note, no_roads
from sim.roads.formats.osm.features import ProjectedNodes, buildings, shelters
from sim.roads.formats.osm.objects import Extract, Ways, read_objects
from sim.roads.formats.source import Source
from sim.roads.options import MapOptions
from sim.roads.preparing import attributes, tags
from sim.roads.preparing.lines import Lines
from sim.roads.preparing.simplify import simplify
from sim.roads.preparing.walkers import for_walkers
from sim.roads.roadmap import RoadMap

CREDIT = "© OpenStreetMap contributors, ODbL 1.0"


def read_osm(source: Source, options: MapOptions, window: Window | None) -> RoadMap:
    extract = read_objects(source, keep_private=options.private_roads != "closed")
    roads, nodes = extract.roads, extract.nodes
    notes = dropped_note(extract.reasons, "way(s)")
    path = nodes.find(roads.refs)
    if len(path) == 0:
        raise no_roads(source.path, notes)
    line = ragged.owners(roads.first)
    if clipped := len(np.unique(line[path < 0])):
        notes.append(f"Kept only what the file holds of {clipped:,} way(s) with missing nodes.")
    if (path < 0).all():
        raise no_roads(source.path, [*notes, "Export the ways' nodes too."])

    lon, lat = nodes.lon, nodes.lat
    wanted = np.ones(len(lon), dtype=np.bool_)
    if window is not None:
        window.holds_some(lon[path[path >= 0]], lat[path[path >= 0]], projection.LON_LAT)
        wanted = window.holds(lon, lat, projection.LON_LAT)
        path = np.where(wanted[path], path, -1)
        outside = len(roads.tags) - len(np.unique(line[path >= 0]))
        notes += dropped_note(Counter({dropped.OUTSIDE_CROP: outside}), "way(s)")
    crs = projection.metric_crs(
        projection.LON_LAT, lon[path[path >= 0]], lat[path[path >= 0]], source.path
    )
    x, y = projection.transform(lon, lat, projection.LON_LAT, crs)

    columns = attributes.from_tags(roads.tags, {"osmid", "name"})
    columns["tunnel"] = np.array([tags.is_tunnel(way) for way in roads.tags])
    lines = Lines(roads.first, path, nodes.ids, x, y, columns)
    gates = dict(zip(nodes.find(list(extract.gates)).tolist(), extract.gates.values(), strict=True))
    lines, assumed = for_walkers(lines, roads.tags, extract.squares, gates, options.private_roads)
    notes += assumed
    roadmap = simplify(lines, crs)
    if roadmap is None:
        raise no_roads(source.path, notes)
    located = ProjectedNodes(nodes, x, y, wanted)
    footprints, incomplete = buildings(extract, located)
    notes += dropped_note(
        Counter({"with an open or incomplete outline": incomplete}), "building(s)"
    )
    return replace(
        roadmap,
        buildings=footprints,
        shelters=shelters(extract, located),
        notes=tuple(notes),
        credit=CREDIT,
        dropped=_account(extract, located),
    )


def _account(extract: Extract, located: ProjectedNodes) -> dropped.Account:
    def lost(ways: Ways, reasons: list[str]) -> dropped.Account:
        node = located.nodes.find(ways.refs)
        x, y = (np.where(node < 0, np.nan, axis[node]) for axis in (located.x, located.y))
        return dropped.of_lines(ways.first, x, y, reasons, located.wanted[node])

    return dropped.combined(
        lost(extract.unwalkable, [found["why"] for found in extract.unwalkable.tags]),
        lost(extract.roads, [""] * len(extract.roads.tags)),
    )
