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
    from sim.roads.formats.osm import overpass_json
    from sim.roads.formats.source import open_source

    source = open_source(path, options.encoding)
    if overpass_json.is_overpass_json(source):
        source = overpass_json.as_osm(source)
    window = None if options.crop is None else Window(options.crop, path)
    if source.kind in ("graphml", "saved"):
        from sim.roads.formats.graphml import read_graphml

        if source.kind == "saved":
            roadmap = saved.read(path)
        else:
            roadmap = _with_loose_ends(read_graphml(source, options), options, drawn=False)
        if window is None:
            return roadmap
        roadmap = crop_map(roadmap, window)
    elif source.kind in ("osm", "pbf"):
        from sim.roads.formats.osm.extract import read_osm

        roadmap = _with_loose_ends(read_osm(source, options, window), options, drawn=False)
    else:
        from sim.roads.formats.lines.line_layer import read_line_layer

        roadmap = read_line_layer(source, options, window)
        roadmap = _with_loose_ends(roadmap, options, drawn=True)
    if roadmap.roads == 0:
        raise no_roads(path, list(roadmap.notes))
    return roadmap if options.keep_islands else edit.drop_islands(roadmap)


def _with_loose_ends(roadmap: RoadMap, options: MapOptions, *, drawn: bool) -> RoadMap:
    """`drawn` is for a layer of lines, in which it may be up to evacsim where they meet."""
    from sim.roads.preparing.loose_ends import NEAR_M, find_loose_ends

    near = max(NEAR_M, 2 * (options.join_within or 0))
    ends, notes = find_loose_ends(roadmap, near), list(roadmap.notes)
    if len(ends):
        remedy = " `join_within` joins them, unless the file names its nodes." if drawn else ""
        notes.append(
            f"{len(ends):,} loose end(s) lie within {near:g} m of a road but miss it.{remedy}"
        )
    if options.join_within is not None and not drawn:
        notes.append("`join_within` was not used: the file's nodes say where roads meet.")
    return replace(roadmap, loose_ends=ends, notes=tuple(notes))
