"""Small responses that once went wrong, each with its right value. Vehicles drive at 20 km/h."""

from pathlib import Path

import pytest

import sim
from sim.cli import main

CASES = Path(__file__).parent / "response"


def run(case, settings=None, file="s.yaml"):
    return sim.run(sim.load_scenario(CASES / case / file, settings or {}), workers=1)


def delivered(results, column):
    rows = results.table("deliveries", {"outcome": "delivered"})
    return rows.groupby("place", observed=True)[column].sum().to_dict()


def test_centre_without_truck():
    assert run("centre-without-truck").runs["demand_met"][0] == 1


def test_centres_csv_stock_ignored():
    results = run("centres-csv-stock-ignored")
    assert results.runs["demand_met"][0] == pytest.approx(300 / 4500)


def test_loads_csv_ignored():
    rows = run("centres-csv-stock-ignored", file="loads.yaml").table("deliveries")
    assert rows[["place", "weight_kg", "requested_s", "deadline_s"]].to_numpy().tolist() == [
        ["Post", 20, 0, 14_400],
        ["Clinic", 350, 7200, 7800],
    ]


def test_refuge_off_vehicle_network(tmp_path, capsys):
    case = "refuge-off-vehicle-network"
    with pytest.raises(SystemExit):
        main(["check", str(CASES / case / "s.yaml"), "--out", str(tmp_path / "map.svg")])
    assert "No truck can ever serve Park (320 m on foot)" in capsys.readouterr().err
    assert run(case).runs["demand_met"][0] == 0
    further = run(case, {"response.carry_distance": "320 m"})
    assert further.runs["demand_met"][0] == 1


def test_supply_far_refuge_starves():
    # Three trips of 500 kg fit in a day. Nine cannot be shared more evenly than five and four.
    results = run("supply-far-refuge-starves")
    assert delivered(results, "weight_kg") == pytest.approx({"Near": 2500, "Far": 2000})
    assert results.runs["worst_refuge_met"][0] == pytest.approx(2000 / 4500)


def test_urgent_load_left_behind():
    results = run("urgent-load-left-behind")
    assert delivered(results, "delivered_s") == pytest.approx({"Blood": 720, "Blankets": 3900})


def test_van_finds_stranded_nobody_told():
    # The stop ends at 12,780 s. A crew then drives for 180 s and works for 2 h.
    results = run("van-finds-stranded-nobody-told")
    assert results.table("repairs")["finish_s"].tolist() == pytest.approx([20_160])
    row = results.runs.iloc[0]
    assert (row["cut_off_person_hours"], row["arrived"]) == pytest.approx((280, 50))
