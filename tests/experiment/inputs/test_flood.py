"""Flood rasters, from a scenario's keys to when each stretch of road closes."""

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS, Transformer

from sim.roads.flood import sampling
from sim.roads.formats import rasters
from sim.roads.positions import Positions
from tests.roads.builders import EAST, NORTH, UTM, graphml, lon_lat, refusal, write
from tests.roads.disasters import (
    ascii_grid,
    cells_from,
    geotiff,
    notes_of,
    site_of,
    town,
    warnings_of,
)

# One road, 300 m to the east, through the middle of a row of four cells of 100 m.
CELLS = cells_from(-50, 50, 100)
ARRIVALS = [[-9999, 900, 600, 300]]
CLOSED = [(50, 150, 900), (150, 250, 600), (250, 300, 300)]
DEPTHS = {300: [[0, 0, 0.4, 0.5]], 600: [[0, 0.2, 1, 2]], 900: [[0.49, 3, 0, 0]]}


@pytest.fixture
def flooded(tmp_path):
    path = town(tmp_path, {1: (0, 0), 2: (300, 0)}, [(1, 2)])
    return lambda **flood: site_of(path, flood=flood)


def closed(site):
    stretches, times = site.water.stretches()
    return list(zip(stretches.start.round(1), stretches.end.round(1), times, strict=True))


def test_arrival_times_from_a_geotiff_or_an_ascii_grid(flooded, tmp_path):
    site = flooded(arrival=geotiff(tmp_path / "a.tif", ARRIVALS, CELLS, nodata=-9999))
    assert closed(site) == CLOSED
    assert "closes 83.3% of the roads' length, between 300 s and 900 s" in notes_of(site)
    assert "16.7% of the roads' length is in cells with no data" in notes_of(site)
    assert warnings_of(site) == ""
    grid = ascii_grid(tmp_path / "a.asc", ARRIVALS, -50, -50, 100)
    assert closed(flooded(arrival=grid, crs=UTM)) == CLOSED
    write(tmp_path / "a.prj", CRS(UTM).to_wkt("WKT1_ESRI"))
    assert closed(flooded(arrival=grid)) == CLOSED


@pytest.mark.parametrize(
    ("dry", "keys"),
    [(-1, {}), (np.nan, {}), (3e38, {}), (0, {"no_data": 0}), (99.9, {"no_data": 99.9})],
)
def test_other_marks_of_dry_ground(flooded, tmp_path, dry, keys):
    site = flooded(arrival=geotiff(tmp_path / "a.tif", [[dry, 900, 600, 300]], CELLS), **keys)
    assert closed(site) == CLOSED
    assert "16.7% of the roads' length is in cells with no data" in notes_of(site)


def test_a_road_closes_when_the_water_is_first_deep_enough(flooded, tmp_path):
    for time, depths in DEPTHS.items():
        geotiff(tmp_path / f"{time}.tif", depths, CELLS)
    listed = [{"file": tmp_path / f"{time}.tif", "time": time} for time in (900, 300, 600)]
    series = {"files": str(tmp_path / "*.tif"), "interval": "5 min"}
    assert closed(flooded(depth=listed)) == closed(flooded(depth=series)) == CLOSED
    assert closed(flooded(depth=series, critical_depth="2 m")) == [(50, 150, 900), (250, 300, 600)]
    assert "under water from the start (300 s)" in warnings_of(flooded(depth=series))


def test_bands_are_a_series_and_may_hold_scaled_whole_numbers(flooded, tmp_path):
    in_cm = np.rint(100 * np.array([*DEPTHS.values()]))
    file = geotiff(tmp_path / "wave.tif", in_cm, CELLS, scale=0.01, dtype="int16")
    series = {"files": file, "interval": 300, "start": 300}
    assert closed(flooded(depth=series)) == CLOSED
    later = {"file": geotiff(tmp_path / "late.tif", [[1, 1, 1, 1]], CELLS), "time": 2000}
    assert closed(flooded(depth=[series, later])) == [(0, 50, 2000), *CLOSED]
    assert "wave.tif: flood.depth: the raster has 3 bands" in refusal(
        flooded, depth={"file": file, "time": 0}
    )


