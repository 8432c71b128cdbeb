import itertools
import math
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim.core.errors import InputError
from sim.one.clock import steps_until
from sim.one.movement.paths import Graph, PathFinder
from tests.one.cases import SNAPSHOTS, places, run

ON_MAP = f"""{SNAPSHOTS}
MapBasedMovement.nrofMapFiles = 1
MapBasedMovement.mapFile1 = map.wkt
Group.movementModel = ShortestPathMapBasedMovement
Group.speed = 10
"""
ROUTE = f"{ON_MAP}Group.movementModel = MapRouteMovement\nGroup.routeFile = route.wkt\n"
EXTERNAL = f"{SNAPSHOTS}Group.movementModel = ExternalMovement\nExternalMovement.file = m.txt\n"


@given(st.integers(0, 10**6))
def test_paths_are_as_short_as_networkx_finds(seed):
    rng = np.random.default_rng(seed)
    points = np.array(list(itertools.product(range(6), repeat=2)), float)
    points += rng.random(points.shape) * (seed % 2)
    graph = nx.gnm_random_graph(36, 50, seed)
    finder = PathFinder(Graph.of(points, [list(graph[node]) for node in range(36)]))
    lengths = nx.shortest_path_length(graph, 0, weight=lambda a, b, _: math.dist(*points[[a, b]]))
    for goal in [*range(36)] * 3:  # the later searches use landmarks
        path = finder.path(0, goal)
        assert (len(path) > 0) == (goal in lengths)
        if len(path):
            assert path[[0, -1]].tolist() == points[[0, goal]].tolist()
            assert sum(map(math.dist, path, path[1:])) == pytest.approx(lengths[goal])


@pytest.mark.parametrize(("end", "interval"), [(1500, 0.1), (10, 3), (1, 5), (7, 1)])
def test_the_clock_adds_up_its_steps(end, interval):
    times = [interval]
    while times[-1] < end:
        times.append(times[-1] + interval)
    assert steps_until(end, interval).tolist() == times


def test_the_map_is_mirrored_and_moved_and_a_route_goes_there_and_back():
    line = "LINESTRING(1000 500 7, 1030 500 7,\n 1030 480 7)"
    more = ROUTE + "Group.routeType = 2\nGroup.routeFirstStop = 0"
    walk = places(run(more, map_wkt=line, route_wkt=line))["n0"]
    out = [(10, 0), (20, 0), (30, 0), (30, 10), (30, 20)]
    assert walk[:12] == [*out, (30, 20), *out[-2::-1], (0, 0), (10, 0)]


def test_hosts_stay_on_their_island(caplog):
    islands = "LINESTRING (0 0, 50 0, 100 0)\nLINESTRING (0 -90, 100 -90)"
    walks = places(run(ON_MAP + "Group.nrofHosts = 12", map_wkt=islands)).values()
    assert {frozenset(y for _, y in walk) for walk in walks} == {frozenset([0]), frozenset([90])}
    assert all(len(set(walk)) > 3 for walk in walks)
    assert "2 islands" in caplog.text


def test_a_trace_is_followed_exactly_through_a_gap_in_its_times(caplog):
    trace = "10 20 100 200 50 60\n10 b 100 50\n10 a 105 55\n11 b 101 50\n# gap\n15 b 109 58\n"
    walks = places(run(EXTERNAL, m_txt=trace))
    assert walks["n0"][:6] == [(1, 0), (3, 2), (5, 4), (7, 6), (9, 8), (9, 8)]
    assert (set(walks["n1"]), set(walks["n2"])) == ({(5, 5)}, {(0, 0)})
    assert "too few ids" in caplog.text


def test_a_changed_file_is_read_again():
    for x in (1, 2):
        assert places(run(EXTERNAL, m_txt=f"0 1 0 9 0 9\n0 a {x} 0\n"))["n0"][0] == (x, 0)


def test_a_speed_of_nothing_leaves_hosts_standing():
    assert all(len(set(walk)) == 1 for walk in places(run(SNAPSHOTS + "Group.speed = 0")).values())


@pytest.mark.parametrize(
    ("more", "files", "told"),
    [
        (EXTERNAL, {"m_txt": "0 a 1 1\n"}, "m.txt, line 1: the header"),
        (EXTERNAL, {"m_txt": "0 1 0 9 0 9\n\n0 a 1,5 1\n"}, "m.txt, line 3: .*decimal mark"),
        (EXTERNAL, {"m_txt": "0 1 0 9 0 9\n0 a nan 1\n"}, "m.txt, line 2"),
        (ON_MAP, {"map_wkt": "POINT (1 1)"}, "map.wkt: the map has no roads"),
        (ON_MAP + "Group.okMaps = 2", {}, "okMaps = 2 names a map file that is not read"),
        (ON_MAP + "Group.pois = 1, 0.7, 2, 0.7", {}, "sum to over 1"),
        (
            ON_MAP + "Group.pois = 1, 1\nPointsOfInterest.poiFile1 = p.wkt",
            {"p_wkt": "POINT (0 0)\nPOINT (9 1)"},
            r"p.wkt, line 2: .*nearest is \(9.0 0.0\), 1 m away",
        ),
        (
            ROUTE + "Group.routeType = 1",
            {"route_wkt": "LINESTRING (0 0, 5 5)"},
            "route.wkt, line 1: no roads join",
        ),
    ],
)
def test_bad_files_are_refused_with_their_line(more, files, told):
    with pytest.raises(InputError, match=told):
        run(more, **{"map_wkt": "LINESTRING (0 0, 9 0) LINESTRING (5 5, 6 6)", **files})
    assert not Path("out").exists()
