import json
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.roads import load_map
from sim.roads.places import zones
from sim.roads.places.reading import read_people
from sim.roads.places.snapping import centre, snap
from sim.roads.places.tally import Tally
from sim.roads.roadmap import RoadMap
from tests.roads.builders import EAST, NORTH, geojson, osm_xml, refusal, street, write, zone


def lines_map(lines):
    """Straight roads, each with junctions of its own."""
    x, y = np.array(lines, float).reshape(-1, 2).T
    u = np.arange(0, len(x), 2, dtype=np.int32)
    length = np.hypot(x[u + 1] - x[u], y[u + 1] - y[u])
    return RoadMap(
        np.arange(len(x)).astype(str), x, y, u, u + 1, length, np.append(u, len(x)), x, y
    )


@pytest.fixture
def people(read, tmp_path):
    def people(features, **options):
        return read(geojson(tmp_path / "zones.geojson", features), reader=read_people, **options)

    return people


def test_people_are_spread_along_the_roads_inside_their_zone(people):
    found = people([zone(20, -10, 180, 40, population=210), zone(140, 205, 160, 225, population=5)])
    x, y = (found.xy - (EAST, NORTH)).T
    # The first zone has 160 m of one street and 50 m of another. The second has none.
    assert found.amount[abs(y) < 1].sum() == pytest.approx(160, abs=0.1)
    assert found.amount[(abs(y) < 1) & (x < 60)].sum() == pytest.approx(40, abs=0.1)
    assert (found.amount[-1], x[-1], y[-1]) == pytest.approx((5, 150, 215), abs=0.1)


def test_a_slanting_road_gets_its_share_by_length():
    roadmap = lines_map([[(0, 1), (1000, 1)], [(0, 20), (600, 820)]])
    xy, _, share = zones.spread_over_zones(roadmap, np.array([shapely.box(-9, -9, 2000, 2000)]))
    assert share[xy[:, 1] < 2].sum() == pytest.approx(0.5)


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_the_pieces_in_which_roads_are_drawn_do_not_matter(seed):
    random = np.random.default_rng(seed)
    lines = random.uniform(-200, 200, (5, 2, 2))
    cuts = [0, *np.sort(random.random(3)), 1]
    pieces = [[a + (b - a) * t, a + (b - a) * s] for a, b in lines[::-1] for s, t in pairwise(cuts)]
    areas = np.array([shapely.box(-200, -200, 30, 200), shapely.Point(50, 0).buffer(120)])
    whole, cut = (zones.spread_over_zones(lines_map(drawn), areas) for drawn in (lines, pieces))
    for expected, found in zip(whole, cut, strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-6)


def test_a_bay_in_the_road_network_is_off_the_map():
    ell = [[(0, at), (3000 if at <= 300 else 300, at)] for at in range(0, 3001, 100)]
    areas = np.array([shapely.box(0, 1500, 1200, 2000), shapely.box(0, 1500, 400, 2000)])
    beyond = zones.parts_off_map(lines_map(ell), areas, 200)
    assert beyond[0].area / areas[0].area == pytest.approx(0.75, abs=0.02)
    assert beyond[1] is None


def test_everybody_is_placed_or_named(read, tmp_path):
    features = [
        ("LineString", [(0, 0), (9, 9)], {"name": "Lane", "people": 1}),
        zone(0, 0, 9, 9, name="Lost", people=20),
        zone(5000, 0, 5100, 100, name="Far", people=300),
        zone(-50, 0, 750, 300, name="Wide", people=4000),
        zone(0, 0, 9, 9, name="Secret"),
        ("Point", (10, 10), {"name": "Home", "people": 5}),
    ]
    data = json.loads(geojson(tmp_path / "a.json", features).read_text())
    data["features"][1]["geometry"] = None
    tally = Tally()
    reader = partial(read_people, tally=tally, partial_zones="share")
    placed = read(write(tmp_path / "a.json", json.dumps(data)), reader=reader).amount.sum()
    assert placed == pytest.approx(2005, abs=1)
    assert tally.amount == 4326 == pytest.approx(placed + sum(r.amount for r in tally.left_out))
    assert sorted(name for rows in tally.left_out for name in rows.names) == [
        "Far, feature 3 (4.7 km) with 300 people",
        "Lane, feature 1 with 1 person",
        "Lost, feature 2 with 20 people",
        "Secret, feature 5",
        "Wide, feature 4 (50% off) with 2,000 people",
    ]


@pytest.mark.parametrize(
    ("first", "second", "columns", "total"),
    [
        ({"GEOID": 7, "pop": 5}, {"GEOID": 7, "pop": 5, "part": 2}, {}, 5),
        ({"GEOID": 7, "pop": 500, "name": "A"}, {"GEOID": 8, "pop": 500, "name": "A"}, {}, 1000),
        ({"GEOID": 7, "pop": 5}, {"GEOID": 7, "pop": 6}, {}, 11),
        ({"ward": "A", "pop": 500, "fid": 1}, {"ward": "A", "pop": 500, "fid": 2}, {}, 500),
        ({"ward": "A", "pop": 500}, {"ward": "A", "pop": 500}, {"zone": ""}, 1000),
        ({"ward": "A", "pop": 5}, {"ward": "A", "pop": 5}, {"zone": "ward"}, 5),
        ({"pop": 500}, {"pop": 500}, {}, 1000),
        ({"Id": 0, "pop": 500}, {"Id": 0, "pop": 500}, {}, 1000),
    ],
)
def test_a_zone_in_parts_counts_once(people, first, second, columns, total):
    features = [zone(-9, -9, 90, 90, **first), zone(190, 190, 290, 290, **second)]
    assert people(features, columns=columns).amount.sum() == pytest.approx(total)


def test_rows_that_may_or_may_not_be_parts_are_refused(people):
    houses = [zone(at, 0, at + 9, 9, kind="house", people=3) for at in (0, 50)]
    assert 'columns: {zone: ""}' in refusal(people, houses)


@pytest.mark.parametrize(
    "tags", [{"tunnel": "yes"}, {"bridge": "yes", "layer": "2", "highway": "trunk"}]
)
def test_nothing_is_put_off_the_surface_while_a_street_is_near(tmp_path, tags):
    below = [street((0, 0), (0, 100), (0, 900), **tags), street((0, 100), (9, 100), **tags)]
    ways = [street((-90, 0), (0, 0), (90, 0)), *below]
    town = load_map(write(tmp_path / "a.osm", osm_xml(ways)))
    near = snap(town, np.add([(2, 60), (2, 800)], (EAST, NORTH)))
    assert near.distance == pytest.approx([60, 2], abs=0.1)
    assert town.y[centre(town)] == pytest.approx(NORTH, abs=0.1)
    everywhere = np.array([shapely.Point(EAST, NORTH).buffer(2000)])
    assert zones.spread_over_zones(town, everywhere)[0][:, 1] == pytest.approx(NORTH, abs=0.1)