def test_grids_of_several_sizes_and_systems_add_up(flooded, tmp_path):
    fine = ascii_grid(tmp_path / "fine.asc", [[1, 0, 1]], 100, -5, 10)
    west, north = lon_lat(200, 500)
    coarse = rasterio.Affine(1, 0, west, 0, -1, north)
    in_degrees = geotiff(tmp_path / "coarse.tif", [[1]], coarse, "EPSG:4326")
    depth = [{"file": fine, "time": 60}, {"file": in_degrees, "time": 90}]
    first, second, (start, end, time) = closed(flooded(depth=depth, crs=UTM))
    assert [first, second, (end, time)] == [(100, 110, 60), (120, 130, 60), (300, 90)]
    assert start == pytest.approx(210, abs=2)  # the meridian leans 1.1° from the grid's north


@pytest.mark.parametrize(
    ("unit", "factor"), [("cm", 100), ("mm", 1000), ("ft", 1 / 0.3048)], ids=str
)
def test_depths_in_other_units(flooded, tmp_path, unit, factor):
    file = geotiff(tmp_path / "d.tif", factor * np.array([[0, 0.49, 0.5, 13]]), CELLS)
    depth = {"file": file, "time": 60}
    assert closed(flooded(depth=depth, unit=unit)) == [(150, 300, 60)]
    message = refusal(flooded, depth=depth)
    assert "d.tif: flood.depth: the water on a road" in message
    assert "`flood.unit`" in message


def test_times_in_minutes(flooded, tmp_path):
    file = geotiff(tmp_path / "a.tif", [[-1, 15, 10, 5]], CELLS)
    assert closed(flooded(arrival=file, unit="min")) == CLOSED
    assert "all the water comes within 15 s" in warnings_of(flooded(arrival=file))


@settings(max_examples=12)
@given(
    st.sampled_from([(UTM, 17), ("EPSG:4326", 2e-4), ("+proj=utm +zone=53 +units=ft", 60)]),
    st.floats(0, 360),
    st.sampled_from([0, -360]),
    st.integers(0, 99),
)
def test_any_grid_gives_the_times_that_rasterio_finds(tmp_path_factory, system, angle, turn, seed):
    (crs, side), folder, rng = system, tmp_path_factory.mktemp("f"), np.random.default_rng(seed)
    move = Transformer.from_crs(UTM, crs, always_xy=True).transform
    cos, sin = side * np.cos(np.radians(angle)), side * np.sin(np.radians(angle))
    x, y = np.subtract(move(EAST, NORTH), (20 * (cos + sin), 20 * (sin - cos)))
    place = rasterio.Affine(cos, sin, x, sin, -cos, y)
    values = rng.integers(200, 900, (40, 40))
    stored = rasterio.Affine(cos, sin, x + turn * (crs == "EPSG:4326"), sin, -cos, y)
    tiles = {"tiled": True, "blockxsize": 16, "blockysize": 16}
    file = geotiff(folder / "a.tif", values, stored, crs, **tiles)
    nodes = {n: rng.uniform(-450, 450, 2).tolist() for n in range(2, 5)} | {1: (1, 2)}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rasters, "_WINDOW_VALUES", 600)
        site = site_of(town(folder, nodes, [(1, 2), (2, 3), (1, 4)]), flood={"arrival": file})

    road = rng.integers(3, size=200).astype(np.int32)
    offset = rng.uniform(2, site.roadmap.length[road] - 2)
    spots = Positions.along(site.roadmap, road, offset)
    row, column = np.array(rasterio.transform.rowcol(place, *move(*spots.xy(site.roadmap).T)))
    inside = (np.minimum(row, column) >= 0) & (np.maximum(row, column) < 40)
    expected = np.where(inside, values[row % 40, column % 40], np.inf)
    assert site.water.at(spots).tolist() == expected.tolist()


def test_what_is_doubtful_gets_a_warning(flooded, tmp_path):
    def warned(values):
        return warnings_of(flooded(arrival=geotiff(tmp_path / "a.tif", values, CELLS)))

    assert "50.0% of the roads' length lies outside the raster" in warned([[600, 600]])
    assert "no road is ever flooded" in warned([[-1, -1, -1, -1]])
    assert "16.7% of the roads' length is under water from the start" in warned(
        [[0, 999, 999, 999]]
    )


def test_only_a_tower_is_safe_where_the_water_comes(tmp_path):
    path = town(tmp_path, {1: (0, 0), 2: (300, 0), 3: (200, 0)}, [(1, 3), (3, 2)])
    refuges = [{"node": 1}, {"node": 2, "tower": True}, {"node": 3, "name": "School"}]
    site = site_of(
        path, refuges=refuges, flood={"arrival": geotiff(tmp_path / "a", ARRIVALS, CELLS)}
    )
    assert site.water.refuges.tolist() == [np.inf, np.inf, 600]
    assert "1 refuge(s), and catches whoever is in them: School at 600 s" in warnings_of(site)


