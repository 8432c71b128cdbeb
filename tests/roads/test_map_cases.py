"""Small maps that were once misread or refused, with values that are worked out on paper."""

from pathlib import Path

import pytest

import sim
from sim.roads import load_map
from sim.scenario import load_scenario

CASES = Path(__file__).parents[1] / "cases" / "files"


@pytest.mark.parametrize(
    ("case", "keys", "metres"),
    [
        ("locked-gate", {}, 500 + 300 + 500),
        ("overture-class", {}, 500 + 300 + 500),
        ("pedestrian-square", {}, 300),
        ("private-estate", {}, 10 + 580 + 400 + 600 + 100),
        ("undershoot", {}, 500 + 300 + 500),
        ("undershoot", {"map": {"source": "roads.geojson", "join_within": "2 m"}}, 300),
    ],
)
def test_the_walk(monkeypatch, case, keys, metres):
    monkeypatch.chdir(CASES / case)
    results = sim.run(load_scenario("scenario.yaml", keys), workers=1)
    assert results.evacuees["distance_m"].tolist() == pytest.approx([metres], abs=2)


def test_geofabriks_one_way_letters():
    roadmap = load_map(CASES / "geofabrik-oneway/roads.geojson")
    assert roadmap.attributes["oneway"].tolist() == [1, 0, -1]


def test_overtures_classes():
    roadmap = load_map(CASES / "overture-class/roads.geojson")
    assert roadmap.attributes["highway"].tolist() == ["primary", "steps", "residential"]
    assert [round(lost.length_m) for lost in roadmap.dropped.values()] == [150, 150]


def test_an_end_that_stops_short_is_reported_with_the_key_that_joins_it():
    roadmap = load_map(CASES / "undershoot/roads.geojson")
    assert len(roadmap.loose_ends) == 1
    assert "1 loose end(s) lie within 2 m" in roadmap.notes[-1]
    assert "join_within" in roadmap.notes[-1]


@pytest.mark.parametrize(
    ("file", "lengths"),
    [("overpass-json-refused/town.json", [200]), ("wkt-column-refused/links.csv", [91, 111])],
)
def test_the_roads(file, lengths):
    assert load_map(CASES / file).length.round().tolist() == lengths
