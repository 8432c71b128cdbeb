"""Problems from tables, degrees and maps."""

import json
from datetime import time, timedelta

import networkx as nx
import numpy as np
import openpyxl
import pytest
from pyproj import Geod

from sim import planning
from sim.core.errors import InputError
from sim.logistics import coverage, delivery
from sim.planning.inputs.travel import great_circles_km
from sim.roads import load_map
from tests.logistics.delivery.test_files import DABIA
from tests.planning.towns import at, lon_lat, minutes, read, solved, write_layer


def table(folder, header, *rows, name="t.csv", separator=","):
    """A table whose rows are a name, x and y in km, and further cells."""
    lines = [["name", "lon", "lat", *header]]
    lines += [[name, *lon_lat(x, y), *cells] for name, x, y, *cells in rows]
    (folder / name).write_text("".join(separator.join(map(str, line)) + "\n" for line in lines))
    return name


@pytest.mark.parametrize(
    ("keys", "out", "back"),
    [
        ({}, 2, 2),
        ({"driving": {"speeds": {"primary": "30 km/h"}}}, 3, 3),
        ({"hazard": {"blocked": [["b", "a"]]}}, 4, 4),
        ({"hazard": {"observed": at(1.5, 0.01)}}, 4, 4),
        ({"hazard": {"observed": [{"node": "b"}]}}, 4, 4),
        ({"hazard": {"observed": at(1, 0.1)}}, 2, 2),  # on the footpath
    ],
)
def test_vehicles_take_the_quickest_open_street(tmp_path, keys, out, back):
    plan = solved(read(tmp_path, stops=[{"node": "c"}], **keys))
    assert (plan.arrivals[0][0], plan.objective) == (minutes(out), minutes(out + back))


def test_footpaths_are_not_driven_and_one_way_rules_hold_if_asked_for(tmp_path):
    keys = {"depot": {"node": "c"}, "stops": [{"node": "e"}]}
    assert solved(read(tmp_path, **keys)).objective == minutes(2 + 2)
    assert solved(read(tmp_path, **keys, driving={"one_way": True})).objective == minutes(4 + 2)


def test_a_blockage_leaves_the_rest_of_its_road_open(tmp_path):
    stops = [at(1.25, 0, name="Near"), at(1.75, 0, name="Beyond")]
    task = read(tmp_path, stops=stops, hazard={"observed": at(1.5, 0), "blocked": [["c", "f"]]})
    plan = solved(task)
    assert (plan.objective, plan.unserved) == (minutes(2.5), (2,))
    assert "Beyond cannot be reached" in plan.shortfalls[0]
    assert delivery.cautions(task.problem, plan) == []  # no key would help


@pytest.mark.parametrize(
    ("shape", "closed"),
    [
        (("LineString", [(0, 0.004), (1, 0.004)]), ["ab road"]),
        (("LineString", [(0.5, 0), (0.52, 0)]), ["ab road"]),
        (("LineString", [(0.5, 0), (0, 0), (0, 1)]), ["ab road", "ad road"]),
        (("Polygon", [(1.4, -0.1), (1.6, -0.1), (1.6, 1.1), (1.4, -0.1)]), ["bc road", "ef road"]),
    ],
)
def test_a_layer_closes_the_roads_that_it_marks_and_no_others(tmp_path, shape, closed, caplog):
    xy = [lon_lat(*point) for point in shape[1]]
    across = "LineString", [lon_lat(0.5, 0.9), lon_lat(0.5, 1.1)]
    write_layer(tmp_path / "d.geojson", (shape[0], [xy] if shape[0] == "Polygon" else xy), across)
    streets = read(tmp_path, stops=[], hazard={"observed": "d.geojson"}).streets
    assert sorted(streets.roadmap.attributes["name"][streets.closed]) == closed
    assert "1 row(s) mark no road of the map, and close none: feature 2" in caplog.text


def test_times_on_a_real_map_equal_networkx(tmp_path):
    roadmap, random = load_map("aleppo-centre"), np.random.default_rng(0)
    graph, ids = nx.MultiGraph(), roadmap.node_ids
    for road in np.flatnonzero(roadmap.attributes["vehicles"]):
        graph.add_edge(ids[roadmap.u[road]], ids[roadmap.v[road]], km=roadmap.length[road] / 1000)
    nodes = random.choice(sorted(max(nx.connected_components(graph), key=len)), 6).tolist()
    down = [[str(u), str(v)] for u, v in list(graph.edges())[::9]]
    graph.remove_edges_from([(u, v) for u, v in down for _ in range(3)])
    keys = {"depot": {"node": nodes[0]}, "points": [{"node": node} for node in nodes[1:]]}
    task = read(
        tmp_path, "coverage", map="aleppo-centre", max_duration=9, hazard={"blocked": down}, **keys
    )
    for row, source in zip(task.problem.travel, nodes, strict=True):
        km = nx.single_source_dijkstra_path_length(graph, source, weight="km")
        assert row.tolist() == pytest.approx([km.get(node, np.inf) for node in nodes])


