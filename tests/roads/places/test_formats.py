import zipfile
from functools import partial
from pathlib import Path

import geopandas
import numpy as np
import pytest
import rasterio
import shapely

from sim.core import text
from sim.roads import hazards
from sim.roads.places.reading import read_people
from sim.roads.places.tables import TableOptions, raster, workbooks
from sim.roads.places.tables.shapes import mesh_bounds
from sim.roads.places.tally import Tally
from tests.roads.builders import EAST, NORTH, UTM, lon_lat, refusal, write
from tests.roads.places.sites import LAT1, LAT2, LON1, LON2, assert_clean

XLS = Path(__file__).parent / "data/sites.xls"
RING = " ".join(
    "{},{},0".format(*lon_lat(x, y)) for x, y in [(200, 240), (220, 240), (220, 260), (200, 260)]
)
KML = f"""<kml xmlns="http://earth.google.com/kml/2.1"><Document><Folder><name>Sites</name>
<Placemark><name>高畑公園</name>{{}}
<Point><coordinates> {LON1}, {LAT1} </coordinates></Point></Placemark>
<Placemark><name>荒子小学校</name><Polygon><outerBoundaryIs><LinearRing>
<coordinates>{RING}</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark></Folder>
<Placemark><name>Office</name><Point><coordinates>{LON2},{LAT2}</coordinates></Point></Placemark>
</Document></kml>"""


