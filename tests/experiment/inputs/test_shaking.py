"""From shaking and buildings to blocked roads."""

import csv
import math
from statistics import NormalDist

import numpy as np
import pytest
from pyproj import Transformer

from sim.roads import load_map
from sim.roads.hazards.collapse import fragility, shaking
from sim.roads.places.tables.columns import plain
from tests.roads.builders import geojson, graphml, lon_lat, refusal, write, zone
from tests.roads.disasters import (
    ascii_grid,
    blockages,
    blocked_roads,
    cells_from,
    geotiff,
    site_of,
    town,
    warnings_of,
)

PHI = NormalDist().cdf
# Debris always crosses the road, so that its p is the chance of the one building's collapse.
SURE = {"debris_slope": 0, "debris_offset": 9, "debris_spread": 0}
CELL = cells_from(-500, 500, 1000)


def collapse(acceleration, median, share, beta=0.4):
    return pytest.approx(share * PHI(math.log(acceleration / median) / beta), rel=1e-4)


def shakemap(path, rows, unit="%g"):
    names = {"LON": "dd", "LAT": "dd", "MMI": "intensity", "PGA": unit}
    fields = "".join(
        f'<grid_field index="{n}" name="{name}" units="{names[name]}"/>'
        for n, name in enumerate(names, 1)
    )
    data = "".join(f"{lon} {lat} 8 {pga}\n" for lon, lat, pga in rows)
    root = '<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap">'
    return write(path, f"{root}{fields}<grid_data>\n{data}</grid_data></shakemap_grid>")


@pytest.fixture
def street(tmp_path):
    return town(tmp_path, {1: (0, 0), 2: (100, 0)}, [(1, 2, {"width": 4})])


@pytest.fixture
def shaken(street, tmp_path):
    def shaken(house=None, shaking=None, **keys):
        file = geojson(tmp_path / "b.geojson", [zone(45, 3, 55, 13, **house or {})])
        shaking = shaking or geotiff(tmp_path / "pga.tif", [[0.5]], CELL)
        hazard = {"buildings": {"file": file, **keys}, "shaking": shaking}
        return site_of(street, hazard=hazard | SURE)

    return shaken


@pytest.mark.parametrize(
    ("house", "keys", "median", "share"),
    [
        ({"structure": "wood"}, {}, 0.77, 0.03),
        ({"構造": "木造"}, {"code": "high"}, 2.01, 0.03),
        ({"structure": "URML"}, {"code": "high"}, 0.46, 0.15),
        ({"structure": "masonry", "levels": 3}, {}, 0.38, 0.15),
        ({"structure": "C1", "height": "15 m"}, {}, 0.43, 0.10),
        ({"structure": "C1", "height (ft)": 30}, {}, 0.36, 0.13),
        ({"structure": "C1", "levels": 8}, {"code": "moderate"}, 0.74, 0.05),
        ({"structure": "LF.C1.M.HC"}, {}, 1.61, 0.10),
        ({"kind": 7}, {"columns": {"type": "kind"}, "types": {7: "S3"}}, 0.30, 0.03),
        ({"structure": "hut"}, {"default_type": "wood"}, 0.77, 0.03),
        ({}, {}, 0.37, 0.15),
    ],
)
def test_each_building_falls_by_its_curve(shaken, house, keys, median, share):
    site = shaken(house, **keys)
    assert site.p[0] == collapse(0.5, median, share)
    assert ("no known type" in warnings_of(site)) == (house in ({}, {"structure": "hut"}))


def test_the_whole_chain_on_paper(street, tmp_path):
    file = geojson(tmp_path / "b.geojson", [zone(45, 3, 55, 13, h=8, structure="URML")])
    hazard = {"buildings": {"file": file, "columns": {"height": "h"}}}
    site = site_of(street, hazard=hazard | {"shaking": geotiff(tmp_path / "a", [[0.37]], CELL)})
    # Half are completely damaged, 15% of those fall, and the debris must reach 1 m + 3 m.
    falls, sheds = 0.5 * 0.15, 1 - 1.5 * math.exp(-0.43 * 8)
    assert site.p[0] == pytest.approx(falls * sheds * PHI((0.31 * 8 + 1.1 - 4) / 1.11), rel=0.02)