def test_straight_lines_are_within_a_hundredth_of_the_ellipsoids():
    a, b = np.random.default_rng(0).uniform([-180, -80], [180, 80], (2, 20, 2))
    km = Geod(ellps="WGS84").inv(*a.T, *b.T)[2] / 1000
    assert great_circles_km(a, b).diagonal() == pytest.approx(km, rel=0.006)


def test_a_tables_columns_units_and_times_of_day_are_read(tmp_path, caplog):
    header = "Need (kg)", "service_h", "Due", "rank", "households"
    rows = ("A", 1, 0, "1.200,5", "0,5", "10:30", 2, 7), ("A", 2, 0, "", "20 min", "", "", 7)
    file = table(tmp_path, header, *rows, separator=";")
    text = (tmp_path / file).read_text().replace("135.", "135,").replace(";35.", ";35,")
    (tmp_path / file).write_text(text)
    stops = {"file": file, "columns": {"priority": "rank"}, "deadline": "5 h"}
    problem = read(tmp_path, stops=stops, start="08:00").problem
    assert problem.names == ("Store", "A (line 2)", "A (line 3)")
    assert (problem.demand.tolist(), problem.service.tolist()) == ([0, 1200.5, 0], [0, 30, 20])
    assert (problem.latest[1:].tolist(), problem.priority[1:].tolist()) == ([150, 300], [2, 1])
    assert "columns of numbers are not used: households." in caplog.text
    assert "'Need (kg)' is empty, and counts as 0, for A, line 3" in caplog.text


def test_a_workbooks_cells_of_time_are_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["名称", "経度", "緯度", "service", "earliest", "deadline"])
    book.active.append(["東", *lon_lat(1, 0), timedelta(minutes=15), time(9), timedelta(hours=31)])
    book.save(tmp_path / "t.xlsx")
    problem = read(tmp_path, stops="t.xlsx", start="08:00").problem
    assert (problem.service[1], problem.earliest[1], problem.latest[1]) == (15, 60, 23 * 60)


def test_dabias_files_pass_through_unchanged(tmp_path):
    (tmp_path / "d.json").write_text(json.dumps(DABIA))
    assert solved(planning.read("delivery", tmp_path / "d.json")).objective == 10


def test_rows_that_cannot_be_placed_are_named(tmp_path):
    file = table(tmp_path, ["demand"], ("Store", 0, 0, 0), ("Far", 9, 9, 5), ("Near", 1, 0, 1))
    with (tmp_path / file).open("a") as text:
        text.write("Lost,,,3\n")
    task = read(tmp_path, stops=file)
    assert task.problem.names == ("Store", "Near")
    assert task.left_out == (
        "'Far' (t.csv, line 3) is left out: no road for vehicles is within 200 m.",
        "'Lost' (t.csv, line 5) is left out: it has no coordinates.",
    )


def test_a_layer_and_a_projected_table_read_as_degrees_do(tmp_path):
    write_layer(tmp_path / "t.geojson", ("Point", lon_lat(2, 0)), name="C", demand=4)
    (tmp_path / "t.csv").write_text("name,x,y,demand\nC,502000,3900000,4\n")
    for stops in ("t.geojson", {"file": "t.csv", "crs": "EPSG:32653"}, [at(2, 0, demand=4)]):
        for on_map in ("town.graphml", None):
            task = read(tmp_path, stops=stops, map=on_map)
            assert (solved(task).objective, task.problem.demand[1]) == (minutes(4), 4)


def test_a_table_needs_no_coordinates_beside_arcs(tmp_path):
    (tmp_path / "t.csv").write_text("name,demand\nMill,4\n")
    keys = {"depot": {"name": "Town"}, "arcs": [{"from": "Town", "to": "Mill", "length": 3}]}
    assert solved(read(tmp_path, map=None, speed=None, stops="t.csv", **keys)).objective == 6


def test_supply_reads_a_column_for_each_product_and_vehicle_type(tmp_path):
    centres = table(tmp_path, ["Water", "kits", "truck"], ("Port", 2, 0, 50, 0, 1), name="c.csv")
    task = read(
        tmp_path,
        "supply",
        products=[{"name": "water"}, {"name": "kits"}],
        vehicle_types=[{"name": "truck", "max_time": "8 h"}],
        centres=centres,
        points=table(tmp_path, ["water (L)", "kits", "priority"], ("E", 1, 1, 30, 2, 3)),
        driving={"one_way": True},
    )
    plan = solved(task)
    assert (plan.objective, plan.unmet, task.problem.points[0].priority) == (
        minutes(6),
        ((0, 2),),
        3,
    )
    assert ",E,unload,4,4,30,0,4," in planning.plan_file(task, plan, "p.csv").decode()


def test_coverage_counts_the_homes_within_a_walk(tmp_path):
    homes = table(tmp_path, ["population"], ("H1", 1.4, 0, 70), ("H2", 1.6, 0, 5))
    keys = {"points": [at(1, 0)], "beneficiaries": homes, "max_duration": 3, "radius": "500 m"}
    for on_map in ("town.graphml", None):
        assert solved(read(tmp_path, "coverage", map=on_map, **keys)).objective == 70


