"""Stock, weights and times in the tables of a response."""

import logging

import pandas as pd
import pytest

from sim.core.errors import InputError
from tests.experiment.inputs.test_response_places import places, town

PRODUCTS = [{"name": "water", "volume": "1 L"}, {"name": "rice", "weight": "500 g"}]


def stocks(folder, text, products=PRODUCTS, **keys):
    (folder / "c.csv").write_text(text, "utf-8")
    supply = {"centres": [{"file": "c.csv"} | keys], "products": products}
    return places(town(folder, {"supply": supply})).stocks


def loads(folder, text, file="l.csv", **keys):
    if text:
        (folder / file).write_text(text, "utf-8")
    found = places(town(folder, {"delivery": {"loads": [{"file": file} | keys]}})).loads
    return [(load.weight, load.time, load.within, load.every) for _, load in found]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("node,Water,RICE\n1,1500,40\n", {}),
        ('node,water_stock,Stock of rice\n1,"1,500",40\n', {}),
        ("node;water (m³);rice_kg\n1;1,5;20\n", {}),
        ("node,water,rice\n1,1.5 t,20kg\n", {}),
        ("node,agua,rice\n1,1500,40\n", {"columns": {"stock": {"water": "agua"}}}),
        ("node,water,rice\n1,1500,\n", {"stock": {"water": 7, "rice": 40}}),
        ("name,node,item,quantity\nA,1,Water,1000\nA,1,rice,40\nA,1,water,500\n", {}),
    ],
)
def test_stock_is_read_however_it_is_written(tmp_path, text, keys, caplog):
    with caplog.at_level(logging.WARNING):
        assert stocks(tmp_path, text, **keys) == [pytest.approx({"water": 1500, "rice": 40})]
    assert not caplog.text


def test_a_column_called_stock_will_do_for_a_single_product(tmp_path):
    assert stocks(tmp_path, "node,stock\n1,5\n2,0\n", PRODUCTS[:1]) == [{"water": 5}, {"water": 0}]


def test_a_row_that_is_off_the_map_takes_its_stock_with_it(tmp_path):
    text = "x,y,water,rice\n9,9,1,1\n,,2,2\n330100,4010000,3,3\n"
    assert stocks(tmp_path, text) == [{"water": 3, "rice": 3}]


@pytest.mark.parametrize(
    ("text", "found", "words"),
    [
        ("node,agua\n1,5\n", None, "not read: agua"),
        ("node,name\n1,A\n", None, "no column with stock, so there is no limit"),
        ("node,water\n1,5\n", {"water": 5}, "1 centre(s) have no rice"),
        ("node,water (boxes),rice\n1,5,1\n", {"water": 5, "rice": 1}, "each 'boxes' was counted"),
    ],
)
def test_a_guess_about_stock_is_said(tmp_path, text, found, words, caplog):
    assert stocks(tmp_path, text) == [found]
    assert words in caplog.text


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("node,weight (t),time_h,Within (min),every (h)\n1,0.35,2,10,12\n", {}),
        ("node,weight,time,within,every\n1,350 kg,2 h,0:10,12 hours\n", {}),
        ("node,重量（kg）,時刻,制限時間,間隔\n1,３５０,2時間,10分,12時間\n", {}),
        (
            "node,kg,time (s),limit (s)\n1,350,7200,600\n",
            {"columns": {"within": "limit"}, "every": "12 h"},
        ),
        ("node,weight,time (h)\n1,,2\n", {"weight": 350, "within": 600, "every": "12 h"}),
    ],
)
def test_loads_are_read_in_their_units(tmp_path, text, keys, caplog):
    with caplog.at_level(logging.WARNING):
        assert loads(tmp_path, text, **keys) == [pytest.approx((350, 7200, 600, 43_200))]
    assert not caplog.text


def test_loads_are_read_from_a_workbook(tmp_path):
    table = pd.DataFrame({"node": [1, 2], "weight (kg)": [2.5, 30], "within (h)": [1, 0.5]})
    table.to_excel(tmp_path / "l.xlsx", index=False)
    assert loads(tmp_path, "", "l.xlsx") == [(2.5, 0, 3600, None), (30, 0, 1800, None)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("node,within\n1,45\n", "'within' was read as seconds"),
        ("node,deadline\n1,45\n", "not read: deadline"),
        ("node,weight (kg)\n1,\n", "the default 100 kg"),
    ],
)
def test_a_guess_about_loads_is_said(tmp_path, text, words, caplog):
    loads(tmp_path, text)
    assert words in caplog.text


@pytest.mark.parametrize(
    ("read", "text", "words", "line"),
    [
        (stocks, "node,stock\n1,5\n", "does not say which of water, rice", None),
        (stocks, "node,water (L),water (t)\n1,5,5\n", "several columns could be meant", None),
        (stocks, "node,water\n1,5\n2,-1\n", "is negative", 3),
        (stocks, "node,water\n1,plenty\n", "is not a number", 2),
        (stocks, "node,product,stock\n1,watr,5\n", "Did you mean 'water'", 2),
        (loads, "node,weight\n1,5\n2,2 t\n", "at most 1000 kg", 3),
        (loads, "node,weight (lb)\n1,5\n", "none of kg, g, t", 2),
        (loads, "node,time\n1,08:30\n", "looks like a time of day", 2),
        (loads, "node,every\n1,8\n", "every 8 s", 2),
    ],
)
def test_a_wrong_value_is_refused_with_its_line(tmp_path, read, text, words, line):
    with pytest.raises(InputError, match=words) as fault:
        read(tmp_path, text)
    assert (fault.value.file.suffix, fault.value.line) == (".csv", line)
