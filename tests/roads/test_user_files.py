"""Real files, as users bring them. The expected counts are those of their folder's README."""

import json

import pandas as pd
import pytest
import shapely
from pyproj import Geod

import sim
from sim.experiment.inputs.site import prepare_site
from sim.roads import MapOptions, load_map
from sim.roads.formats import read_map
from sim.roads.places.reading import read_places
from sim.roads.places.tables import TableOptions
from sim.roads.preparing import tags
from sim.scenario import load_scenario
from tests.roads.builders import graphml, refusal, write

MAPS = {
    "atlanta_osmnx_2020.graphml": (1567, None),
    "campo_grande_osmosis.osm.gz": (8199, 13127),
    "jp_kochi_osmnx.gpkg": (3863, 6378),
    "jp_shibuya_overpass.osm": (1609, 2353),
    "jp_tachikawa_osmnx1.1.graphml": (4106, None),
    "jp_waseda_josm.osm": (297, 414),
    "kano_josm_negative_ids.osm": (1076, 1658),
    "manhattan_theone_roads.wkt": (1087, 2047),
}
WITH_SQUARES = {"jp_shibuya_overpass.osm", "jp_waseda_josm.osm"}


@pytest.mark.parametrize("name", MAPS)
def test_every_map_with_roads_runs_a_study(outside_data, tmp_path, monkeypatch, name):
    path = outside_data / "user-files" / name
    roadmap, (junctions, roads) = load_map(path), MAPS[name]
    if name in WITH_SQUARES:  # the README counts neither squares nor private roads
        assert roadmap.roads > roads
        with monkeypatch.context() as patch:
            patch.setattr(tags, "is_square", lambda _: False)
            roadmap = read_map(path, MapOptions(private_roads="closed"))
    assert roadmap.junctions == pytest.approx(junctions, rel=0.02)
    assert roads is None or roadmap.roads == pytest.approx(roads, rel=0.02)
    study = f"map: {path}\nreplications: 1\nduration: 12 h\nevacuees: {{count: 5}}\n"
    results = sim.run(load_scenario(write(tmp_path / "study.yaml", study)), workers=1)
    assert results.runs["arrived"].tolist() == [5]


def metres_read(roadmap):
    return roadmap.length.sum() + sum(lost.length_m for lost in roadmap.dropped.values())


def test_overture_in_boulder(outside_data):
    roadmap = load_map(outside_data / "user-files/overture_boulder.parquet")
    # The README's roads are not cut where a rule changes, and include no private ones.
    assert roadmap.roads == pytest.approx(16_477, rel=0.04)
    assert roadmap.attributes["vehicles"].sum() == pytest.approx(9_694, rel=0.04)
    motorway = [lost.length_m for why, lost in roadmap.dropped.items() if "motorway" in why]
    assert sum(motorway) == pytest.approx(3_000, abs=50)
    assert roadmap.length.min() > 0


def test_overture_without_geoparquets_metadata(outside_data):
    path = outside_data / "user-files/overture_segments.parquet"
    lines = shapely.from_wkb(pd.read_parquet(path)["geometry"])
    assert len(lines) == 400
    metres = sum(map(Geod(ellps="WGS84").geometry_length, lines))
    assert metres_read(load_map(path)) == pytest.approx(metres, rel=0.001)


def test_overpass_json_from_osmnxs_cache(outside_data):
    path = outside_data / "user-files/jp_overpass.json"
    elements = json.loads(path.read_bytes())["elements"]
    nodes = {found["id"]: (found["lon"], found["lat"]) for found in elements if "lon" in found}
    ways = [shapely.LineString(map(nodes.get, way["nodes"])) for way in elements if "nodes" in way]
    metres = sum(map(Geod(ellps="WGS84").geometry_length, ways))
    assert metres_read(load_map(path)) == pytest.approx(metres, rel=0.001)


def test_a_map_whose_roads_were_all_deleted(outside_data):
    told = refusal(load_map, outside_data / "user-files/london_josm_deleted.osm")
    assert "no roads" in told
    assert "deleted" in told


@pytest.mark.parametrize(
    ("name", "corner", "where", "count", "first"),
    [
        ("jp_ichikawa_shelters_sjis.csv", (139.9, 35.7), {}, 121, "県立国分高校"),
        ("jp_nagoya_nakagawa_shelters.csv", (136.8, 35.1), {}, 126, "Takabata Park"),
        (
            "jp_nagoya_nakagawa_shelters.csv",
            (136.8, 35.1),
            {"Nakagawa Shelters": "earthquake_shelters"},
            45,
            "Takabata Park",
        ),
    ],
)
def test_shelter_lists(outside_data, tmp_path, name, corner, where, count, first):
    nodes = {1: corner, 2: (corner[0] + 0.05, corner[1] + 0.05)}
    roadmap = load_map(graphml(tmp_path / "a.graphml", nodes, [(1, 2)], crs="epsg:4326"))
    columns = {"name": "English Shelters"} if "nagoya" in name else {}
    options = TableOptions(columns=columns, where=where)
    places = read_places(outside_data / "user-files" / name, roadmap, options, 2e6)
    assert (len(places.xy), places.name[0]) == (count, first)


def test_the_bundled_buildings_study_has_its_site():
    site = prepare_site(load_scenario("monaco-buildings"))
    assert site.refuge_names == ("Port", "Larvotto")
    assert 0 < site.p.mean() < 0.2
    assert not site.p[site.roadmap.attributes["tunnel"]].any()