def test_repair_sites_block_the_map_where_they_lie(tmp_path):
    rows = ("Slide", 0.5, 0, 1, 0), ("Hole", 1.5, 0, 2, 0), ("Steps", 1, 0.5, 1, 0)
    sites = table(tmp_path, ["repair_time (h)", "reported"], *rows)
    keys = {"sites": sites, "crews": [{"at": "a"}], "hazard": {"blocked": [["a", "d"]]}}
    task = read(tmp_path, "repair", **keys, changes=[{"at": 10, "road": ["b", "c"], "time": 4}])
    times = [time for visit in solved(task).visits for time in (visit.arrive, visit.finish)]
    assert times == minutes([0.5, 60.5, 60.5 + 0.5 + 2, 183])
    assert (task.problem.reroute, task.left_out[0][:7]) == (True, "'Steps'")


@pytest.mark.parametrize(
    ("keys", "cells", "message"),
    [
        ({}, "x,1", "t.csv, line 2: demand 'x' is not a number"),
        ({}, "-1,1", "t.csv, line 2: demand '-1' is negative"),
        ({}, "1,10:30", "line 2: '10:30' is a time of day. Add the key `start`"),
        ({"start": "11:00"}, "1,10:30", "before `start`"),
        (
            {"stops": {"file": "t.csv", "earliest": 9}},
            "1,5",
            "t.csv, line 2: the deadline is before",
        ),
        ({"stops": {"file": "t.csv", "columns": {"demand": "kg"}}}, "", "no column 'kg'"),
        ({"stops": {"file": "t.csv", "columns": {"demnd": "kg"}}}, "", "Did you mean 'demand'"),
        ({"stops": "absent.csv"}, "", r"p.json, line \d+: .*there is no file"),
        ({"stops": [at(9, 9, name="Far")]}, "", r"line \d+: off the map.* Far"),
        ({"stops": [{"name": "Nowhere"}]}, "", "'Nowhere' is not placed"),
        ({"stops": [{"lat": 135.0, "lon": 35.2}], "map": None}, "", "swapped"),
        ({"stops": [{"x": 3, "y": 4}], "map": None}, "", "is not placed as the others are"),
        ({"stops": [{"node": "z"}]}, "", "no node z"),
        ({"stops": [{"node": "a"}], "map": None}, "", "Add `map`"),
        ({"stops": [at(1, 0), 5]}, "", r"line \d+: .*5"),
        ({"depot": {"name": "A"}}, "1,1", "would be the depot, but has a demand"),
        ({"hazard": {"blocked": [["a", "c"]]}}, "", "no road joins nodes a and c"),
        ({"hazard": {"blocked": []}, "map": None}, "", "Add `map`"),
        ({"driving": {"speeds": {"primry": 5}}}, "", "Did you mean 'primary'"),
        ({"driving": {"periods": []}}, "", "belongs to a simulation"),
        ({"speed": 30}, "", "comes to 1,800 km/h"),
        ({"arcs": []}, "", "`arcs` cannot be used with `map`"),
    ],
)
def test_a_mistake_is_told_with_its_place(tmp_path, keys, cells, message):
    file = table(tmp_path, ["demand", "deadline"], ("A", 1, 0, cells or "1,9"))
    with pytest.raises(InputError, match=message):
        read(tmp_path, **{"stops": file} | keys)


@pytest.mark.parametrize(
    ("xy", "noticed"),
    [
        ([(139.7, 35.6), (139.9, 35.7)], True),
        ([(35.6, 139.7), (35.7, 139.9)], True),
        ([(-70.6, -33.4), (-71.6, -33.0)], True),
        ([(0, 0), (3.5, 2.5)], False),
        ([(40, 50), (45, 52)], False),
        ([(500.5, 3900.2), (502.5, 3901.0)], False),
    ],
)
def test_degrees_in_x_and_y_are_noticed_by_every_reader(tmp_path, caplog, xy, noticed):
    depot, other = (f"{{x: {x}, y: {y}}}" for x, y in xy)
    for solver, keys in ((delivery, "stops"), (coverage, "max_duration: 1\npoints")):
        (tmp_path / "p.yaml").write_text(f"vehicles: 1\ndepot: {depot}\n{keys}: [{other}]")
        solver.read(tmp_path / "p.yaml")
    assert caplog.text.count("look like degrees") == 2 * noticed


def test_a_coverage_table_of_roads_may_be_passed_through(tmp_path, caplog):
    travel = [[0, 1, None], [1, 0, 1], [None, 1, 0]]
    keys = {
        "map": None,
        "speed": None,
        "depot": {},
        "max_duration": 9,
        "points": [{"people": 1}] * 2,
    }
    assert solved(read(tmp_path, "coverage", travel=travel, **keys)).objective == 1
    assert "`pass_through: true`" in caplog.text
    assert (
        solved(read(tmp_path, "coverage", travel=travel, pass_through=True, **keys)).objective == 2
    )