def zipped(path, **members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return path


def cut_off(path, tmp_path):
    (short := tmp_path / f"short{path.suffix}").write_bytes(path.read_bytes()[:-30])
    return short


@pytest.mark.parametrize(
    "values",
    [
        '<ExtendedData><Data name="Capacity"><value>1200</value></Data></ExtendedData>',
        '<ExtendedData><SchemaData><SimpleData name="定員">1200</SimpleData></SchemaData>'
        "</ExtendedData>",
        "<description><![CDATA[<tr><td>capacity</td>\n<td>1200</td></tr>]]></description>",
    ],
)
def test_kml_and_kmz(read, tmp_path, values):
    assert_clean(read(write(tmp_path / "a.kml", KML.format(values), "utf-16"), layer="sites"))
    kmz = zipped(tmp_path / "a.kmz", doc_kml=KML.format(values))
    assert_clean(read(kmz, where={"folder": "Sites"}))
    assert len(read(kmz).xy) == 3


def test_bad_kml(read, tmp_path, monkeypatch):
    assert "line 5: the KML is broken" in refusal(
        read, write(tmp_path / "a.kml", KML[: KML.index("<coordinates>" + RING) + 5])
    )
    entity = zipped(tmp_path / "a.kmz", doc_kml=f'<!DOCTYPE kml [<!ENTITY a "b">]>{KML}')
    assert "entities" in refusal(read, entity)
    monkeypatch.setattr(text, "MAX_TEXT_BYTES", 10_000)
    large = zipped(tmp_path / "a.kmz", doc_kml=KML + " " * 10_000)
    assert "unpacks to more than" in refusal(read, large)


def test_flatgeobuf(read, tmp_path, monkeypatch):
    points = shapely.points([(LON1, LAT1), (LON2, LAT2)])
    values = {"名称": ["高畑公園", "荒子小学校"], "capacity": [1200, None]}
    path = tmp_path / "a.fgb"
    geopandas.GeoDataFrame(values, geometry=points, crs=4326).to_file(path, SPATIAL_INDEX="NO")
    assert_clean(read(path))
    assert "incomplete" in refusal(read, cut_off(path, tmp_path))
    monkeypatch.setattr(text, "MAX_TEXT_BYTES", 40)
    assert "unpacks to more than" in refusal(read, path)


def test_xls(read, town, tmp_path, monkeypatch):
    assert_clean(read(XLS))
    assert hazards.probabilities("file", town, {"file": XLS, "table": TableOptions()})[0] == 0.25
    (tmp_path / "a.xls").write_bytes(XLS.read_bytes()[:2000])
    assert "damaged" in refusal(read, tmp_path / "a.xls")
    monkeypatch.setattr(workbooks, "MAX_XLS_BYTES", 1000)
    assert "the limit is" in refusal(read, XLS)


def test_a_column_of_wkt(read):
    school = shapely.Point(EAST + 210, NORTH + 250).buffer(9, quad_segs=1001)  # a very long cell
    table = f"WKT,name,capacity\nPOINT ({EAST + 40} {NORTH + 10}),高畑公園,1200\n"
    table += f'"{school}",荒子小学校,\n'
    assert_clean(read(table))
    assert_clean(read(table.replace("WKT", " wkt ") + "Total,,1200\n"))
    assert "line 2: WKT 'PONT" in refusal(read, table.replace("POINT", "PONT"))


def test_mesh_codes(read):
    # Tokyo Station, at 35.6812 N and 139.7671 E, is in the south-east quarter of 533946113.
    assert mesh_bounds("53394611") == pytest.approx((139.7625, 35.675, 139.775, 35.675 + 1 / 120))
    assert mesh_bounds("5339461132") == pytest.approx(
        (139.765625, 35.675 + 1 / 240, 139.76875, 35.68125)
    )
    north, east = int(LAT1 * 120), int((LON1 - 100) * 80)
    code = f"{north // 80}{east // 80}{north % 80 // 10}{east % 80 // 10}{north % 10}{east % 10}"
    census = "KEY_CODE,HTKSYORI,T1,T2\n,,　人口（総数）,　人口（総数）　男\n"
    census += f"{code},0,80,38\n合計,,80,38\n"
    assert read(census, "cp932", read_people).amount.sum() == pytest.approx(80)
    small_area = census.replace(code, "13102001001")
    assert "not a Japanese mesh code" in refusal(read, small_area, reader=read_people)


@pytest.fixture
def geotiff(tmp_path):
    def geotiff(name="people.tif"):
        """Cells of 200 m, of which the first four cover the town."""
        values = np.zeros((2, 9), np.float32)
        values[:, :2], values[0, 8] = [[10.5, -99999], [20, 30]], 7
        place = rasterio.Affine(200, 0, EAST - 50, 0, -200, NORTH + 350)
        shape = {"height": 2, "width": 9, "count": 1, "dtype": "float32", "nodata": -99999}
        with rasterio.open(tmp_path / name, "w", crs=UTM, transform=place, **shape) as file:
            file.write(values, 1)
        return tmp_path / name

    return geotiff


def test_a_population_raster(read, geotiff):
    tally = Tally()
    people = read(geotiff(), reader=partial(read_people, tally=tally))
    east, north = (people.xy - (EAST, NORTH) > 150).T
    quarters = np.bincount(2 * north + east, people.amount, 4)
    assert quarters == pytest.approx([20, 30, 10.5, 0])
    assert (tally.amount, [rows.amount for rows in tally.left_out]) == (67.5, [7])


def test_bad_rasters(read, geotiff, tmp_path, monkeypatch):
    told = partial(refusal, read, reader=read_people)
    assert "density" in told(geotiff("jpn_pd_2020_1km.tif"))
    assert "incomplete" in told(cut_off(geotiff(), tmp_path))
    assert "a TIFF raster" in refusal(read, geotiff())
    monkeypatch.setattr(text, "MAX_TEXT_BYTES", 20)
    assert "unpacks to more than" in told(geotiff())
    monkeypatch.setattr(raster, "MAX_CELLS", 3)
    assert "the limit is 3" in told(geotiff())


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("%PDF-1.7\n", "a PDF document"),
        ('<?xml version="1.0"?><gpx></gpx>', "a GPX file"),
        ('{"type": "Topology", "objects": {}}', "TopoJSON"),
        ("ncols 4\nnrows 5\n", "an Esri ASCII grid"),
        ({"content_xml": ""}, "OpenDocument"),
        ({"sites_csv": ""}, "but: sites.csv"),
    ],
)
def test_another_format_is_called_by_its_name(read, tmp_path, content, name):
    file = content if isinstance(content, str) else zipped(tmp_path / "a.zip", **content)
    assert name in refusal(read, file)
