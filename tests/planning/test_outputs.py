"""Plans as tables for drivers, and as routes."""

import csv
import io
import json
from pathlib import Path

import openpyxl
import pytest
from pyproj import Geod

import sim.cli
from sim import planning
from sim.bundled import SCENARIOS
from sim.core.errors import InputError
from sim.planning.task import KINDS
from tests.planning.towns import at, lon_lat, read, solved

HOSTILE = '=HYPERLINK("x")', "+1 [camp]: a/b", "@避難所"


def rows_of(task, plan):
    text = planning.plan_file(task, plan, "plan.CSV").decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def test_a_drivers_table_has_names_times_loads_and_roads(tmp_path):
    stops = [
        at(2, 0, name="Clinic", demand=15, service=5, earliest=4),
        at(0, 1, name="Mill", deadline=0),
    ]
    keys = {"capacity": 10, "split_loads": True, "trips": 2, "reload_time": 3, "start": "23:50"}
    task = read(tmp_path, stops=stops, **keys)
    rows = rows_of(task, solved(task))
    assert [list(row.values())[:6] for row in rows] == [
        ["Vehicle 1", "1", "Store", "load", "", "23:50"],
        ["Vehicle 1", "1", "Clinic", "unload", "23:52", "23:59"],
        ["Vehicle 1", "1", "Store", "return", "day 2, 00:01", ""],
        ["Vehicle 1", "2", "Store", "load", "", "day 2, 00:04"],
        ["Vehicle 1", "2", "Clinic", "unload", "day 2, 00:06", "day 2, 00:11"],
        ["Vehicle 1", "2", "Store", "return", "day 2, 00:13", ""],
        ["not served", "", "Mill", "short", "", ""],
    ]
    assert sorted(row["load"] for row in rows if row["job"] == "unload") == ["10", "5"]
    assert (rows[2]["arrive_min"], rows[2]["km"], rows[2]["by way of"]) == (
        "11",
        "2",
        "bc road, ab road",
    )


@pytest.mark.parametrize("kind", ["delivery", "repair"])
def test_routes_follow_the_open_roads(tmp_path, kind):
    keys = {"stops": [at(1.5, 0)]}
    if kind == "repair":
        keys = {"sites": [at(1.5, 0, repair_time=1)], "crews": [at(0, 0)]}
    task = read(tmp_path, kind, hazard={"blocked": [["a", "b"]]}, **keys)
    drive = json.loads(planning.plan_file(task, solved(task), "p.geojson"))["features"][0]
    corners = (0, 0), (0, 1), (1, 1), (2, 1), (2, 0), (1.5, 0)
    line = drive["geometry"]["coordinates"]
    assert line == [pytest.approx(lon_lat(*corner), abs=1e-6) for corner in corners]
    metres = Geod(ellps="WGS84").line_length(*zip(*line, strict=True))
    assert drive["properties"]["km"] == pytest.approx(metres / 1000, rel=1e-3)


def test_users_text_stays_text(tmp_path):
    centres = [
        at(0, 0, name=name, stock={"=A1": 1, "km": 1}, vehicles={"v" * 40: 1}) for name in HOSTILE
    ]
    task = read(
        tmp_path,
        "supply",
        products=[{"name": "=A1"}, {"name": "km"}],
        vehicle_types=[{"name": "v" * 40, "max_time": 99}],
        centres=centres,
        points=[at(1, 0, name="-2\x07", demand={"=A1": 3, "km": 1})],
    )
    plan = solved(task)
    rows = rows_of(task, plan)
    assert {"'=A1", "km (amount)", "km"} <= rows[0].keys()
    assert {row["place"] for row in rows} == {f"'{name}" for name in (*HOSTILE, "-2\x07")}
    book = openpyxl.load_workbook(io.BytesIO(planning.plan_file(task, plan, "p.xlsx", ["=1+1"])))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {*HOSTILE, "=A1", "=1+1"} <= {cell.value for cell in cells}
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert (len(book.sheetnames), book.sheetnames[-1], max(map(len, book.sheetnames))) == (
        4,
        "Notes",
        31,
    )


@pytest.mark.parametrize("kind", KINDS)
def test_each_examples_table_adds_up_to_its_plan(kind, tmp_path):
    task = planning.read(kind, SCENARIOS / "logistics" / f"{kind}.yaml")
    plan = solved(task)
    rows = rows_of(task, plan)

    def total(column, job):
        return sum(float(row[column]) for row in rows if row["job"] == job)

    if kind == "coverage":
        assert total("people", "serve") == plan.objective
        assert total("people", "short") == task.problem.people - plan.objective
    elif kind == "supply":
        assert total("water", "load") == total("water", "unload") == task.problem.demand[:, 0].sum()
    elif kind == "delivery":
        assert total("load", "load") == total("load", "unload") == task.problem.demand.sum()
    else:
        work = total("leave_h", "repair") - total("arrive_h", "repair")
        assert work == pytest.approx(sum(site.repair_time for site in task.problem.sites))
    features = json.loads(planning.plan_file(task, plan, "p.geojson"))["features"]
    assert sum(feature["geometry"]["type"] == "Point" for feature in features) == len(rows)
    (tmp_path / "p.json").write_bytes(planning.plan_file(task, plan, "p.json"))
    assert planning.read_plan(task, tmp_path / "p.json") == plan


def test_a_saved_plan_is_refused_once_its_road_is_down(tmp_path):
    task = read(tmp_path, stops=[at(2, 0)])
    (tmp_path / "plan.json").write_bytes(planning.plan_file(task, solved(task), "plan.json"))
    damaged = read(tmp_path, stops=[at(2, 0)], hazard={"blocked": [["a", "b"]]})
    with pytest.raises(InputError, match="does not fit the problem: route 0 states times"):
        planning.read_plan(damaged, tmp_path / "plan.json")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [("p.json --out t.csv", "named twice"), ("bare.yaml --out p.geojson", "no coordinates")],
)
def test_an_output_is_refused_before_the_search(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text("name,node\nC,c\n")
    Path("bare.yaml").write_text("vehicles: 1\ndepot: {}\nstops: []\narcs: []")
    read(tmp_path, stops="t.csv")
    monkeypatch.setattr("sim.logistics.delivery.solve", None)
    with pytest.raises(SystemExit, match="2"):
        sim.cli.main(["solve", "delivery", *arguments.split()])
    assert message in capsys.readouterr().err
    assert Path("t.csv").read_text() == "name,node\nC,c\n"
