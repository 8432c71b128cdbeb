import pickle

import numpy as np
import pytest

from sim.experiment.inputs.site import prepare_site
from sim.scenario import Scenario, load_scenario, sweep_points
from tests.roads.builders import (
    geojson,
    graphml,
    house,
    lon_lat,
    osm_xml,
    refusal,
    street,
    streets,
    write,
    zone,
)

NODES = {1: (0, 0), 2: (400, 0), 3: (400, 200), 4: (190, 90), 5: (210, 110)}
EDGES = [
    (1, 2, {"length": 800, "p_block": 0.75}),
    (2, 3, {"p_block": 1.0}),
    (2, 3, {"length": 300, "p_block": 0.0}),
    (4, 5, {"p_block": 0.0}),
]


@pytest.fixture
def scenario(tmp_path):
    path = graphml(tmp_path / "a.graphml", NODES, EDGES)
    base = {"map": path, "hazard": {"attribute": "p_block"}, "refuges": [{"node": 1}]}
    return lambda **keys: Scenario.model_validate(base | keys)


@pytest.fixture
def site(scenario):
    return lambda **keys: prepare_site(scenario(**keys))


def test_the_bundled_study_has_one_site_for_all_its_points():
    sites = {prepare_site(point.scenario) for point in sweep_points(load_scenario("k-sweep"))}
    (site,) = sites
    assert (site.evacuee_count, site.access_points.shape, list(site.inputs)) == (
        100,
        (26, 2),
        ["map"],
    )
    assert (site.hazard.fixed, site.starts) == (None, None)
    assert np.array_equal(pickle.loads(pickle.dumps(site)).p, site.p)


def test_a_changed_file_is_noticed(site, tmp_path):
    table = write(tmp_path / "refuges.csv", "node\n1\n")
    first = site(refuges=[table])
    assert site(refuges=[table], seed=9, evacuees={"speed": 2}) is first
    second = site(refuges=[write(table, "node\n2\n")])
    assert (first.refuges.junction.tolist(), second.refuges.junction.tolist()) == ([0], [1])
    assert first.inputs["refuges.0.file"] != second.inputs["refuges.0.file"]


def test_the_centre_is_in_the_largest_part(site):
    assert site(refuges=[{"at": "centre"}]).refuges.junction[0] in (0, 1, 2)


def test_a_refuge_lies_along_its_road_and_changes_neither_the_map_nor_the_hazard(site):
    plain, school = site(), site(refuges=[{"x": 200, "y": -20, "name": "School", "capacity": 30}])
    assert school.roadmap is plain.roadmap
    assert school.p.tolist() == plain.p.tolist()
    assert [column.tolist() for column in school.refuges] == [[-1], [0], [400]]
    assert school.refuges.xy(school.roadmap).tolist() == [[200, 0]]
    assert (school.refuge_names, school.refuge_capacity.tolist()) == (("School",), [30])


@pytest.mark.parametrize("sight", ["junction", "JUNCTION", "30 m", 0])
def test_roads_are_joined_only_with_a_finite_sight(site, tmp_path, sight):
    edges = [(1, 2, {"p_block": 0.5}), (3, 2, {"p_block": 0.2})]
    path = graphml(tmp_path / "line.graphml", {1: (0, 0), 2: (40, 0), 3: (100, 0)}, edges)
    got = site(map=path, hazard={"attribute": "p_block", "sight": sight}, evacuees={"nodes": [2]})
    by_nodes = str(sight).lower() == "junction"
    assert got.p.tolist() == ([0.5, 0.2] if by_nodes else [0.6])
    assert got.homes.xy.tolist() == [[40, 0]]


@pytest.mark.parametrize(
    ("evacuees", "start"),
    [
        ({"count": 5}, "reachable"),
        ({"spread": "floor_area"}, "anywhere"),
        ({"spread": "floor_area", "start": "reachable"}, "reachable"),
    ],
)
def test_only_the_papers_design_leaves_out_those_who_are_cut_off(scenario, evacuees, start):
    assert scenario(evacuees=evacuees).evacuees.start == start


def test_blocked_roads_go_by_their_original_ends_with_all_their_parallels(site):
    refuges = [{"x": 100, "y": 5}]
    assert site(hazard={"blocked": [[2, 1]]}, refuges=refuges).hazard.fixed.road.tolist() == [0]
    assert site(hazard={"blocked": [[2, 3]]}).hazard.fixed.road.tolist() == [1, 2]
    assert site(hazard={"blocked": []}).hazard.fixed.road.tolist() == []


def test_a_refuge_listed_twice_counts_once_and_neighbours_add_up(site, tmp_path):
    table = "name,x,y,capacity\nA,100,9,10\nA,100,9,10\nB,100,-9,5\nC,300,0,\n"
    merged = site(refuges=[write(tmp_path / "r.csv", table)])
    assert merged.refuge_names == ("A / B", "C")
    assert merged.refuge_capacity.tolist() == [15, np.inf]


def test_access_points(site):
    def points(wanted):
        return site(network={"access_points": wanted}).access_points.tolist()

    assert points({"grid": [2, 1]}) == [[100, 100], [300, 100], [0, 0]]
    assert points({"grid": None, "at_refuges": False}) == []
    assert points({"places": {"node": 2}, "at_refuges": False}) == [[400, 0]]
    assert points([{"x": 50, "y": 20}, {"node": 3}]) == [[0, 0], [50, 20], [400, 200]]


