import numpy as np
import pytest
from matplotlib.figure import Figure

import analysis
from analysis.plots.response_curves import connected_curves, demand_curves
from analysis.plots.response_run import plot_crews
from analysis.report.sections.response import section
from analysis.section import Options
from sim.experiment.study import run_study
from sim.scenario import load_scenario
from tests.toy import write_town

KEY = "response.crews.count"
RESPONSE = {
    "dispatcher": "all",
    "crews": {"count": 0},
    "supply": {"centres": [{"node": 0, "stock": {"water": 40}}]},
    "delivery": {"loads": [{"node": 24, "every": "6 h"}]},
}


def study(folder, sweep, **keys):
    keys = {"response": RESPONSE, "evacuees": {"count": 20, "start": "anywhere"}} | keys
    path = write_town(folder, p=0.4, sweep=sweep, replications=2, duration="1 d", **keys)
    run_study(load_scenario(path), folder / "out", workers=1)
    return analysis.load_results(folder / "out")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return study(tmp_path_factory.mktemp("response"), {KEY: [0, 2]})


def drawn(results):
    charts = section(results, Options()).charts
    for chart in charts:
        chart.draw(Figure(layout="constrained"))
    return {chart.name: chart.caption for chart in charts}


def test_the_area_above_the_connected_curve_is_the_time_cut_off(results):
    times, curves = connected_curves(results, KEY, {})
    hours = results.summary.set_index(KEY)["cut_off_person_hours"]
    assert hours[0] > hours[2] > 0
    for crews, curve in curves.items():
        area = 20 * np.trapezoid(1 - curve, times) / 3600
        assert area == pytest.approx(hours[crews], abs=0.3)


def test_the_demand_curve_ends_at_what_was_delivered(results):
    _, asked, met = demand_curves(results, "supply", KEY, {})
    rows = results.table("deliveries", {KEY: 2, "operation": "supply"})
    share = rows["weight_kg"][rows["outcome"] == "delivered"].sum() / rows["weight_kg"].sum()
    assert (asked[2][0], asked[2][-1]) == (0, 1)
    assert 0 < met[2][-1] == pytest.approx(share)
    assert (met[2] <= asked[2] + 1e-12).all()


def test_the_gantt_chart_has_a_bar_for_each_repair_and_drive(results):
    ax, run = Figure().subplots(), {KEY: 2, "replication": 1}
    plot_crews(results, {KEY: 2}, 1, ax)
    spells = len(results.table("repairs", run)) + len(
        results.table("trips", run | {"kind": "crew"})
    )
    assert len(ax.patches) == spells > 0


def test_the_section_draws_crews_at_a_point_that_has_some(results):
    captions = drawn(results)
    assert {"crews", "connected", "demand_met", "routes"} <= set(captions)
    assert captions["crews"].endswith("= 2).")


def test_the_report_says_what_never_came_and_why(results):
    (table,) = (t for t in section(results, Options()).tables if "not delivered" in t.caption)
    supplies = table.cells[table.cells["Product"] == "water"]
    assert set(supplies["Why"]) <= {"no stock", "unreachable"}
    unmet = results.summary.set_index(KEY)["demand_unmet_kg"][0]
    assert 0 < supplies["Mean weight (kg)"].astype(float).sum() == pytest.approx(unmet, rel=0.01)


def test_the_report_gives_each_refuge_its_share(tmp_path):
    # Each refuge asks for 30 kg. The truck can get to one of them only.
    keys = {"refuges": [{"node": 0, "name": "Near"}, {"node": 24, "name": "<b>Far</b>"}]}
    keys |= {"evacuees": {"nodes": [0, 24] * 10}, "hazard": {"blocked": [[24, 23], [24, 19]]}}
    results = study(tmp_path, {}, response={"supply": {"centres": [{"node": 1}]}}, **keys)
    found = section(results, Options())
    (table,) = (t for t in found.tables if "each refuge" in t.caption)
    assert table.cells.to_numpy().tolist() == [
        ["<b>Far</b>", "30.0", "0", "0.0%", "0.0%"],
        ["Near", "30.0", "30.0", "100.0%", "100.0%"],
    ]
    assert "served worst in a run got 0.0%" in " ".join(found.findings)


def test_each_curve_of_goods_names_its_own_goods(results):
    labels = {}
    for chart in section(results, Options()).charts:
        if chart.name in ("demand_met", "loads_delivered"):
            chart.draw(figure := Figure(layout="constrained"))
            labels[chart.name] = figure.axes[0].get_ylabel()
    assert "demand" in labels["demand_met"]
    assert labels["loads_delivered"].startswith("Urgent loads")


def test_a_response_may_be_swept_on_and_off(tmp_path):
    results = study(tmp_path, {"response": [None, {"crews": 1}]}, response=None)
    assert set(drawn(results)) == {"cut_off", "connected", "crews", "routes"}


def test_a_response_without_vehicles_still_counts_who_is_cut_off(tmp_path):
    assert set(drawn(study(tmp_path, {}, response={}))) == {"connected"}


def test_there_is_no_section_without_a_response(tmp_path):
    assert section(study(tmp_path, {}, response=None), Options()) is None
