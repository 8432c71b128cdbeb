import zipfile

import geopandas
import pytest
import shapely

from sim.roads import MapOptions, load_map
from tests.roads.builders import EAST, NORTH, UTM, geojson, refusal, road_at, streets, write


@pytest.fixture
def read(tmp_path):
    def read(lines, **options):
        features = [("LineString", *line) for line in lines]
        path = geojson(tmp_path / "roads.geojson", features)
        return load_map(path, MapOptions(keep_islands=True, **options))

    return read


def frame(crs=UTM):
    lines = [shapely.LineString([(EAST + x, NORTH + y) for x, y in way]) for way, _ in streets()]
    return geopandas.GeoDataFrame({"NAME": ["本町通り"] * 8}, geometry=lines, crs=UTM).to_crs(crs)


@pytest.mark.parametrize(
    "crs", ["EPSG:4326", "EPSG:3857", "EPSG:6675", "+proj=utm +zone=53 +units=ft"]
)
@pytest.mark.parametrize("suffix", ["gpkg", "shp", "parquet"])
def test_any_format_in_any_system(tmp_path, crs, suffix):
    path = tmp_path / f"道路 1.{suffix}"
    frame(crs).to_parquet(path) if suffix == "parquet" else frame(crs).to_file(path)
    roadmap = load_map(path)
    assert (roadmap.junctions, roadmap.roads) == (32, 40)
    assert roadmap.length.sum() == pytest.approx(3200, rel=1e-3)
    assert set(roadmap.attributes["name"]) == {"本町通り"}


def test_an_old_zipped_shapefile_that_names_neither_its_system_nor_its_encoding(tmp_path):
    frame("EPSG:6675").to_file(tmp_path / "a.shp", encoding="cp932")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf"):
            archive.write(tmp_path / f"a.{suffix}", f"data/A.{suffix.upper()}")
    assert load_map(tmp_path / "a.zip").crs is None
    roadmap = load_map(tmp_path / "a.zip", MapOptions(crs="EPSG:6675"))
    assert (roadmap.crs, roadmap.attributes["name"][0]) == ("EPSG:6675", "本町通り")


def test_a_zipped_file_that_is_a_shapefile_by_name_alone_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.shp", frame().to_json())
        archive.writestr("a.shx", "")
    assert "a.zip: this is not a format" in refusal(load_map, tmp_path / "a.zip")


def test_a_folder_with_signs_that_mean_something_in_a_url(tmp_path):
    (tmp_path / "plain").mkdir()
    frame().to_file(tmp_path / "plain/a.shp")
    assert load_map((tmp_path / "plain").rename(tmp_path / "new! a;b") / "a.shp").roads == 40


def test_a_line_for_each_direction_is_a_two_way_road(read):
    there, back = ([(0, 0), (90, 0)], {"oneway": "yes"}), ([(90, 0), (0, 0)], {"oneway": "yes"})
    assert read([there, back]).attributes["oneway"].tolist() == [0]
    assert read([there, there]).attributes["oneway"].tolist() == [1]


def test_the_layer_of_lines_is_found_or_asked_for(tmp_path):
    path = tmp_path / "city.gpkg"
    frame().set_geometry(frame().centroid).to_file(path, layer="nodes")
    assert "only points" in refusal(load_map, path)
    frame().to_file(path, layer="a")
    assert load_map(path).roads == 40
    frame()[:1].to_file(path, layer="b")
    assert "nodes, a, b" in refusal(load_map, path)
    assert load_map(path, MapOptions(layer="B")).roads == 1


def test_lines_join_at_shared_vertices_but_a_bridge_does_not(read):
    across, along = [(0, -50), (0, 0), (0, 50)], [(-50, 0), (0, 0), (50, 0)]
    assert read([(across, {}), (along, {"bridge": "no"})]).roads == 4
    assert read([(across, {}), (along, {"bridge": "yes"})]).roads == 2
    ramp = [(0, 0), (30, 30)]
    assert read([(ramp, {}), (along, {"bridge": "yes"})]).roads == 3


