import openpyxl
import pytest

from sim.roads.places.numbers import parse_angle, parse_count
from sim.roads.places.reading import read_people
from tests.roads.builders import (
    EAST,
    NORTH,
    geojson,
    lon_lat,
    refusal,
    zone,
)
from tests.roads.places.sites import CLEAN, LAT1, LAT2, LON1, LON2, assert_clean


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (CLEAN.replace("name,lat,lon,capacity", "名称,緯度,経度,想定収容人数（人）"), "cp932"),
        (CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"), "utf-8"),
        (CLEAN.replace("1200", '"1,200人"'), "utf-8"),
        (CLEAN.replace("name,lat,lon,capacity", " NAME , Latitude (°),LNG,Capacity"), "utf-8"),
        (CLEAN.replace("lat,lon", "Y,X").replace("公園", "公園\x1b[0m\xa0"), "utf-8"),
        (CLEAN.replace("name,lat,lon,capacity", "SiteName2,gps_lat,gps_lon,最大収容者数"), "utf-8"),
        (
            "sep=,\nShelters, 2024\n\n" + CLEAN.replace("\n", "\n,,,\n") + "Source: the city",
            "utf-8",
        ),
    ],
    ids=range(9),
)
def test_untidy_tables_read_as_the_clean_one(read, text, encoding):
    assert_clean(read(text, encoding))


def test_workbooks_layers_and_named_columns(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("list")
    rows = [["高畑公園", LAT1, LON1, 1200], ["荒子小学校", str(LAT2), LON2]]
    for row in (["Title"], [], ["名称", "緯度", "経度", "定員"], *rows):
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert_clean(read(tmp_path / "a.xlsx"))

    park = "Point", (40, 10), {"Name": "高畑公園", "capacity": 1200}
    school = zone(200, 240, 220, 260, Name="荒子小学校")
    assert_clean(read(geojson(tmp_path / "a.geojson", [park, school])))

    table = f"kind,title,a,b,room\nquake,高畑公園,{EAST + 40},{NORTH + 10},1200\nflood,x,1,1,1\n"
    table += f"Quake,荒子小学校,{EAST + 210},{NORTH + 250},-\n"
    assert_clean(
        read(table, columns={"x": "A", "y": "b", "capacity": "room"}, where={"kind": "quake"})
    )


def test_points_off_the_map_are_listed_and_left_out(read, caplog):
    assert_clean(read(CLEAN + "Far hall,{1},{0},5\n".format(*lon_lat(1850, 0))))
    assert "Far hall, line 4 (1.5 km)" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("lat,lon", "lon,lat"), "latitude and longitude are swapped"),
        (CLEAN + f"Hall,{LON1},{LAT1},\n", "swapped for Hall, line 4"),
        ("lat,lon\n10,10\n", "off the map"),
        (CLEAN.replace("1200", "-5"), "line 2: capacity '-5' is negative"),
        (CLEAN.replace("1200", "1.200"), "could be 1200 or 1.2"),
        (CLEAN.replace(str(LAT2), "north"), "line 3: lat 'north' is not a number"),
        (CLEAN.replace(str(LAT2), ""), "line 3: only one"),
        (CLEAN.replace(".", ","), "line 2: the row has 6 values"),
        (CLEAN.replace("capacity", "LAT"), "two columns"),
        (CLEAN.replace("高畑", '"高畑'), "line 2: the table cannot be read"),
        (CLEAN[:-6], "line 3: the last row is incomplete"),
        (CLEAN.replace("lat,", "height,"), "Its columns are: name, height, lon"),
        ("name,lat,lon\n", "no rows"),
    ],
    ids=range(13),
)
def test_bad_tables_get_one_message(read, text, message):
    assert message in refusal(read, text)


def test_numbers_as_people_type_them():
    assert parse_angle("35°30'36\"N") == pytest.approx(35.51)
    assert parse_angle("W 70° 30′") == -70.5
    assert parse_angle("３５．５") == 35.5
    assert [parse_count(text) for text in ("約 500人", "1 200", "12.5", "1,234,567")] == [
        500,
        1200,
        12.5,
        1234567,
    ]


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        *[(text, 1) for text in ("35º30’36”N", "35 30 36", "35:30:36.0", "北緯35度30分36秒")],
        *[(text, 1) for text in ("N35°30.6'", "35-30-36", "35°30'36'' K", "35o30′36″", "35,51°")],
        *[(text, -1) for text in ("35°30'36\" LS", "-35 30 36", "35°30'36\"O", "南纬35.51")],
    ],
)
def test_angles_as_people_type_them(text, sign):
    assert parse_angle(text) == pytest.approx(sign * 35.51)


@pytest.mark.parametrize("text", ["35°61'", "35.5 30", "35.1, 135.2", "35.30.36", "north"])
def test_what_is_no_angle_is_refused(text):
    with pytest.raises(ValueError, match="is not"):
        parse_angle(text)


@pytest.mark.parametrize("name", ["Point Dume School", "Polygon (north)"])
def test_a_name_is_not_taken_for_wkt(read, name):
    assert read(CLEAN.replace("高畑公園", name)).name[0] == name


def test_a_capacity_may_carry_a_remark(read):
    assert_clean(read(CLEAN.replace(",1200", ",1200人（1人当たり2㎡）"), "cp932"))


def test_a_population_of_some_year_is_a_count_and_a_density_is_not(read):
    table = f"lat,lon,Population density,Population 2020\n{LAT1},{LON1},9000,12\n"
    assert read(table, reader=read_people).amount.tolist() == [12]
