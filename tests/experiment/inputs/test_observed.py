"""Observed damage, from a user's file to places on the roads."""

import zipfile

import geopandas
import numpy as np
import pytest
import shapely

from sim.roads.positions import Positions
from tests.roads.builders import EAST, NORTH, UTM, geojson, lon_lat, refusal, write
from tests.roads.disasters import blockages, notes_of, site_of, town, warnings_of

# A street to the east in three pieces, with a side street, and a back street 12 m to its south.
NODES = {1: (0, 0), 2: (100, 0), 3: (200, 0), 4: (300, 0), 5: (100, 100), 6: (0, -12), 7: (90, -12)}
EDGES = [(1, 2), (2, 3), (3, 4), (2, 5), (1, 6), (6, 7)]


def line(*points, **values):
    return "LineString", points, values


def point(x, y, **values):
    return "Point", (x, y), values


def places(site):
    rows = blockages(site, 0)
    assert rows.tolist() == blockages(site, 1).tolist()
    road = rows["road"].astype(np.int32)
    xy = Positions(np.full(len(road), -1, np.int32), road, rows["start"].copy()).xy(site.roadmap)
    return sorted(map(tuple, (xy - (EAST, NORTH)).round(1).tolist()))


@pytest.fixture
def observed(tmp_path):
    def observed(content, hazard=None, **keys):
        file = geojson(tmp_path / "seen.geojson", content) if isinstance(content, list) else content
        hazard = {"observed": {"file": file, **keys}} | (hazard or {})
        return site_of(town(tmp_path, NODES, EDGES), hazard=hazard)

    return observed


@pytest.mark.parametrize("sight", ["junction", 30])
@pytest.mark.parametrize(
    ("features", "expected"),
    [
        ([point(30, 4), point(260, -9)], [(30, 0), (260, 0)]),
        ([point(30, -8)], [(30, -12)]),
        ([point(100, 0)], [(99.5, 0), (100, 0.5), (100.5, 0)]),
        ([("MultiPoint", [(30, 0), (103, 70)], {})], [(30, 0), (100, 70)]),
        ([line((20, 3), (60, 3))], [(40, 0)]),
        ([line((0, 2), (108, 2))], [(50, 0)]),  # it only overshoots the junction
        ([line((40, 0), (100, 0), (100, 80))], [(70, 0), (100, 40)]),
    ],
)
def test_where_the_blockages_lie(observed, sight, features, expected):
    found = places(observed(features, {"sight": sight}))
    assert np.array(found) == pytest.approx(np.array(expected), abs=0.2)


def test_a_short_line_across_a_junction_is_not_lost(observed):
    ((x, y),) = places(observed([line((98, 0), (102, 0)), point(260, 0)]))[:-1]
    assert (x, y) == pytest.approx((100, 0), abs=2)


def test_what_matched_nothing_is_named(observed):
    across, far = line((250, -20), (250, 20), name="Across"), point(220, 60, name="Far")
    area = "Polygon", [[(0, 0), (9, 0), (9, 9), (0, 0)]], {"name": "Area"}
    site = observed([point(30, 0), across, far, area])
    assert places(site) == [(30, 0)]
    assert "1 of 4 row(s) block 1 of the map's 6 roads" in notes_of(site)
    assert "within 15 m, and block nothing: Across, feature 2; Far, feature 3" in warnings_of(site)
    assert "no point or line of a road, and block nothing: Area" in warnings_of(site)
    assert places(observed([far], max_distance=70)) == [(220, 0)]
    assert "seen.geojson: hazard.observed: nothing in the file lies on a" in refusal(
        observed, [far]
    )


def test_tables(observed, tmp_path):
    lon, lat = lon_lat(30, 2)
    for text in (
        f"lat,lon\n{lat},{lon}\n",
        f"x;y\n{EAST + 30};{NORTH}\n",
        f"wkt\nPOINT ({lon} {lat})\n",
    ):
        assert places(observed(write(tmp_path / "seen.csv", text))) == [(30, 0)]
    bad = write(tmp_path / "seen.csv", f"lat,lon\n{lat},{lon}\nnorth,{lon}\n")
    assert "seen.csv, line 3: hazard.observed: lat 'north'" in refusal(observed, bad)


def test_where_takes_any_of_several_values_and_is_asked_for(observed):
    grades = {30: "Damaged", 130: "destroyed", 230: "No visible damage"}
    features = [point(x, 0, grade=grade) for x, grade in grades.items()]
    assert places(observed(features, where={"grade": ["Damaged", "Destroyed"]})) == [
        (30, 0),
        (130, 0),
    ]
    assert places(observed(features, where={"grade": "No visible damage"})) == [(230, 0)]
    assert "feature 3: its grade is 'No visible damage'" in refusal(observed, features)
    assert "no row has 'a' or 'b'" in refusal(observed, features, where={"grade": ["a", "b"]})
    site = observed([point(30, 0, status="open"), point(130, 0, status="shut")])
    assert "whatever its status is: 'open'; 'shut'" in warnings_of(site)


@pytest.mark.parametrize("sight", ["junction", 30])
def test_a_reinforced_road_stays_open(observed, sight):
    site = observed([point(130, 0), point(230, 0)], {"reinforced": [[3, 2]], "sight": sight})
    assert places(site) == [(230, 0)]


def test_a_zip_as_copernicus_publishes_it_is_both_map_and_damage(tmp_path):
    rows = [
        ("211-Highways, Streets and Roads", "21120-Primary Road", "Destroyed", 0, 100, 0),
        ("211-Highways, Streets and Roads", "21122-Local Road", "No visible damage", 100, 200, 0),
        ("214-Bridges", "2141-Bridges and elevated highways", "Damaged", 200, 300, 0),
        ("212-Railways", "2121-Long-distance railways", "Damaged", 100, 200, 8),
        ("213-Airfield runways", "2131-Airfield runways", "Not Analysed", 300, 900, 0),
    ]
    lines = [shapely.LineString([(EAST + x, NORTH + row[5]) for x in row[3:5]]) for row in rows]
    columns = ["obj_type", "info", "damage_gra"]
    layer = geopandas.GeoDataFrame(
        [row[:3] for row in rows], None, columns, geometry=lines, crs=UTM
    )
    for name in ("transportationL", "hydrographyL"):
        layer.to_file(tmp_path / f"EMSR1_AOI01_GRA_{name}_v1.shp")
    with zipfile.ZipFile(file := tmp_path / "product.zip", "w") as archive:
        for part in tmp_path.glob("EMSR1*"):
            archive.write(part, part.name)

    seen = {"file": file, "where": {"damage_gra": ["Damaged", "Destroyed"]}}
    site = site_of(file, hazard={"observed": seen | {"layer": "transportationL"}})
    assert sorted(site.roadmap.attributes["highway"]) == ["primary", "residential", "road"]
    assert places(site) == [(50, 0), (250, 0)]
    assert "hazard.observed: several layers" in refusal(site_of, file, hazard={"observed": seen})


def test_kahramanmarass_lines_block_the_roads_that_were_cut_from_them(outside_data):
    (file,) = (outside_data / "real-disasters" / "kahramanmaras").glob("*.zip")
    seen = {"file": file, "layer": "transportationL", "where": {"damage_gra": "Damaged"}}
    site = site_of(file, hazard={"observed": seen})
    graded = np.flatnonzero(site.roadmap.attributes["damage_gra"] == "Damaged")
    assert np.unique(site.hazard.fixed.road).tolist() == graded.tolist()
