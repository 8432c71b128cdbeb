"""What a map leaves out, and what it knows of its roads, survives every way of storing it."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from sim.roads import MapOptions, load_map, save_map, widths
from tests.roads.builders import EAST, NORTH, geojson, local, lon_lat, osm_xml, street, write

WAYS = [
    street((0, 0), (100, 0), (200, 0), (900, 0)),
    street((100, 0), (100, 80), (150, 80), (150, 1.5)),
    street((0, 50), (0, 150), (0, 950), highway="motorway"),
    street((20, 200), (60, 200)),
]
MOTORWAY, ISLAND = "for vehicles only (highway=motorway)", "not connected to the largest part"


@pytest.fixture(params=["osm", "geojson"])
def draw(request, tmp_path):
    if request.param == "osm":
        return lambda ways: write(tmp_path / "a.osm", osm_xml(ways))
    return lambda ways: geojson(tmp_path / "a.geojson", [("LineString", *way) for way in ways])


def metres(roadmap):
    return {reason: round(lost.length_m) for reason, lost in roadmap.dropped.items()}


def test_dropped_roads_and_loose_ends_survive_the_cache_and_saving(draw, tmp_path):
    fresh = load_map(draw(WAYS))
    save_map(fresh, tmp_path / "a.npz")
    for roadmap in (fresh, load_map(draw(WAYS)), load_map(tmp_path / "a.npz")):
        assert metres(roadmap) == {MOTORWAY: 900, ISLAND: 40}
        assert (roadmap.dropped[MOTORWAY].y - NORTH).round().tolist() == [50, 150, 950]
        assert (roadmap.loose_ends - [EAST, NORTH]).round(1).tolist() == [[150, 1.5]]


def test_a_crop_accounts_for_every_metre(draw, tmp_path):
    options = MapOptions(crop=(*lon_lat(-50, -50), *lon_lat(300, 300)))
    save_map(load_map(draw(WAYS)), tmp_path / "a.npz")
    for file in (draw(WAYS), tmp_path / "a.npz"):
        roadmap = load_map(file, options)
        assert (metres(roadmap)[MOTORWAY], metres(roadmap)[ISLAND]) == (100, 40)
        assert roadmap.length.sum() + sum(metres(roadmap).values()) == pytest.approx(2048.5, abs=1)
        assert len(roadmap.loose_ends) == 1
    west = MapOptions(crop=(*lon_lat(-50, -50), *lon_lat(120, 300)))
    assert len(load_map(tmp_path / "a.npz", west).loose_ends) == 0


def test_a_stub_and_an_end_above_a_tunnel_are_not_loose(draw):
    stub, above = street((100, 0), (100, -1.5)), street((0, 0), (0, 50), (150, 1))
    ways = [street((-9, 0), (0, 0), (100, 0)), street((100, 0), (200, 0), tunnel="yes")]
    assert len(load_map(draw([*ways, stub, above])).loose_ends) == 0


@pytest.mark.parametrize("tag", [{"tunnel": "yes"}, {"bridge": "viaduct"}])
@pytest.mark.parametrize(("end", "surface"), [(190, True), (210, False)])
def test_a_road_is_on_the_surface_if_most_of_it_is(draw, tmp_path, tag, end, surface):
    # The longest piece is never the one on the surface.
    ways = [street((0, 0), (50, 0)), street((50, 0), (end - 50, 0), **tag)]
    roadmap = load_map(draw([*ways, street((end - 50, 0), (end, 0))]))
    save_map(roadmap, tmp_path / "a.graphml")
    for found in (roadmap, load_map(tmp_path / "a.graphml")):
        assert found.attributes["street_level"].tolist() == [surface]


def test_a_users_column_called_surface_stays_as_it_is(tmp_path):
    lines = [("LineString", *street((0, 0), (50, 0), surface="gravel"))]
    roadmap = load_map(geojson(tmp_path / "a.geojson", lines))
    old = replace(roadmap, attributes={"surface": np.array(["gravel"])})
    save_map(old, tmp_path / "old.npz")
    for found in (roadmap, load_map(tmp_path / "old.npz")):
        assert (found.surface.tolist(), found.attributes["surface"].tolist()) == (
            [True],
            ["gravel"],
        )


def test_a_map_saved_by_an_older_version_knows_its_tunnels():
    monaco = load_map("monaco")
    assert 0 < np.sum(~monaco.surface) == monaco.attributes["tunnel"].sum()
    assert (monaco.dropped, monaco.loose_ends.shape) == ({}, (0, 2))


@pytest.mark.parametrize("oneway", ["no", "yes", "-1"])
@pytest.mark.parametrize("suffix", ["npz", "graphml"])
def test_the_narrow_part_of_a_road_stays_at_its_own_end(draw, tmp_path, oneway, suffix):
    ways = [street((0, 0), (20, 0), width="1"), street((20, 0), (100, 0), width="9", oneway=oneway)]
    fresh = load_map(draw(ways))
    save_map(fresh, tmp_path / f"b.{suffix}")
    maps = [fresh, load_map(tmp_path / f"b.{suffix}")]
    if suffix == "graphml":  # each direction alone, in a graph that forgets directions
        graph = nx.read_graphml(tmp_path / "b.graphml")
        for edge in graph.edges(data=True):
            undirected = nx.Graph()
            undirected.add_nodes_from(graph.nodes(data=True))
            undirected.add_edges_from([edge])
            nx.write_graphml(undirected, tmp_path / "c.graphml")
            maps.append(load_map(tmp_path / "c.graphml"))
    for roadmap in maps:
        from_west = 1 if local(roadmap)[roadmap.u[0]] == [0, 0] else -1
        assert np.round(widths.profile_of(roadmap, 0)[::from_west]).tolist() == [[20, 1], [80, 9]]