def test_people_from_nodes_or_from_a_table(site, tmp_path):
    assert site(evacuees={"nodes": [3, 1, 1]}).homes.positions.junction.tolist() == [2, 0, 0]
    table = write(tmp_path / "people.csv", "x,y,people\n400,0,2\n100,10,3\n300,0,0\n")
    everybody = site(evacuees={"file": table})
    assert (everybody.starts.tolist(), everybody.evacuee_count) == ([0, 0, 1, 1, 1], 5)
    assert everybody.homes.xy.tolist() == [[400, 0], [100, 10]]
    assert everybody.homes.positions.offset.tolist() == [0, 200]
    sample = site(evacuees={"file": table, "count": 50})
    assert (sample.starts, sample.evacuee_count) == (None, 50)
    assert sample.home_weights.tolist() == [2, 3]
    assert "1 to 5,000,000" in refusal(site, evacuees={"file": write(table, "node,count\n1,9e9\n")})


def test_each_zone_gets_exactly_its_people(site, tmp_path):
    town = write(tmp_path / "a.osm", osm_xml(streets()))
    zones = [zone(-60, -60, 150, 360, count=37), zone(151, -60, 360, 360, count=4)]
    got = site(map=town, hazard={}, evacuees={"file": geojson(tmp_path / "z.geojson", zones)})
    west = got.homes.xy[got.starts, 0] < got.roadmap.x.mean()
    assert (west.sum(), got.evacuee_count) == (37, 41)
    assert got.home_weights.tolist() == [1] * 41


def test_people_by_floor_area_and_refuges_from_osm(site, tmp_path):
    hall = house(60, 5, 20, emergency="assembly_point", name="Hall", height="9")
    ways = [street((0, 0), (100, 0)), house(5, 5, **{"building:levels": "5"}), hall]
    town = write(tmp_path / "a.osm", osm_xml(ways))
    got = site(map=town, hazard={}, refuges=[{"at": "shelters"}], evacuees={"spread": "floor_area"})
    assert got.refuge_names == ("Hall",)
    assert got.home_weights == pytest.approx([500, 1200], abs=3)
    assert got.homes.to_road_m == pytest.approx([10, 15], abs=0.1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("refuges: [{node: 999}]", "no node 999"),
        ("refuges: [{{lat: {}, lon: {}}}]".format(*lon_lat(0, 0)), "swapped"),
        ("refuges: [{{lat: {1}, lon: {0}}}]".format(*lon_lat(0, 900)), "off the map"),
        ("refuges: [{at: shelters}]", "no shelters"),
        ("evacuees: {nodes: [2, 999]}", "no node 999"),
        ("evacuees: {spread: floor_area}", "no buildings"),
        ("hazard: {blocked: [[2, 4]]}", "no road joins nodes 2 and 4"),
        ("hazard: {model: attribute}", "no attribute 'p_block'"),
        ("hazard: {sight: far}", "Or write `junction`"),
        ("hazard: {sight: -3 m}", "negative"),
        ("hazard: {model: file}", "needs a file"),
    ],
)
def test_a_fault_is_told_with_its_line_of_the_scenario(tmp_path, keys, message):
    write(tmp_path / "a.osm", osm_xml(streets()))
    path = write(tmp_path / "s.yaml", f"map: a.osm\n{keys}\n")
    told = refusal(lambda: prepare_site(load_scenario(path)))
    assert "s.yaml, line 2" in told
    assert message in told


def test_swapped_coordinates_are_named_where_both_could_be_a_latitude(site):
    told = refusal(site, map="aleppo-centre", hazard={}, refuges=[{"lat": 37.17, "lon": 36.22}])
    assert "latitude and longitude are swapped" in told


def test_the_keys_read_back_and_can_be_swept(scenario, tmp_path):
    people = {"file": write(tmp_path / "people.csv", "node,count\n1,4\n")}
    study = scenario(evacuees=people, network={"access_points": [{"node": 2}]})
    for options in ({}, {"exclude_unset": True}, {"mode": "json"}):
        assert Scenario.model_validate(study.model_dump(**options)) == study
    sweep = {"hazard.fragility": ["off"], "hazard.rates.other": [0, 1], "hazard.scale": [1, 2]}
    p = [
        prepare_site(point.scenario).p[0]
        for point in sweep_points(scenario(hazard={}, sweep=sweep))
    ]
    assert p == pytest.approx([0, 0, 1 - np.exp(-0.8), 1 - np.exp(-1.6)])


def test_an_empty_list_of_access_points_brings_no_grid(site):
    assert site(network={"access_points": []}).access_points.tolist() == [[0, 0]]  # the refuge's


def test_a_bad_probability_names_the_map_that_holds_it(site, tmp_path):
    path = graphml(tmp_path / "bad.graphml", NODES, [(1, 2, {"p_block": 1.3})])
    assert refusal(site, map=path).startswith(f"{path}: on the road from 1 to 2")


def test_the_centre_is_not_a_dead_end(site, tmp_path):
    nodes = {1: (0, 0), 2: (400, 0), 3: (200, 400), 4: (200, 200)}
    path = graphml(tmp_path / "spur.graphml", nodes, [(1, 2), (2, 3), (3, 1), (3, 4)])
    found = site(map=path, hazard={}, refuges=[{"at": "centre"}])
    assert found.roadmap.node_ids[found.refuges.junction].tolist() == ["3"]
