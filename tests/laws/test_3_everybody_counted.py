"""Law 3: nobody is moved, dropped or hidden."""

import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import given

from tests.laws.mixes import examples, mixes
from tests.laws.runs import wire
from tests.laws.walks import legs_so_far, point, points_of

OUTCOMES = ("arrived", "stranded", "unfinished", "caught")


def open_ways(roadmap, blockages, points):
    """The graph of junctions and of some points, with an edge wherever nothing lies between."""
    graph = nx.Graph()
    graph.add_nodes_from([*range(roadmap.junctions), *points])
    for road in range(roadmap.roads):
        along = {at[1] for at in points if isinstance(at, tuple) and at[0] == road}
        own = blockages[blockages["road"] == road]
        for near, far in itertools.pairwise([0, *sorted(along), roadmap.length[road]]):
            if not ((own["start"] <= far) & (own["end"] >= near)).any():
                graph.add_edge(point(roadmap, road, near), point(roadmap, road, far))
    return graph


def where_they_are(world):
    points = points_of(world.setup.people.homes.positions)
    for node in range(world.count):
        if legs := legs_so_far(world, node):
            points[node] = point(world.town.roadmap, legs[-1].road, legs[-1].end)
    return points


@examples(15)
@given(mixes({"evacuees.count": [None, 20]}))
def test_everybody_starts_where_the_file_says(mix):
    town, homes = mix.town, wire(mix).world.setup.people.homes
    given_, starts = np.array(town.homes), homes.xy
    if mix.keys["evacuees.count"]:
        assert len(starts) == 20
        given_ = given_[np.linalg.norm(starts[:, None] - given_, axis=2).argmin(axis=1)]
    assert starts == pytest.approx(given_, abs=2)  # within 1 m of a road, then of a junction
    roads = shapely.MultiLineString([[town.nodes[a], town.nodes[b]] for a, b, *_ in town.roads])
    to_road = shapely.distance(roads, shapely.points(given_))
    assert homes.to_road_m == pytest.approx(to_road * (to_road >= 1), abs=1e-3)
    assert np.hypot(*(homes.xy - homes.road_xy).T) == pytest.approx(homes.to_road_m, abs=1)


@examples(50)
@given(mixes())
def test_everybody_has_the_outcome_that_networkx_gives(mix):
    run = wire(mix)
    world, result = run.world, run.finish()
    outcomes, setup = result.tables["evacuees"]["outcome"].tolist(), world.setup
    assert len(outcomes) == len(mix.town.homes)
    counted = {name: result.measures[name] for name in OUTCOMES}
    assert Counter(outcomes) == Counter(counted)
    assert result.tables["refuges"]["arrived"].sum() == counted["arrived"]
    if districts := result.tables.get("districts"):
        assert {name: districts[name].sum() for name in OUTCOMES} == counted

    people, doors = where_they_are(world), points_of(run.site.entrances.positions)
    rows = world.damage.rows
    present = rows[(rows["time"] <= world.clock.now) & (rows["cleared"] > world.clock.now)]
    graph = open_ways(world.town.roadmap, present, people + doors)
    taken = Counter(result.tables["evacuees"].get("refuge", [0] * counted["arrived"]))
    with_room = [
        door
        for number, door in zip(run.site.entrances.refuge, doors, strict=True)
        if taken[number] < run.site.refuge_capacity[number]
        and setup.disaster.refuge_closes[number] > world.clock.now
    ]
    for node, (at, outcome) in enumerate(zip(people, outcomes, strict=True)):
        if outcome == "arrived" and mix.area_radius and not legs_so_far(world, node):
            homes, sites = (
                setup.people.homes,
                shapely.multipoints(run.site.refuges.xy(run.site.roadmap)),
            )
            spots = shapely.multipoints([homes.xy[node], homes.road_xy[node]])
            assert (
                spots.distance(mix.area) < mix.area.distance(sites) + 6 or spots.distance(sites) < 1
            )
        elif outcome == "arrived":
            assert any(np.shape(door) == np.shape(at) and np.allclose(door, at) for door in doors)
        elif outcome != "caught":  # test_5 has those
            has_way = any(nx.has_path(graph, at, door) for door in with_room)
            has_way &= setup.people.shut_in_at[node] > world.clock.now
            assert outcome == ("unfinished" if has_way else "stranded"), node


@examples(50)
@given(mixes({"duration": [20_000], "response": [None]}))
def test_whoever_has_an_open_way_arrives_and_the_others_stop(mix):
    """There are no crews here, as somebody who does not hear of a repair waits on."""
    run = wire(mix)
    assert run.finish().measures["unfinished"] == 0
    for node in range(run.world.count):
        assert all(leg.leave < 10_000 for leg in legs_so_far(run.world, node)), node
