"""Layers from Overture, Geofabrik and others."""

import json

import geopandas
import pandas as pd
import pytest
import shapely

from sim.roads import MapOptions, load_map
from tests.roads.builders import geojson, local, lon_lat, refusal, road_at

MAIN = [(0, 0), (100, 0), (400, 0)]


def segment(points, connectors, kind="residential", **more):
    stops = [{"connector_id": name, "at": at} for name, at in connectors.items()]
    return "LineString", points, {"subtype": "road", "class": kind, "connectors": stops, **more}


@pytest.fixture
def read(tmp_path):
    options = MapOptions(keep_islands=True)
    return lambda *features: load_map(geojson(tmp_path / "a.geojson", features), options)


def test_segments_meet_at_their_connectors_and_nowhere_else(read):
    roadmap = read(
        segment(MAIN, {"a": 0, "b": 0.5, "c": 1}, names={"primary": "Main"}),
        segment([(200, 0), (200, 50)], {"b": 0, "d": 1}),
        segment([(100, -30), (100, 0), (100, 30)], {"e": 0, "f": 1}),
    )
    assert sorted(roadmap.length.round()) == [50, 60, 200, 200]
    assert local(roadmap)[roadmap.junction_of["b"]] == [200, 0]
    assert roadmap.parts.max() == 1
    assert roadmap.attributes["name"][road_at(roadmap, (0, 0), (200, 0))] == "Main"


@pytest.mark.parametrize("form", ["geojson", "geoparquet", "parquet", "json texts"])
def test_a_rule_holds_only_between_its_shares(tmp_path, form):
    rules = {
        "road_flags": [{"values": ["is_tunnel"], "between": [0.2502, 0.5]}],
        "width_rules": [{"value": 3.0, "between": [0.0, 0.25]}],
        "access_restrictions": [
            {"access_type": "denied", "when": {"mode": ["foot"]}, "between": [0.75, 1.0]}
        ],
    }
    feature = segment(MAIN, {"a": 0.0, "b": 0.25, "c": 1.0}, **rules)
    file, values = tmp_path / "a.parquet", feature[2]
    line = shapely.LineString([lon_lat(*point) for point in MAIN])
    if form == "geoparquet":
        geopandas.GeoDataFrame([values], geometry=[line], crs=4326).to_parquet(file)
    elif form == "parquet":
        pd.DataFrame([values | {"geometry": line.wkb}]).to_parquet(file)
    else:
        if form == "json texts":
            values |= {key: json.dumps(values[key]) for key in (*rules, "connectors")}
        file = geojson(tmp_path / "a.geojson", [feature])
    roadmap = load_map(file)
    assert roadmap.length.round().tolist() == [100, 100, 100]
    assert roadmap.attributes["width"].tolist() == [3, 5.5, 5.5]
    assert roadmap.attributes["street_level"].tolist() == [True, False, True]
    assert round(roadmap.dropped["closed to walkers (foot=no)"].length_m) == 100


@pytest.mark.parametrize(
    ("access", "when", "vehicles", "oneway", "private"),
    [
        ("denied", {"heading": "backward"}, True, 1, False),
        ("denied", {"heading": "forward", "mode": ["car"]}, True, -1, False),
        ("denied", {"heading": "backward", "mode": ["bicycle"]}, True, 0, False),
        ("denied", {"mode": ["motor_vehicle"]}, False, 0, False),
        ("denied", {"during": "Mo-Fr 07:00-09:00"}, True, 0, False),
        ("allowed", {"recognized": ["as_private"]}, True, 0, True),
    ],
)
def test_access_rules(read, access, when, vehicles, oneway, private):
    rules = [{"access_type": access, "when": when}]
    roadmap = read(segment(MAIN, {"a": 0, "b": 1}, access_restrictions=rules))
    assert roadmap.attributes["vehicles"].tolist() == [vehicles]
    assert roadmap.attributes["oneway"].tolist() == [oneway]
    assert ("private road" in " ".join(roadmap.notes)) == private


def test_rules_that_were_cut_short_are_refused(read):
    broken = segment(MAIN, {"a": 0, "b": 1}, id="s1", access_restrictions='[{"access_ty')
    assert "segment s1" in refusal(read, broken)


def test_geofabriks_own_classes(read):
    kinds = ["track_grade2", "unknown", "rail"]
    roadmap = read(
        *[("LineString", [(0, 0), (50, 9 * n)], {"fclass": kind}) for n, kind in enumerate(kinds)]
    )
    assert roadmap.attributes["highway"].tolist() == ["track", "road"]
    assert list(roadmap.dropped) == ["not a road (railway)"]


@pytest.mark.parametrize(
    ("value", "kind", "said"), [("steps", "steps", "column `type`"), ("B2", "road", "`highway`")]
)
def test_a_column_of_classes_is_known_by_its_values(read, value, kind, said):
    roadmap = read(("LineString", MAIN, {"type": value}))
    assert roadmap.attributes["highway"].tolist() == [kind]
    assert said in roadmap.notes[0]
