"""Gates, private roads and squares."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.roads import MapOptions, load_map, ragged
from sim.roads.preparing import tags
from sim.roads.preparing.access import restrict
from sim.roads.preparing.lines import Lines, steps_of
from tests.roads.builders import geojson, local, lon_lat, osm_xml, refusal, street, write

# From (0, 0) to (100, 0) it is 300 m by this road. Its ends jut out, so that both are junctions.
DETOUR = [
    street((0, -10), (0, 0), (0, 100), (100, 100), (100, 0), (100, -10)),
]


@pytest.fixture
def read(tmp_path):
    def read(ways, gate=None, extra="", **options):
        xml = osm_xml(ways, extra)
        if gate:  # at (30, 0)
            node = 'lon="{}" lat="{}"'.format(*lon_lat(30, 0))
            found = {"barrier": "gate"} | gate
            text = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in found.items())
            xml = xml.replace(f"{node}/>", f"{node}>{text}</node>")
        return load_map(write(tmp_path / "a.osm", xml), MapOptions(**options))

    return read


def walk(roadmap, a=(0, 0), b=(100, 0)):
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from(zip(roadmap.u, roadmap.v, roadmap.length, strict=True))
    start, end = (local(roadmap).index(list(point)) for point in (a, b))
    return round(nx.shortest_path_length(graph, start, end, weight="weight"))


@pytest.mark.parametrize(
    ("gate", "metres"),
    [
        ({"name": "open"}, 100),
        ({"locked": "yes"}, 300),
        ({"access": "no"}, 300),
        ({"access": "private"}, 300),
        ({"locked": "yes", "foot": "yes"}, 100),
        ({"barrier": "lift_gate", "access": "private"}, 100),
        ({"barrier": "bollard", "foot": "no"}, 300),
    ],
)
def test_a_gate_stops_walkers_but_both_its_sides_stay(read, gate, metres):
    roadmap = read([*DETOUR, street((0, 0), (30, 0), (100, 0))], gate)
    assert walk(roadmap) == metres
    assert roadmap.length.sum() == pytest.approx(420, abs=0.1)
    assert local(roadmap).count([30, 0]) == (2 if metres == 300 else 0)
    assert len(roadmap.loose_ends) == 0


def test_a_gate_that_is_drawn_on_a_junction_bars_only_the_side_road(read):
    ways = [street((30, 0), (30, 40)), *DETOUR, street((0, 0), (30, 0), (100, 0))]
    roadmap = read(ways, {"locked": "yes"})
    assert walk(roadmap) == 100
    assert [round(lost.length_m) for lost in roadmap.dropped.values()] == [40]


def test_those_behind_a_private_gate_can_leave(read):
    ways = [*DETOUR, street((0, 0), (30, 0), (60, 0))]
    gate = {"access": "private", "locked": "yes"}
    assert walk(read(ways, gate), b=(60, 0)) == 60
    assert [60, 0] not in local(read(ways, gate, private_roads="closed"))


@pytest.mark.parametrize(
    ("rule", "metres", "length"),
    [("residents", 300, 420), ("closed", 300, 320), ("open", 100, 420)],
)
def test_a_private_street_is_no_short_cut_unless_it_is_opened(read, tmp_path, rule, metres, length):
    ways = [*DETOUR, street((0, 0), (30, 0), (100, 0), access="private")]
    both_ways = [*ways, (ways[1][0][::-1], ways[1][1])]
    layer = geojson(tmp_path / "a.geojson", [("LineString", *way) for way in both_ways])
    options = MapOptions(private_roads=rule)
    for roadmap in (read(ways, private_roads=rule), load_map(layer, options)):
        assert walk(roadmap, (0, -10), (100, -10)) == metres + 20
        assert roadmap.length.sum() == pytest.approx(length, abs=0.1)
        assert local(roadmap).count([50, 0]) == (2 if rule == "residents" else 0)
        assert len(roadmap.loose_ends) == 0


def test_an_unknown_rule_is_refused():
    assert "residents, closed, open" in refusal(MapOptions, private_roads="yes")
    assert "0 to 20 m" in refusal(MapOptions, join_within=math.nan)


X, Y = np.random.default_rng(1).random((2, 10)) * 100
WAY = st.tuples(st.lists(st.integers(0, 9), min_size=2, max_size=4, unique=True), st.booleans())


def graph_of(lines):
    graph, steps = nx.Graph(), steps_of(lines)
    graph.add_weighted_edges_from(zip(steps.a, steps.b, steps.length, strict=True))
    return graph


def lines_of(paths):
    first, path = ragged.offsets([len(path) for path in paths]), np.concatenate(paths)
    return Lines(first, path, np.arange(10), X, Y, tags.road_attributes([{}] * len(paths)))


@settings(max_examples=60)
@given(st.lists(WAY, min_size=1, max_size=7))
def test_private_roads_leave_everybody_a_way_out_and_shorten_no_walk_in_town(ways):
    ways = [([0, 1, 2], False), *ways]
    paths, private = zip(*ways, strict=True)
    public = graph_of(lines_of([path for path, closed in ways if not closed]))
    before = graph_of(lines_of(paths))
    after = graph_of(restrict(lines_of(paths), np.array(private), {}, "residents")[0])
    assert after.size("weight") == pytest.approx(before.size("weight"))
    assert nx.number_connected_components(after) == nx.number_connected_components(before)
    parts = map(public.subgraph, nx.connected_components(public))
    town = max(parts, key=lambda part: part.size("weight"))
    for start, distances in nx.all_pairs_dijkstra_path_length(town):
        now = nx.single_source_dijkstra_path_length(after, start)
        assert {end: now[end] for end in distances} == pytest.approx(distances)


def test_a_square_is_crossed_only_inside_its_outline(read):
    bent = [(0, 0), (0, -40), (100, -40), (100, 0), (60, 0), (50, -20), (40, 0), (0, 0)]
    side = street((100, -40), (120, -60))
    roadmap = read([*DETOUR[:1], side, street(*bent, highway="pedestrian", area="yes")])
    assert walk(roadmap) == round(80 + 2 * math.hypot(10, 20))
    assert walk(roadmap, b=(100, -40)) == round(math.hypot(100, 40))


@pytest.mark.parametrize(("hole", "metres"), [("", 100), ('<member type="way" ref="3"/>', 128)])
def test_a_square_that_is_a_relation_is_not_crossed_through_its_hole(read, hole, metres):
    outline = [(0, 0), (50, 40), (100, 0), (50, -40), (0, 0)]
    pond = [(40, 0), (50, 9), (60, 0), (50, -9), (40, 0)]
    relation = (
        f'<relation id="1"><member type="way" ref="2"/>{hole}<tag k="type" v="multipolygon"/>'
        '<tag k="highway" v="pedestrian"/></relation>'
    )
    assert walk(read([*DETOUR, (outline, {}), (pond, {})], extra=relation)) == metres


def test_the_ways_across_a_square_grow_with_its_entrances_and_not_their_square(read):
    turns = np.linspace(0, 2 * math.pi, 40, endpoint=False)
    ring = [(round(100 * math.cos(turn)), round(100 * math.sin(turn))) for turn in turns]
    spokes = [street((x, y), (2 * x, 2 * y)) for x, y in ring]
    roadmap = read([*spokes, street(*ring, ring[0], highway="pedestrian", area="yes")])
    assert 80 < roadmap.roads <= 80 + 37
