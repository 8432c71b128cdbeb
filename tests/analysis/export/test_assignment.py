"""The refuge assignment: on paper, against NetworkX, and as the files that a town gets."""

import csv
import dataclasses

import networkx as nx
import numpy as np
import openpyxl
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.text import Text

from analysis.export.assignment import maps, tables
from analysis.export.assignment.notes import cautions, summary
from analysis.export.assignment.reading import read_assignment
from sim.experiment.recording.assignment import record_assignment
from sim.scenario import Scenario
from tests.evacuation.staging import wire
from tests.recordings import shore
from tests.response.builders import with_attributes
from tests.towns import grid, tangles, town


def assignment_of(run, **evacuees):
    scenario = Scenario.model_validate({"map": "aleppo-centre", "evacuees": evacuees})
    return read_assignment(record_assignment(run, scenario))


def assigned(roadmap, homes, refuges, rule="assigned", names=None, **evacuees):
    evacuees = {"refuge": rule, **evacuees}
    return assignment_of(wire(roadmap, homes, refuges, names=names, evacuees=evacuees), **evacuees)


def two_blocks(capacity=(np.inf, np.inf), names=("School", "Park"), street="North"):
    """Three people live in the western block, and one in the eastern. One lives north of both.

    d ── e ── f
    │    │    │      Roads are 100 m long. The school is at a, and the park at c.
    a ── b ── c
    """
    points = {name: (100 * (n % 3), 100 * (n // 3)) for n, name in enumerate("abcdef")}
    roadmap = town(points, ["ab", "bc", "de", "ef", "ad", "be", "cf"])
    roadmap = with_attributes(roadmap, name=["South", "South", street, street, "West", "", ""])
    homes = [("a", "b", 20, 10), ("a", "b", 30, 10), ("a", "b", 60, 10), ("b", "c", 50, 10)]
    refuges = dict(zip("ac", capacity, strict=True))
    return assigned(roadmap, [*homes, ("e", "f", 80, 30)], refuges, names=list(names))


def rows(table, *names):
    return [tuple(row) for row in table[list(names)].itertuples(index=False)]


@pytest.mark.parametrize(
    ("rule", "cost", "room", "expected"),
    [
        ("assigned", 1000, 9, [0, 0, 0]),
        ("reliable", 1000, 9, [1, 1, 1]),
        ("reliable", 1000, 2, [0, 1, 1]),  # the one who lives nearest to the risky road takes it
        ("reliable", 1000, 0, [0, 0, 0]),
        # From h the near way costs 100 + cost × ln 2, and the far way 400. They tie at 432.8 m.
        ("reliable", 432, 9, [0, 1, 1]),
        ("reliable", 433, 9, [1, 1, 1]),
    ],
)
def test_reliable_takes_the_safer_and_further_refuge_within_capacities(rule, cost, room, expected):
    points = {"near": (-100, 0), "h": (0, 0), "far": (400, 0)}
    roadmap = town(points, [("near", "h", {"p": 0.5}), ("h", "far")])
    homes = ["h", ("h", "far", 10), ("h", "far", 20)]
    people = assigned(roadmap, homes, {"near": 9, "far": room}, rule, blockage_cost=cost).people
    assert people["refuge"].tolist() == expected
    assert people["walk_m"].tolist() == pytest.approx(
        np.where(expected, [400, 390, 380], [100, 110, 120])
    )


@settings(max_examples=25)
@given(
    roadmap=tangles() | st.integers(0, 99).map(lambda seed: grid(4, seed=seed)),
    rule=st.sampled_from(["assigned", "reliable"]),
    data=st.data(),
)
def test_the_assignment_is_a_minimum_cost_flow_of_networkx(roadmap, rule, data):
    nodes = st.sampled_from(roadmap.node_ids.tolist())
    homes = data.draw(st.lists(nodes, min_size=1, max_size=12))
    rooms = data.draw(st.dictionaries(nodes, st.integers(0, 6), min_size=1, max_size=3))
    people = assigned(roadmap, homes, rooms, rule).people

    roads, ids = nx.MultiGraph(), roadmap.node_ids.tolist()
    roads.add_nodes_from(ids)
    risk = -np.log(1 - np.minimum(roadmap.attributes["p"], 0.999999)) * (rule == "reliable")
    for u, v, cost in zip(roadmap.u, roadmap.v, roadmap.length + 1000 * risk, strict=True):
        roads.add_edge(ids[u], ids[v], weight=round(1e6 * cost))
    costs = [nx.single_source_dijkstra_path_length(roads, refuge) for refuge in rooms]
    flows = nx.DiGraph()
    for refuge, room in enumerate(rooms.values()):
        flows.add_edge(("refuge", refuge), "safe", capacity=room)
        for person, home in enumerate(homes):
            flows.add_edge("all", person, capacity=1)
            if home in costs[refuge]:
                flows.add_edge(person, ("refuge", refuge), weight=costs[refuge][home])
    best = nx.max_flow_min_cost(flows, "all", "safe")

    chosen = people["refuge"].to_numpy()
    assert (chosen >= 0).sum() == sum(best["all"].values())
    assert (np.bincount(chosen + 1, minlength=len(rooms) + 1)[1:] <= [*rooms.values()]).all()
    total = sum(costs[r][home] for r, home in zip(chosen, homes, strict=True) if r >= 0)
    assert total == pytest.approx(nx.cost_of_flow(flows, best), abs=200)
    for first, home in zip(people["first_choice"], homes, strict=True):
        reached = [own[home] for own in costs if home in own]
        assert costs[first][home] <= min(reached) + 2000 if reached else first == -1


def test_blocks_are_enclosed_by_roads_and_named_by_them():
    assignment = two_blocks()
    table = tables.block_table(assignment)
    assert rows(table, "block", "streets", "refuge", "people", "longest_walk_m", "note") == [
        (1, "North", "Park", 1, 150, ""),
        (2, "North / South / West", "School", 3, 70, ""),
        (3, "North / South", "Park", 1, 60, ""),
    ]
    shapes = tables.layers_of(assignment)["blocks"].geometry
    assert shapes[1].equals(shapely.box(0, 0, 100, 100))
    assert shapes[0].contains(shapely.Point(180, 130))
    assert shapes[0].intersection(shapes[2]).area == 0
    assert cautions(assignment) == []


def test_a_block_that_capacity_splits_and_those_who_get_no_refuge_are_named():
    assignment = two_blocks(capacity=(2, 2))
    # Of 60 m → park (140 m) and north → park (120 m), only the second fits.
    table = tables.block_table(assignment)
    full = "No refuge for 1 person: every refuge that they can reach is full."
    assert rows(table.query("block == 2"), "refuge", "people", "note") == [
        ("School", 2, "This block is split for lack of room."),
        ("", 1, f"This block is split for lack of room. {full}"),
    ]
    assert cautions(assignment) == [full.replace("person", "person in block 2")]
    roomier = two_blocks(capacity=(2, 3))
    assert summary(roomier)[1:] == ["Full refuges split block 2."]
    assert tables.block_table(roomier)["note"][2].endswith("would go to A if there were room.")


def test_a_block_between_two_refuges_is_not_blamed_on_capacity():
    assignment = assigned(grid(2), [(0, 1, 10, 5), (0, 1, 90, 5)], [0, 1])
    assert set(tables.block_table(assignment)["note"]) == {
        "This block is split by where its homes are."
    }


def test_blocks_that_no_roads_enclose_do_not_cover_one_another():
    fork = town({"a": (0, 0), "b": (100, 0), "c": (0, 20), "d": (100, 20)}, ["ab", "ac", "cd"])
    south, north = assigned(fork, [("a", "b", 50, 8), ("c", "d", 50)], "a").blocks["shape"][::-1]
    assert south.intersection(north).area == pytest.approx(0)
    assert south.contains(shapely.Point(50, 8))
    assert north.contains(shapely.Point(50, 20))


def test_a_tunnel_encloses_nothing_and_an_island_has_no_way():
    points = {"a": (0, 0), "b": (100, 0), "c": (0, 100), "x": (500, 0), "y": (600, 0)}
    roadmap = with_attributes(town(points, ["ab", "bc", "ca", "xy"]), tunnel=np.arange(4) == 1)
    assignment = assigned(roadmap, [("a", "b", 30, 10), "x"], "a")
    assert not assignment.blocks["enclosed"].any()
    assert cautions(assignment) == ["No refuge for 1 person in block 2: no road leads to one."]


def test_a_refuge_that_the_water_reaches_is_called_unsafe():
    assignment = assignment_of(shore(evacuees={"refuge": "assigned"}), refuge="assigned")
    assert cautions(assignment) == ["Not safe: the water reaches refuge A, with 3 people assigned."]
    assert "Not safe" in tables.block_table(assignment).query("refuge == 'hall'")["note"].item()


@pytest.mark.parametrize("name", ["=1+1", '@避難所, "x"', "007", r"$\oops{"])
def test_users_text_stays_text(tmp_path, name):
    assignment = two_blocks(names=[name, "Park\x07"], street=name)
    tables.write_csv(assignment, tmp_path / "a.csv")
    tables.write_xlsx(assignment, tmp_path / "a.xlsx", [name])
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        first, second, _ = csv.DictReader(file)
    assert first["streets"] == second["refuge"] == "'" * (name[0] in "=@") + name
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    cells = book["Blocks"]["C2"], book["Blocks"]["E3"], book["Refuges"]["B2"], book["Notes"]["A2"]
    assert {(cell.value, cell.data_type) for cell in cells} == {(name, "s")}
    assert book["Blocks"]["F3"].value == 3


def test_the_map_labels_each_block_at_its_place_and_adds_sheets_for_small_ones():
    assignment = two_blocks(capacity=(2, 2))
    atlas = maps._Atlas(assignment, "town", cautions(assignment))
    sheet = atlas.sheet(atlas.whole, "")
    texts = {text.get_text(): text.get_position() for text in sheet.findobj(Text)}
    assert texts["2 A+none"] == pytest.approx((50, 50), abs=1)
    assert texts["3 B"] == pytest.approx((150, 50), abs=1)
    assert {"School", "2 of 2", *cautions(assignment)} <= texts.keys()
    assert atlas.closer_views() == []

    far = assignment.refuges.assign(x=[0, 6000])
    atlas = maps._Atlas(dataclasses.replace(assignment, refuges=far), "town", [])
    closer = [atlas.sheet(view, "") for view in atlas.closer_views()]
    shown = {text.get_text() for sheet in closer for text in sheet.findobj(Text)}
    assert {"1 B", "2 A+none", "3 B"} <= shown
