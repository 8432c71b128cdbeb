import numpy as np
import pytest
from matplotlib.figure import Figure

from analysis import plot_evacuation, plot_map, plot_sweep, plot_tradeoff
from analysis.plots import style
from analysis.plots.maps import road_means
from analysis.results import rows_with
from tests import toy


@pytest.fixture
def ax():
    return Figure().subplots()


def lines_of(ax):
    return {line.get_label(): line for line in ax.lines}


def test_a_sweep_has_a_line_and_a_band_per_mode_in_order_of_k(results, ax):
    assert plot_sweep(results, "mean_time_s", ax=ax) is ax
    rows = rows_with(results.summary, {"network.mode": "mobile"}).sort_values("guidance.k")
    line = lines_of(ax)["mobile"]
    assert list(line.get_xdata()[:3]) == [1, 5, 25]
    assert list(line.get_ydata()) == list(rows["mean_time_s"])
    band = ax.collections[1].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == (
        rows["mean_time_s_low"].min(),
        rows["mean_time_s_high"].max(),
    )
    assert lines_of(ax)["ideal (bound)"].get_linestyle() == "--"
    assert ax.get_xticklabels()[-1].get_text() == "∞"


def test_a_key_of_words_goes_along_the_axis_when_asked(results, ax):
    plot_sweep(results, x="network.mode", where={"guidance.k": 5}, ax=ax)
    assert [label.get_text() for label in ax.get_xticklabels()] == results.swept["network.mode"]
    expected = rows_with(results.summary, {"guidance.k": 5})["encounters"]
    assert list(ax.lines[0].get_ydata()) == list(expected)


def test_the_evacuation_curve_counts_those_who_never_arrive(results, ax):
    plot_evacuation(results, ax=ax)
    people = rows_with(results.evacuees, {"guidance.k": 25, "network.mode": "offline"})
    minutes, shares = lines_of(ax)["offline"].get_data()
    expected = [(people["time_s"] <= 60 * minute).mean() for minute in minutes[:-1]]
    assert shares[:-1] == pytest.approx(expected)
    assert shares[-1] == pytest.approx(0.95)


def test_a_few_who_arrive_after_days_do_not_squeeze_the_others_against_the_axis(studied, ax):
    def simulate(points, replication):
        (run,) = runs = toy.simulate(points, replication)
        run.tables["evacuees"]["time_s"] = np.array([300.0] * 4 + [900] * 4 + [7200, 70 * 3600])
        run.measures["max_time_s"] = 70 * 3600
        return runs

    plot_evacuation(studied(simulate, sweep={}, replications=1), ax=ax)
    seconds, shares = ax.lines[0].get_data()
    assert np.interp([200, 600, 3600, 86400, 70 * 3600], seconds, shares).tolist() == [
        0,
        0.4,
        0.8,
        0.9,
        1,
    ]
    first, second = (ax.transScale + ax.transLimits).transform([(300, 0), (900, 0)])[:, 0]
    assert 0.1 < first < second - 0.1
    assert {"10 min", "24 h"} <= {label.get_text() for label in ax.get_xticklabels()}


def test_a_tradeoff_marks_each_value_at_its_two_means(results, ax):
    plot_tradeoff(results, "network.mode", ax=ax)
    row = rows_with(results.summary, {"guidance.k": 25, "network.mode": "mobile"})
    assert (
        lines_of(ax)["mobile"].get_xydata().tolist()
        == row[["mean_time_s", "encounters"]].to_numpy().tolist()
    )


def test_the_encounter_map_adds_up_to_the_mean_of_a_run(results):
    point = {"guidance.k": 1, "network.mode": "offline"}
    total = road_means(results, "encounters", None, point).sum()
    assert total == pytest.approx(rows_with(results.runs, point)["encounters"].mean())


def test_a_map_draws_every_road_and_access_point(results, ax):
    plot_map(results, ax=ax)
    assert np.isnan(ax.lines[0].get_xdata()).sum() == 40
    assert len(lines_of(ax)["Access point"].get_xdata()) == 26


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("with_fonts", [True, False])
def test_names_print_or_fall_back_without_a_missing_glyph(
    studied, ax, tmp_path, monkeypatch, with_fonts
):
    if not with_fonts:
        monkeypatch.setattr(style, "_fonts", lambda: ("DejaVu Sans",))
    names = ["中央小学校", r"$\frac{$ Café", "\U00013000"]
    refuges = [{"node": node, "name": name} for node, name in enumerate(names)]
    plot_map(studied(refuges=refuges, sweep={}, replications=1), ax=ax)
    ax.figure.savefig(tmp_path / "map.png")
    japanese = names[0] if len(style._fonts()) > 1 else "Refuge 1"
    assert {japanese, names[1], "Refuge 3"} <= {text.get_text() for text in ax.texts}


def test_an_unknown_key_or_value_is_named(results, ax):
    with pytest.raises(ValueError, match="'seed' was not swept"):
        plot_sweep(results, x="seed", ax=ax)
    with pytest.raises(ValueError, match="never 7"):
        plot_map(results, where={"guidance.k": 7}, ax=ax)
