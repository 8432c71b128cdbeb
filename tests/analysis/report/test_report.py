import numpy as np
import pytest

from analysis import load_results, write_report
from analysis.report import writing as report
from analysis.report.sections import repeat, tradeoffs
from analysis.section import Options
from tests import toy
from tests.browser import open_page  # noqa: F401

SCRIPT = "<script>alert(1)</script>"

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture(autouse=True)
def small_figures(monkeypatch):
    monkeypatch.setattr(report, "DPI", 40)


def figures(results):
    return {path.stem for path in (results.folder / "figures").glob("*.png")}


def test_the_page_works_offline_and_names_stay_text(studied, open_page):  # noqa: F811
    sweep = {"guidance.k": [1, 25], "refuges.0.name": [SCRIPT, "=1+1"]}
    results = studied(sweep=sweep, network={"mode": "mobile"})
    visit = open_page(write_report(results))
    assert (visit.errors, visit.requests) == ([], [])
    assert visit.page.locator("script").count() == 0
    findings = visit.page.inner_text("#findings")
    assert f"from {SCRIPT} to =1+1" in findings
    assert "Recommended" in findings
    widths = visit.page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == 9
    assert all(widths)
    assert figures(results) == {
        *("arrived", "encounters", "time_p90", "mean_time", "max_time", "evacuation_curve"),
        *("map", "encounter_map", "crowding_map"),
    }
    assert results.manifest["inputs"].popitem()[1] in visit.page.content()


def test_a_report_is_the_same_each_time_and_removes_only_its_own_old_figures(studied):
    results = studied(sweep={}, replications=1)
    first = write_report(results).read_bytes()
    (results.folder / "figures/mine.png").touch()
    assert "encounter_map" in figures(results)
    assert write_report(results).read_bytes() == first
    results.manifest["tables"].remove("encounters")
    write_report(results)
    assert figures(results) == {"map", "evacuation_curve", "mine"}


def test_a_report_copes_with_three_keys_and_with_nobody_arriving(studied):
    def simulate(points, replication):
        runs = toy.simulate(points, replication)
        for run in runs:
            run.measures.update(mean_time_s=np.nan, max_time_s=np.nan, arrived=0, stranded=10)
            run.tables["evacuees"]["outcome"] = np.full(10, "stranded")
        return runs

    sweep = {
        "guidance.k": [1, "inf"],
        "network.access_points.at_refuges": [True, False],
        "network.access_points.grid": [[2, 2], None],
    }
    page = write_report(studied(simulate, sweep=sweep, replications=2)).read_text("utf-8")
    assert "0.0% of evacuees reached a refuge" in page
    assert "left no mean evacuation time to compare" in page


@pytest.mark.parametrize(
    ("sweep", "names"),
    [
        ({"guidance.selector": ["k_reliable", "detour"], "guidance.k": [1, 5]}, ["selectors"]),
        ({"guidance": [{"k": 50}, {"selector": "detour", "detour": "10%"}]}, ["selectors"]),
        ({"network.router": ["pooling", "epidemic"]}, ["routers"]),
        ({"guidance.k": [1, 5]}, []),
    ],
)
def test_a_tradeoff_is_drawn_when_its_key_is_swept(studied, sweep, names):
    section = tradeoffs.section(studied(sweep=sweep, network={"mode": "mobile"}), Options())
    charts = section.charts if section else []
    assert [chart.name for chart in charts] == names
    assert all(report.render(chart, ("png",))["png"].startswith(b"\x89PNG") for chart in charts)


def test_the_command_repeats_a_replication_that_was_run_alone(tmp_path):
    toy.study(toy.write_town(tmp_path, replications=1), tmp_path / "out", only_replication=7)
    listings = repeat.section(load_results(tmp_path / "out"), Options()).listings
    assert listings[1].endswith("--only-replication 7")
