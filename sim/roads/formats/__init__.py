"""Readers for each format of map."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from sim.roads.formats.notes import no_roads
from sim.roads.options import MapOptions
from sim.roads.roadmap import RoadMap


def read_map(path: Path, options: MapOptions) -> RoadMap:
    """Prepare a map from a file, whose format is recognised from its content."""
    from sim.roads import edit
    from sim.roads.crop import Window, crop_map
    from sim.roads.formats import saved
    from sim.roads.formats.source import open_source

    source = open_source(path, options.encoding)
    window = None if options.crop is None else Window(options.crop, path)
    if source.kind in ("graphml", "saved"):
        from sim.roads.formats.graphml import read_graphml

        if source.kind == "saved":
            roadmap = saved.read(path)
        else:
            roadmap = _with_loose_ends(read_graphml(source, options))
        if window is None:
            return roadmap
        roadmap = crop_map(roadmap, window)
    elif source.kind in ("osm", "pbf"):
        from sim.roads.formats.osm.extract import read_osm

        roadmap = _with_loose_ends(read_osm(source, window))
    else:
        from sim.roads.formats.line_layer import read_line_layer

        roadmap = _with_loose_ends(read_line_layer(source, options, window))
    if roadmap.roads == 0:
        raise no_roads(path, list(roadmap.notes))
    return roadmap if options.keep_islands else edit.drop_islands(roadmap)


def _with_loose_ends(roadmap: RoadMap) -> RoadMap:
    from sim.roads.preparing.loose_ends import NEAR_M, find_loose_ends

    return replace(roadmap, loose_ends=find_loose_ends(roadmap, NEAR_M))
