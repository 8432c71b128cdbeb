"""The layers, as a GIS reads them back."""

import json

import geopandas as gpd
import numpy as np
import pytest

from analysis import export
from tests.evacuation.staging import wire
from tests.recordings import AB, BC, BD, VARIETIES, city, detour, lane, recorded, rescue, shore
from tests.response import builders


def layers(run):
    recording = recorded(run)
    return export.layers_of(recording, np.zeros(len(recording.roads)))


def test_the_detour_reads_back_from_a_geopackage_as_worked_out_on_paper(tmp_path):
    path = tmp_path / "run.gpkg"
    export.write_geopackage(layers(detour(names=["=1+1 <避難>"], crs="EPSG:32631")), path, "")
    tracks, roads, blockages, met, refuges = (
        gpd.read_file(path, layer=name)
        for name in ("tracks", "roads", "blockages", "encounters", "refuges")
    )
    assert tracks.crs == "EPSG:32631"
    assert tracks.geometry[0].wkt == "LINESTRING (0 0, 100 0, 100 100, 200 100, 200 0)"
    assert tracks["time_s"].tolist() == [400, 460]
    assert tracks["refuge"].tolist() == ["=1+1 <避難>"] * 2
    assert roads["walkers"].tolist() == [1, 2, 0, 2, 2, 2]
    assert roads["encounters"].tolist() == [0, 0, 1, 0, 0, 0]
    assert blockages[["from_node", "to_node", "encounters"]].to_numpy().tolist() == [["b", "c", 1]]
    assert blockages["reopened_s"].isna().all()
    assert met.geometry.to_wkt().tolist() == ["POINT (100 0)"]
    assert refuges["arrived"].tolist() == [2]


@pytest.mark.parametrize("congestion", [False, True])
def test_places_along_a_road_and_the_walk_from_home(congestion):
    made = layers(lane(congestion=congestion))
    shapes = {name: layer.geometry.to_wkt(rounding_precision=3) for name, layer in made.items()}
    assert shapes["tracks"].tolist() == [
        "LINESTRING (160 40, 160 0, 130 0, 380 0)",
        "LINESTRING (10 35, 10 5)",
    ]
    assert shapes["blockages"].tolist() == [
        "LINESTRING (99.5 0, 100.5 0)",
        "LINESTRING (0 0, 50 0)",
    ]
    assert shapes["encounters"].tolist() == ["POINT (130 0)"]
    assert shapes["refuges"].tolist() == ["POINT (20 0)", "POINT (380 0)"]
    blockages = made["blockages"][["from_m", "to_m", "encounters"]]
    np.testing.assert_allclose(blockages, [[100, 100, 1], [0, 50, 0]])
    np.testing.assert_equal(made["refuges"]["closed_s"].to_numpy(), [30, np.nan])
    assert made["legs"]["road"].isna().tolist() == [True, False, False, True]
    assert made["roads"]["walkers"].tolist() == [2]


def test_a_flood_reads_back_as_worked_out_on_paper(tmp_path):
    path = tmp_path / "run.gpkg"
    export.write_geopackage(layers(shore()), path, "")
    tracks, caught, blockages, roads, refuges = (
        gpd.read_file(path, layer=name)
        for name in ("tracks", "caught", "blockages", "roads", "refuges")
    )
    assert tracks.length.tolist() == pytest.approx([0, 50, 60, 255, 50])
    assert tracks["refuge"].fillna("").tolist() == ["", "", "", "", "hill"]
    assert caught.geometry.x.tolist() == pytest.approx([50, 170, 350, 430])
    assert caught["refuge"].fillna("").tolist() == ["", "", "hall", ""]
    assert blockages["cause"].tolist() == ["debris", *["flood"] * 5]
    assert blockages.length.tolist() == pytest.approx([1, *[100] * 5])
    assert roads["flooded_s"].dropna().tolist() == [40]
    assert refuges[["arrived", "caught", "flooded_s"]].fillna(-1).to_numpy().tolist() == [
        [0, 1, 300],
        [1, 0, -1],
    ]


def test_waiting_in_a_queue_is_not_walking_a_road_again():
    street = builders.with_attributes(builders.street("abc", 100.0), width=[5.0, 0.5])
    recording = recorded(wire(street, "a" * 40, "c", congestion=True))
    made = export.layers_of(recording, np.zeros(2))
    assert len(recording.legs) > len(made["legs"]) == 80
    assert made["roads"]["walkers"].tolist() == [40, 40]


def test_geojson_is_in_longitude_and_latitude(tmp_path):
    made = layers(detour(crs="EPSG:3857"))
    export.write_geojson({"tracks": made["tracks"]}, tmp_path / "tracks.geojson", "about")
    track = json.loads((tmp_path / "tracks.geojson").read_bytes())["features"][0]
    degrees = np.degrees(100 / 6_378_137)  # of 100 m, on Web Mercator's equator
    assert track["geometry"]["coordinates"][1] == pytest.approx([degrees, 0], abs=1e-7)


def test_a_walk_that_is_cut_short_ends_where_the_walker_was():
    tracks = layers(detour("a", duration=130))["tracks"]
    assert tracks.geometry.to_wkt(rounding_precision=6)[0] == "LINESTRING (0 0, 100 0, 100 30)"
    assert tracks["refuge"].isna().all()


@pytest.mark.parametrize(("start", "blocked"), [("b", (AB, BC, BD)), ("c", ())])
def test_a_run_in_which_nobody_moves_has_the_main_layers(tmp_path, start, blocked):
    made = layers(detour(start, blocked))
    export.write_geopackage(made, tmp_path / "run.gpkg", "")
    export.write_geojson(made, tmp_path / "run.geojson", "")
    assert gpd.read_file(tmp_path / "run.gpkg", layer="tracks").length.tolist() == [0]
    assert len(gpd.read_file(tmp_path / "run.gpkg", layer="blockages")) == len(blocked)
    features = json.loads((tmp_path / "run.geojson").read_bytes())["features"]
    assert [feature["properties"]["layer"] for feature in features].count("roads") == 6


@pytest.mark.parametrize("variety", VARIETIES)
def test_the_layers_agree_with_the_results_and_with_one_another(variety):
    made = layers(city(variety))
    tracks, roads, met = made["tracks"], made["roads"], made["encounters"]
    np.testing.assert_allclose(tracks.length, tracks["distance_m"], atol=1e-3)
    np.testing.assert_allclose(
        made["legs"].dropna(subset="evacuee").length.sum(), tracks["distance_m"].sum()
    )
    totals = {table["encounters"].sum() for table in (tracks, roads, made["blockages"])}
    assert totals == {len(met)}
    assert (met.distance(roads.geometry[met["road"]], align=False) < 1e-4).all()
    seen = made["blockages"].iloc[met["blockage"]]
    assert seen["road"].tolist() == met["road"].tolist()
    if "hazard" in VARIETIES[variety]:
        assert 25 < met.distance(seen, align=False).max() <= 30.001


def test_vehicles_have_tracks_and_totals_of_their_own():
    made = layers(rescue())
    assert made["vehicles"].geometry.to_wkt().tolist() == ["LINESTRING (0 0, 1000 0)"]
    assert made["roads"][["walkers", "vehicles"]].to_numpy().tolist() == [[1, 1], [1, 0], [1, 0]]
    assert made["blockages"]["reopened_s"].tolist() == [39_700]
    assert made["legs"]["vehicle"].dropna().tolist() == ["crew 1"]