def test_the_users_curves(shaken, tmp_path):
    curves = write(tmp_path / "c.csv", "type;median;beta;collapse\nAdobe;0,25;0,6;40%\nB;1;1;1\n")
    assert shaken({"type": "adobe"}, curves=curves).p[0] == collapse(0.5, 0.25, 0.4, beta=0.6)
    message = refusal(shaken, {"type": "wood"}, curves=curves)
    assert "b.geojson: hazard.buildings: no fragility curve fits the types 'wood' (1)" in message
    site = shaken({"type": "a"}, curves=write(curves, "type,median,beta\na,0.5,0.3\n"))
    assert site.p[0] == pytest.approx(0.5)
    assert "no column `collapse`" in warnings_of(site)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("type,median,beta\na,37,0.4\n", ", line 2: hazard.buildings.curves: median '37'"),
        ("type,median,beta\na,0.3,0\n", ", line 2: hazard.buildings.curves: beta '0'"),
        ("type,median,beta,collapse\na,0.3,0.4,15\n", "collapse '15' is not a share"),
        ("type,median,beta,collapse\na,0.3,0.4,\n", "no share that collapse"),
        ("type,median,beta\na,0.3,0.4\nA,0.4,0.4\n", "line 3: hazard.buildings.curves: the type"),
        ("type,median (m/s2),beta\na,3.6,0.4\n", "is not in g"),
    ],
)
def test_bad_curves(shaken, tmp_path, text, message):
    assert message in refusal(shaken, {"type": "a"}, curves=write(tmp_path / "c.csv", text))


def test_the_bundled_figures_are_those_of_the_simcenters_file(outside_data, shaken):
    file = outside_data / "real-disasters" / "shaking" / "hazus61_fragility.csv"
    expected = {
        plain(row["ID"]): (
            float(row["LS4-Theta_0"]),
            float(row["LS4-Theta_1"]),
            float(row["LS4-DamageStateWeights"].split("|")[1]),
        )
        for row in csv.DictReader(file.read_text().splitlines())
        if row["ID"].startswith("LF.") and row["ID"][-2:] in ("PC", "LC", "MC", "HC")
    }
    assert fragility.hazus_curves() == expected
    for name in ("LF.URM.L.PC", "URML", "brick"):
        assert shaken({"type": name}, curves=file).p[0] == collapse(0.5, 0.37, 0.15)


@pytest.mark.parametrize(
    ("unit", "value"), [("%g", 50), ("gal", 490.33), ("m/s2", 4.9033), ("ln(g)", math.log(0.5))]
)
def test_a_raster_in_another_unit(shaken, tmp_path, unit, value):
    file = ascii_grid(tmp_path / "pga.asc", [[value]], -500, -500, 1000)
    keys, expected = {"file": file, "crs": "EPSG:32653"}, collapse(0.5, 0.37, 0.15)
    assert shaken(shaking=keys | {"unit": unit}).p[0] == expected
    assert shaken(shaking=geotiff(tmp_path / "a.tif", [[value]], CELL, unit=unit)).p[0] == expected
    message = refusal(shaken, shaking=keys)
    assert "pga.asc: hazard.shaking: values from" in message
    assert "`hazard.shaking.unit`" in message


@pytest.mark.parametrize(("unit", "factor"), [("%g", 100), ("pctg", 100), ("", 100), ("g", 1)])
def test_a_shakemap_is_interpolated(shaken, tmp_path, unit, factor):
    lon, lat = lon_lat(50, 8)
    # The house lies a quarter of the way from west to east, and half way from south to north.
    corners = [(-1, 1, 0.2), (3, 1, 0.6), (-1, -1, 0.4), (3, -1, 1.6)]
    rows = [(lon + east / 100, lat + north / 100, factor * g) for east, north, g in corners]
    site = shaken(shaking=shakemap(tmp_path / "grid.xml", rows, unit))
    assert site.p[0] == collapse(0.75 * 0.3 + 0.25 * 1.1, 0.37, 0.15)


def at_degrees(tmp_path, file, *points):
    nodes = {1: points[0], 2: (points[0][0], points[0][1] + 0.01)}
    roadmap = load_map(graphml(tmp_path / "far.graphml", nodes, [(1, 2)], crs="epsg:4326"))
    move = Transformer.from_crs("EPSG:4326", roadmap.crs, always_xy=True).transform
    return shaking.accelerations(roadmap, np.array([move(*point) for point in points]), file=file)


def test_a_shakemap_across_the_date_line(tmp_path):
    rows = [(lon, lat, pga) for lat in (-16, -18) for lon, pga in ((179, 10), (-179, 50))]
    file = shakemap(tmp_path / "grid.xml", rows)
    assert at_degrees(tmp_path, file, (-179.5, -17), (179.5, -17)) == pytest.approx([0.4, 0.2])


def test_a_point_that_a_shakemap_lacks_has_no_data(tmp_path, caplog):
    rows = [(lon, lat, 30) for lon in range(130, 134) for lat in range(30, 34)][1:]
    found = at_degrees(tmp_path, shakemap(tmp_path / "g.xml", rows), (132.5, 32.5), (130.5, 30.5))
    assert found == pytest.approx([0.3, 0])
    assert "1 building(s) (50.0%) lie where it has no data" in caplog.text


