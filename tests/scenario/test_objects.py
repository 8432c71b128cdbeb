"""Graphs and tables in place of files."""

import geopandas as gpd
import networkx as nx
import osmnx as ox
import pandas as pd
import pytest
import shapely

import sim
from sim.experiment.storage.stored_point import stored_point
from sim.roads import load_map
from sim.roads.formats.graphml_out import write_graphml
from tests.laws.own_classes import KReliable
from tests.roads.builders import refusal

EAST, NORTH, CRS = 500_000, 4_000_000, "EPSG:32637"


def street():
    graph = nx.path_graph(4)
    graph.graph["crs"] = CRS
    nx.set_node_attributes(graph, {n: (EAST + 100 * n, NORTH) for n in graph}, "pos")
    return graph


def points(offsets, **columns):
    places = [shapely.Point(EAST + offset, NORTH) for offset in offsets]
    return gpd.GeoDataFrame(columns, geometry=places, crs=CRS).to_crs("EPSG:4326")


@pytest.mark.parametrize("as_lines", [False, True])
def test_a_study_takes_a_graph_and_tables(as_lines, tmp_path):
    ends = [[(EAST + 100 * n, NORTH), (EAST + 100 * n + 100, NORTH)] for n in range(3)]
    lines = gpd.GeoSeries(shapely.linestrings(ends), crs=CRS)
    scenario = sim.Scenario(
        map=lines if as_lines else street(),
        refuges=points([300], name=["学校"], ways=[[1, "2"]]).set_index("name"),
        evacuees={"file": points([0, 200], people=[2, 1]), "speed": 1},
        hazard={"scale": 0},
        replications=1,
    )
    results = sim.run(scenario, tmp_path / "out", workers=1)
    assert sorted(results.evacuees["time_s"]) == pytest.approx([100, 300, 300], abs=0.01)
    assert results.refuges["name"].tolist() == ["学校"]
    assert "<td>233.33</td>" in results._repr_html_()

    scenario.map.source.unlink()
    assert stored_point(tmp_path / "out").scenario.map.source.is_relative_to(tmp_path)


def test_an_osmnx_graph_gives_what_its_file_gives(tmp_path):
    write_graphml(load_map("monaco"), path := tmp_path / "monaco.graphml")
    keys = {"replications": 1, "evacuees.count": 10, "sweep": {}}
    from_file, from_graph = (
        sim.run(sim.load_scenario("k-sweep", keys | {"map": source}), workers=1).evacuees
        for source in (path, ox.load_graphml(path))
    )
    pd.testing.assert_frame_equal(from_file, from_graph)


def test_a_changed_table_is_a_changed_input(tmp_path):
    def run(x):
        refuges = pd.DataFrame({"x": [EAST + x], "y": [NORTH]})
        scenario = sim.Scenario(map=street(), refuges=refuges, replications=1)
        return sim.run(scenario, tmp_path / "out", workers=1)

    assert run(0).runs.equals(run(0).runs)
    assert "refuges" in refusal(run, 100)


def test_classes_can_be_swept():
    sweep = {"guidance.selector": ["k_reliable", KReliable]}
    scenario = sim.Scenario(map=street(), replications=1, evacuees={"count": 3}, sweep=sweep)
    runs = sim.run(scenario, workers=1).runs
    assert runs["guidance.selector"].tolist() == ["k_reliable", "tests.laws.own_classes:KReliable"]


def test_nodes_whose_names_are_written_alike_are_refused():
    graph = nx.relabel_nodes(street(), {0: "1"})
    assert "written alike" in refusal(sim.load_scenario, "k-sweep", {"map": graph})
