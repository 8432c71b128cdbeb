from functools import partial

import numpy as np
import pytest

from sim.roads.places.amounts import CapacityRules
from sim.roads.places.reading import read_people, read_places
from tests.roads.builders import refusal
from tests.roads.places.sites import LAT1, LON1

AT = f"{LAT1},{LON1}"


@pytest.mark.parametrize(
    ("header", "name", "encoding"),
    [
        ("避難收容處所名稱,緯度,經度,預計收容人數", "花蓮縣立明義國小", "big5"),
        ("场所名称,纬度,经度,可容纳人数(人)", "海淀公园应急避难场所", "gbk"),
        ("ADI,ENLEM,BOYLAM,KAPASİTE", "Karşıyaka Çarşı Parkı", "cp1254"),
        ("Nama,Lintang,Bujur,Daya Tampung", "Balai Desa", "utf-8"),
        ("NOMBRE,Latitud,Longitud,Capacidad (personas)", "Liceo Viña", "cp1252"),
        ("施設名,緯度,経度,収容人数(2㎡/人)", "第一小学校", "cp932"),
    ],
)
def test_a_list_in_each_language_and_its_code_page(read, header, name, encoding):
    places = read(f"{header}\n{name},{AT},300\n", encoding)
    assert (places.name.tolist(), places.amount.tolist()) == ([name], [300])


@pytest.mark.parametrize(
    "title",
    ["POP20", "P1_001N", "總人口", "NÜFUS", "Penduduk (orang)", "POBLACION", "人口（総数）"],
)
def test_usual_names_of_a_count(read, title, caplog):
    assert read(f"lat,lon,{title}\n{AT},54\n", reader=read_people).amount.tolist() == [54]
    assert "WARNING" not in caplog.text


@pytest.mark.parametrize(
    "title",
    [
        *("population (per km2)", "population (thousands)", "Population_0_14", "PopulationMale"),
        *(
            "population aged 0-14",
            "65歳以上人口",
            "人口密度",
            "人口（千人）",
            "人口(男)",
            "總數人口(戶)",
        ),
        *("kepadatan penduduk", "Nüfus Yoğunluğu", "población (hogares)", "population (%)"),
    ],
)
def test_what_is_not_a_count_is_refused_unless_it_is_named(read, title):
    table = f"lat,lon,{title}\n{AT},9\n"
    assert f"'{title}' is " in refusal(read, table, reader=read_people)
    assert read(table, reader=read_people, columns={"count": title}).amount.tolist() == [9]
    assert read(table, reader=read_people, columns={"count": ""}).amount.tolist() == [1]


@pytest.mark.parametrize(
    "title", ["capacity (m²)", "capacity (households)", "Kapasitas KK", "Room"]
)
def test_a_missing_capacity_is_a_warning_that_lists_the_numbers(read, title, caplog):
    assert np.isnan(read(f"lat,lon,kind,{title}\n{AT},park,9\n").amount).all()
    assert f"with numbers are: {title}." in caplog.text


def test_a_choice_between_columns_is_refused_or_told(read, caplog):
    table = f"lat,lon,Population (2010),Population (2020)\n{AT},1,2\n"
    assert "several columns could be the count" in refusal(read, table, reader=read_people)
    named = read(table, reader=read_people, columns={"count": "population (2020)"})
    assert named.amount.tolist() == [2]
    assert read(f"lat,lon,POP10,POP20\n{AT},1,2\n", reader=read_people).amount.tolist() == [2]
    assert "from 'POP20', and not from POP10" in caplog.text


@pytest.mark.parametrize(
    ("value", "kept", "others"),
    [
        ("1", ["1", "1.0", "TRUE", "１", "3,1", "1,0"], ["0", "11", "1.5", "", "1,200", "4/1/2"]),
        ("true", ["1.0"], ["false"]),
        ("quake", ["Quake", "fire, quake", "a|quake", "['a', 'quake']"], ["no quake", "quakes"]),
        ("崖崩れ、地滑り", ["洪水、崖崩れ、地滑り", "地震 崖崩れ、地滑り"], ["崖崩れ"]),
    ],
)
def test_where_matches_values_and_items_of_lists(read, value, kept, others, caplog):
    caplog.set_level("INFO")
    rows = "".join(f'{AT},"{cell}","{cell}"\n' for cell in others + kept)
    assert read(f"lat,lon,name,use\n{rows}", where={"USE": value}).name.tolist() == kept
    assert f"kept {len(kept)} of {len(others + kept)} row(s)" in caplog.text
    assert ("inside a longer text" in caplog.text) == (value == "quake")


@pytest.mark.parametrize(
    ("rules", "capacities"),
    [
        ({}, [7, np.nan, 1350]),
        ({"in_words": "leave_out", "part": "indoors"}, [7, 50]),
        ({"part": "outdoors"}, [7, np.nan, 1300]),
    ],
)
def test_capacities_in_words_and_in_two_parts(read, rules, capacities, caplog):
    table = f'lat,lon,capacity\n{AT},7 kişi\n{AT},20世帯\n{AT},"屋内50人／屋外1,300人"\n'
    places = read(table, reader=partial(read_places, rules=CapacityRules(**rules)))
    np.testing.assert_equal(places.amount, capacities)
    assert "line 3" in caplog.text
    assert ("capacity_part" in caplog.text) == ("part" not in rules)
    strict = partial(read_places, rules=CapacityRules(in_words="refuse"))
    assert "line 3: capacity '20世帯'" in refusal(read, table, reader=strict)