def test_loma_prieta(outside_data, tmp_path, caplog):
    file = outside_data / "real-disasters" / "shaking" / "lomaprieta_small_grid.xml"
    lines = file.read_text().split("<grid_data>")[1].splitlines()[1:-1]
    lon, lat, pga = np.loadtxt(lines[60:-60:53], usecols=(0, 1, 2)).T
    inner = (lon > -122.5) & (lon < -121.3)
    found = at_degrees(
        tmp_path, file, *zip(lon[inner].tolist(), lat[inner].tolist(), strict=True), (-122, 38)
    )
    assert found == pytest.approx([*pga[inner] / 100, 0])
    assert "1 building(s)" in caplog.text


def test_shaking_that_cannot_be_used(shaken, street, tmp_path):
    def refused(file):
        message = refusal(shaken, shaking=file)
        assert f"{file.name}: hazard.shaking: " in message
        return message

    tif, xml = tmp_path / "a.tif", tmp_path / "grid.xml"
    assert "`hazard.shaking.crs`" in refused(geotiff(tif, [[0.5]], CELL, None))
    assert "no value on the map" in refused(geotiff(tif, [[0.5]], cells_from(900, 0, 9)))
    assert "2 bands" in refused(geotiff(tif, [[[0.5]], [[0.5]]], CELL))
    assert "its unit is 'cm/s'" in refused(geotiff(tif, [[0.5]], CELL, unit="cm/s"))
    assert "incomplete" in refused(shakemap(xml, [(136, 36, 9), (137, 36, 9), (136, 35, 9)]))
    assert "field PGA" in refused(write(xml, xml.read_text().replace("PGA", "STDPGA")))
    weak = {"file": geotiff(tif, [[0.5]], CELL), "unit": "%g"}
    assert "too weak to matter" in warnings_of(shaken(shaking=weak))
    prior = {"buildings": tmp_path / "b.geojson", "shaking": geotiff(tif, [[0.5]], CELL, None)}
    assert "`guidance.prior.shaking.crs`" in refusal(site_of, street, guidance={"prior": prior})


def test_buildings_from_a_table_of_points(street, tmp_path):
    def table(*rows):
        lines = [",".join(map(str, [*lon_lat(x, y), height])) for x, y, height in rows]
        file = write(tmp_path / "b.csv", "\n".join(["E,N,height", *lines, ""]))
        buildings = {"file": file, "columns": {"lon": "E", "lat": "N"}}
        return site_of(street, hazard={"buildings": buildings, "collapse": 1} | SURE)

    site = table((30, 12, 9), (70, 14, -9999), (50, 900, 9))  # each reaches 5 m + 9 m - 1 m
    assert blockages(site, 0)["start"] == pytest.approx([30], abs=0.1)
    assert "3 building(s) are points" in warnings_of(site)
    assert "1 row(s) have no shape, or no road within 200 m" in warnings_of(site)
    assert "b.csv, line 2: hazard.buildings: height '1200'" in refusal(table, (30, 12, 1200))
    assert "b.csv: hazard.buildings: no building is on the map" in refusal(table, (50, 900, 9))


def test_one_building_blocks_both_roads_at_its_corner(tmp_path):
    nodes = {1: (0, 0), 2: (100, 0), 3: (0, 100), 4: (-100, 0)}
    path = town(tmp_path, nodes, [(1, 2), (1, 3), (1, 4)])
    houses = geojson(tmp_path / "b.geojson", [zone(6, 6, 16, 16), zone(-60, 4, -50, 14)])
    site = site_of(path, hazard={"buildings": houses, "collapse": 0.3} | SURE)
    east, north, west = blocked_roads(site, 400).T
    assert site.p == pytest.approx([0.3, 0.3, 0.3])
    assert east.tolist() == north.tolist()
    assert (east.mean(), west.mean(), (east & west).mean()) == pytest.approx(
        (0.3, 0.3, 0.09), abs=0.06
    )


def test_a_building_threatens_a_street_once_however_it_is_drawn(tmp_path):
    houses = geojson(tmp_path / "b.geojson", [zone(45, 3, 55, 13)])
    path = town(tmp_path, {1: (0, 0), 2: (50, 0), 3: (100, 0)}, [(1, 2), (2, 3)])
    hazard = {"buildings": houses, "collapse": 0.3, "sight": 30} | SURE
    for reinforced in ([], [[1, 2]], [[2, 3]]):
        assert site_of(path, hazard=hazard | {"reinforced": reinforced}).p == pytest.approx([0.3])