def test_lines_that_only_cross_are_joined_when_asked(read):
    lines = [
        ([(0, -50), (0, 50)], {}),
        ([(-50, 0), (50, 0)], {}),
        ([(-9, 9), (9, 9)], {"layer": 1}),
    ]
    assert read(lines).roads == 3
    assert "1 crossing(s)" in " ".join(read(lines).notes)
    assert read(lines, join_crossings=True).roads == 5


def test_an_end_that_all_but_touches_a_line_joins_it(read):
    sides = [([(x, gap), (x, 50)], {}) for x, gap in ((70, 0.0), (30, 0.3), (50, 3.0))]
    roadmap = read([([(0, 0), (100, 0)], {}), *sides])
    assert (roadmap.roads, roadmap.parts.max()) == (6, 1)
    assert roadmap.length[road_at(roadmap, (30, 0), (70, 0))] == pytest.approx(40, abs=0.1)


def test_lines_with_values_of_their_own_are_not_merged(read):
    halves = [(0, 0), (50, 0)], [(50, 0), (100, 0)]
    assert read([(half, {"highway": ["primary", "trunk"]}) for half in halves]).roads == 1
    roadmap = read([(half, {"p_block": p}) for half, p in zip(halves, (0.1, 0.2), strict=True)])
    assert roadmap.attributes["p_block"].tolist() == [0.1, 0.2]


def test_named_ends_keep_their_ids_and_both_directions_are_one_road(read):
    curve = [(0, 0), (50, 20), (100, 0)]
    roadmap = read([(curve, {"u": 7, "v": 9}), (curve[::-1], {"u": 9, "v": 7})])
    assert (roadmap.roads, sorted(roadmap.node_ids)) == (1, ["7", "9"])


def test_rivers_are_not_roads(read):
    roadmap = read([*streets(), ([(0, 0), (100, 100)], {"waterway": "river"})])
    assert roadmap.roads == 40
    assert "waterway" in roadmap.notes[0]


def test_geojson_drawn_by_hand_in_metres(tmp_path):
    line = '{"type": "LineString", "coordinates": [[0, 0], [30, 40]]}'
    assert load_map(write(tmp_path / "a.geojson", line)).length.tolist() == [50]


def test_the_ones_wkt(tmp_path):
    wkt = (
        "LINESTRING (0 0, 100 0,\n 200 0)\n\nMULTILINESTRING ((100 0, 100 50), (100 0, 100 -20))\n"
    )
    roadmap = load_map(write(tmp_path / "roads.wkt", wkt + "POINT (1 1)"))
    assert (sorted(roadmap.length), roadmap.crs) == ([20, 50, 100, 100], None)


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp", "parquet"])
def test_cut_off_layers_are_refused(tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    frame().to_parquet(path) if suffix == "parquet" else frame().to_file(path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert "cut off" in refusal(load_map, path)


def test_a_cut_off_geopackage_is_refused_without_sql(tmp_path):
    path = tmp_path / "roads.gpkg"
    frame().to_file(path)
    path.write_bytes(path.read_bytes()[:50_000])
    message = refusal(load_map, path)
    assert "cut off" in message
    assert "SELECT" not in message


@pytest.mark.parametrize(("within", "parts"), [(0, 3), (1, 2), (4, 1)])
def test_the_tolerance_joins_ends_on_their_own_level(tmp_path, within, parts):
    lines = [[(0, 0), (100, 0)], [(20, 0.3), (20, 50)], [(60, 3), (60, 50)]]
    features = [("LineString", line, {}) for line in lines]
    features.append(("LineString", [(0, 52), (100, 52)], {"bridge": "yes"}))
    options = MapOptions(join_within=within, keep_islands=True)
    assert load_map(geojson(tmp_path / "a.geojson", features), options).parts.max() == parts
