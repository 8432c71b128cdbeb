"""Problems that once got a plan which no dispatcher would accept, each with its right value."""

import json
import shutil
from pathlib import Path

import pytest

import sim.cli

CASES = Path(__file__).parents[2] / "cases" / "response"


@pytest.fixture
def solve(capsys, tmp_path, monkeypatch):
    def run(case, arguments, old="", new=""):
        """The plan as JSON, what was printed, and the messages. The file may be edited first."""
        shutil.copytree(CASES / case, tmp_path, dirs_exist_ok=True)
        monkeypatch.chdir(tmp_path)
        file = Path(arguments.split()[1])
        if old:
            assert old in file.read_text()
            file.write_text(file.read_text().replace(old, new))
        search = [] if "--plan" in arguments else ["--iterations", "3000"]
        with pytest.raises(SystemExit) as stop:
            sim.cli.main(["solve", *arguments.split(), *search, "--out", "new.json"])
        out, messages = capsys.readouterr()
        assert stop.value.code == 0, messages
        return json.loads(Path("new.json").read_text()), out, messages

    return run


def test_one_vehicle_serves_two_full_loads_in_two_trips(solve):
    plan, _, messages = solve("delivery-one-route", "delivery p.yaml")
    assert (len(plan["unserved"]), "`trips: 2`" in messages) == (1, True)
    plan, *_ = solve("delivery-one-route", "delivery p.yaml --set trips=2")
    assert (plan["objective"], plan["departures"], plan["vehicles"]) == (20, [0, 10], [0, 0])


def test_one_vehicle_serves_a_valley_and_passes_the_villages_on_its_way_back(solve):
    _, out, _ = solve("delivery-road-table", "delivery p.yaml")
    assert "only through other places" in out
    assert "no room or time" not in out
    plan, *_ = solve("delivery-road-table", "delivery p.yaml --set pass_through=true")
    assert (plan["objective"], len(plan["routes"]), plan["partial"]) == (60, 1, False)


def test_the_hospital_comes_before_two_houses(solve):
    plan, _, messages = solve("delivery-shortage-priority", "delivery p.yaml")
    assert (plan["unserved"], "`priority`" in messages) == ([1], True)
    edit = "demand: 100", "demand: 100, priority: 2"
    assert solve("delivery-shortage-priority", "delivery p.yaml", *edit)[0]["routes"] == [[1]]


def test_degrees_in_x_and_y_are_noticed(solve):
    assert "look like degrees" in solve("lonlat-as-xy", "supply p.yaml")[2]
    assert "degrees" not in solve("lonlat-as-xy", "supply p.yaml --set coordinates=plane")[2]
    plan, *_ = solve("lonlat-as-xy", "supply p.yaml --set coordinates=degrees")
    assert [trip["duration"] for trip in plan["trips"]] == pytest.approx([3.75] * 2, abs=0.01)
    assert plan["unmet"] == [[16_000]]


def test_all_four_crews_work_and_the_heaviest_slides_go_first(solve):
    _, _, messages = solve("repair-idle-crews", "repair p.yaml")
    assert "weights have no effect; 3 crew(s) have no work" in messages
    plan, *_ = solve("repair-idle-crews", "repair p.yaml --set finish_early=true")
    finish = {visit["site"]: visit["finish"] for visit in plan["visits"]}
    assert [finish[site] for site in range(8)] == pytest.approx([24.8] * 4 + [12.6] * 4)
    assert plan["travel"] == pytest.approx(2 + 1.2)


def test_a_crew_does_not_cross_a_bridge_that_is_known_to_be_down(solve):
    _, _, messages = solve("repair-news-ignored", "repair p.yaml")
    assert "cannot be driven: crew 1 crosses 'Bridge down' unrepaired at 6 h" in messages
    plan, *_ = solve("repair-news-ignored", "repair p.yaml --set reroute=true")
    times = [(visit["site"], visit["arrive"], visit["finish"]) for visit in plan["visits"]]
    assert times == [(1, 6, 26), (0, 27, 29)]


@pytest.mark.parametrize(
    ("file", "cost"),
    [
        ("solomon.txt", 40),
        ("t3.vrp", 20),
        # 667 m north and 359 m east, and back, at 20 km/h.
        ("sites.csv", 272.7),
        ("sites.xlsx", 272.7),
    ],
)
def test_tables_and_benchmark_files_are_read(solve, file, cost):
    plan, *_ = solve("solve-tables", f"delivery {file}")
    assert (plan["objective"], plan["partial"]) == (pytest.approx(cost, abs=0.1), False)


def test_a_table_is_planned_on_a_map(solve):
    plan, *_ = solve("solve-tables", "delivery onmap.yaml --out p.csv --out p.geojson")
    assert plan["names"] == {"places": ["Depot", "School"]}
    assert 272.7 < plan["objective"] < 1.5 * 272.7
    assert "Vehicle 1,1,School,unload" in Path("p.csv").read_text()
    drive = json.loads(Path("p.geojson").read_text())["features"][0]["geometry"]["coordinates"]
    assert (len(drive) > 5, drive[-1]) == (True, pytest.approx([37.167, 36.226], abs=5e-4))


@pytest.mark.parametrize(
    ("edit", "litres", "kits"),
    [
        (("weight: 20}", "weight: 20, priority: 2}"), 3800, 10),
        (("weight: 20}", "weight: 20, priority: 1}"), 3800, 10),
        (("weight: 20}", "weight: 20, priority: 0.5}"), 4000, 0),
    ],
)
def test_with_priorities_the_plan_is_the_same_in_litres_and_in_tanks(solve, edit, litres, kits):
    for file, size in (("litres.yaml", 1), ("tanks.yaml", 1000)):
        ((water, medicine),) = solve("supply-units", f"supply {file}", *edit)[0]["unmet"]
        assert (5000 - water * size, 10 - medicine) == pytest.approx((litres, kits), abs=1e-3)


def test_tanks_are_loaded_whole(solve):
    _, _, messages = solve("supply-units", "supply tanks.yaml")
    assert "`priority`" in messages
    assert "parts of a unit of water tanks" in messages
    plan, *_ = solve("supply-units", "supply tanks.yaml --set whole_units=true")
    assert sorted(trip["load"] for trip in plan["trips"]) == [[1, 10], [2, 0]]


@pytest.mark.parametrize("kind", ["repair", "coverage", "supply", "delivery"])
def test_problems_and_plans_of_the_first_release_open_with_their_meaning(solve, kind):
    plan, *_ = solve("saved-by-0.1.0", f"{kind} {kind}.yaml --plan {kind}.json --out p.xlsx")
    old = json.loads(Path(f"{kind}.json").read_text())
    assert {key: plan[key] for key in old} == old
    again, *_ = solve("saved-by-0.1.0", f"{kind} {kind}.yaml")
    assert again["objective"] == pytest.approx(old["objective"], rel=1e-4)