@pytest.mark.parametrize(
    ("options", "cause", "key"),
    [
        ({"crs": None}, "has no coordinate system", "flood.crs"),
        ({"crs": 'LOCAL_CS["CAD",UNIT["metre",1]]'}, "has no coordinate system", "flood.crs"),
        ({"crs": "EPSG:32654"}, "is off the map", "flood.crs"),
        ({"unit": "minutes"}, "its unit is 'minutes'", "flood.unit"),
        ({"unit": "m"}, "its unit is 'm'", "flood.unit"),
    ],
)
def test_a_bad_raster_names_its_file_and_key(flooded, tmp_path, options, cause, key):
    message = refusal(flooded, arrival=geotiff(tmp_path / "a.tif", ARRIVALS, CELLS, **options))
    assert all(part in message for part in ("a.tif: flood.arrival: ", cause, f"`{key}`"))


def test_the_key_corrects_a_wrong_system(flooded, tmp_path):
    file = geotiff(tmp_path / "a.tif", ARRIVALS, CELLS, "EPSG:32654")
    assert closed(flooded(arrival=file, crs=UTM)) == CLOSED
    assert "'Tokyo?' is not a coordinate" in refusal(flooded, arrival=file, crs="Tokyo?")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("600", "6OO", "a.asc, line 7: flood.arrival: '6OO' is not a number"),
        (" 300\n", "\n", "has 3 values, but its header says 4 × 1"),
        (" 300\n", " 300 1\n", "has 5 values"),
        ("cellsize 100", "cellsize 0", "cellsize cannot be '0'"),
        ("xllcorner 6", "xllcorner E6", "xllcorner cannot be"),
        ("nrows 1", "nrows 99999999999", "has 4 values"),
        ("ncols", "columns", "neither a GeoTIFF nor an ESRI ASCII grid"),
    ],
)
def test_a_damaged_ascii_grid(flooded, tmp_path, old, new, message):
    grid = ascii_grid(tmp_path / "a.asc", ARRIVALS, -50, -50, 100)
    write(grid, grid.read_text().replace(old, new))
    assert message in refusal(flooded, arrival=grid, crs=UTM)


def test_an_ascii_grid_however_it_was_saved(flooded, tmp_path):
    text = (
        f"NCOLS\t4\r\nNROWS 1\r\nXLLCENTER {EAST:.0f},0\r\nYLLCENTER {NORTH}\r\nCELLSIZE 1e2\r\n"
        "\r\nnan 900,5\r\n6.0E+02\t300 "
    )
    assert closed(flooded(arrival=write(tmp_path / "a.txt", text, "utf-16"), crs=UTM)) == CLOSED


def test_files_that_cannot_be_used(flooded, tmp_path, monkeypatch):
    file = geotiff(tmp_path / "a.tif", ARRIVALS, CELLS)
    (cut := tmp_path / "cut.tif").write_bytes(file.read_bytes()[:-9])
    assert "cut.tif: flood.arrival: the GeoTIFF is damaged" in refusal(flooded, arrival=cut)
    bare = graphml(tmp_path / "bare.graphml", {1: (0, 0), 2: (300, 0)}, [(1, 2)])
    assert "`map.crs`" in refusal(site_of, bare, flood={"arrival": file})
    monkeypatch.setattr(sampling, "MAX_PARTS", 3)
    assert "a.tif: flood.arrival: the roads cross more than 3" in refusal(flooded, arrival=file)


def test_seasides_series_equals_its_text(outside_data):
    folder = outside_data / "real-disasters" / "seaside"
    flood = {"depth": {"files": str(folder / "tsunami_inundation" / "*.asc"), "interval": 30}}
    site = site_of(folder / "road_network" / "road_network.shp", flood=flood)
    road = np.flatnonzero(site.roadmap.length > 10).astype(np.int32)
    spots = Positions.along(site.roadmap, road, site.roadmap.length[road] / 3)
    column, row = ((spots.xy(site.roadmap) - (425855.9737, 5091051.505)) // 55).astype(int).T
    expected = np.full(len(road), np.inf)
    for time in range(3600, 0, -30):
        depth = np.loadtxt(folder / "tsunami_inundation" / f"{time}.asc", skiprows=6)[::-1]
        expected[np.pad(depth, (0, 50))[row, column] >= 0.5] = time
    assert site.water.at(spots).tolist() == expected.tolist()
    assert "sample.asc" in warnings_of(site)
