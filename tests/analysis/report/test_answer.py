"""Who is not safe, why and where, on a street that is worked out on paper."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pyproj import Transformer

from analysis import paired_difference, write_report
from analysis.plots.style import printable, style
from analysis.report import answer, assumptions, findings, writing
from analysis.report.sections.safety import flood, refuges, roads, starts
from analysis.section import Options
from analysis.statistics import people, places
from sim.cli.commands.check import check
from sim.cli.summary import print_summary
from tests import toy
from tests.analysis.street import DISTRICTS, EAST, FLOOD, NORTH, run_street, write_street
from tests.browser import open_page  # noqa: F401

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

ARABIC, TURKISH, JAPANESE = "حي الميدان", "ışıklı İlkokulu", "<b>中央区"


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """Of 20 people, 8 arrive at 100 s and 5 at 200 s, which fills the refuge and is too late.

    4 more come at 300 s and are turned away, and 3 live behind a blockage.
    """
    return run_street(
        tmp_path_factory.mktemp("mixed"),
        names=(JAPANESE, ARABIC),
        deadline=150,
        districts=DISTRICTS,
        hazard={"blocked": [[4, 5]]},
        refuges=[{"node": 0, "name": TURKISH, "capacity": 13}],
        evacuees={"nodes": [1] * 8 + [2] * 5 + [3] * 4 + [5] * 3},
    )


def cells_of(table):
    return table.cells.to_numpy().tolist()


def test_a_hundred_people_and_thirty_places(tmp_path, capsys):
    refuge = {"node": 0, "name": "School", "capacity": 30}
    results = run_street(tmp_path, refuges=[refuge], evacuees={"nodes": [3] * 100})
    assert answer.sentences(results)[:3] == [
        "30.0% of evacuees reached a refuge (30 of 100, in each of 2 runs).",
        "Of all evacuees, 70.0% were stranded because every refuge that they could reach was full.",
        "The only refuge, School, was full with 30 people after 5 min, and turned away 70 people "
        "on average. In all there is room for 30 of 100 people.",
    ]
    print_summary(results, Options())
    assert "School, was full" in capsys.readouterr().out


def test_a_full_refuge_is_mentioned_when_it_is_at_another_sweep_point(tmp_path):
    results = run_street(
        tmp_path,
        refuges=[{"node": 0, "name": "School", "capacity": 40}],
        evacuees={"nodes": [3] * 10},
        sweep={"refuges.0.capacity": [4, 40]},
    )
    assert "The fullest, School, used 25.0% of its 40 places." in answer.sentences(results)[1]
    assert "For 30.0% of evacuees, every refuge that they" in findings.overview(results)[0]


def test_everybody_has_one_fate(mixed):
    safe, others, districts, *_ = answer.sentences(mixed)
    assert safe.startswith("40.0% of evacuees were safe in time, at a refuge within 2.5 min (8 of")
    assert others == (
        "Of all evacuees, 25.0% arrived after the deadline, 20.0% were stranded because every "
        "refuge that they could reach was full and 15.0% were stranded with no open way to a "
        "refuge."
    )
    assert f"are “\u2068{ARABIC}\u2069” (0.0%) and {JAPANESE} (61.5%)" in districts  # 8 of 13
    assert districts.endswith(f"{ARABIC}\u2069” (7 people).")


def test_the_tables_of_refuges_and_districts(mixed):
    assert mixed.refuges[["arrived", "turned_away"]].to_numpy().tolist() == [[13, 4]] * 2
    assert mixed.districts["safe_in_time"].tolist() == [8, 0] * 2
    assert cells_of(refuges.section(mixed, Options()).tables[0]) == [
        [TURKISH, "13", "13", "100.0%", "4", "2 of 2 runs", "3.3 min"]
    ]
    assert cells_of(starts.section(mixed, Options()).tables[0]) == [
        [ARABIC, "7", "0.0%", "7", "0"],
        [JAPANESE, "13", "61.5%", "0", "5"],
    ]


def test_the_squares_hold_those_who_start_in_them(mixed):
    side, sums = people.by_start(mixed, {})
    assert sums.index.tolist() == [
        ((EAST + x) // side, NORTH // side) for x in (100, 200, 300, 500)
    ]
    assert (sums / 2).round(3).to_dict("list") == {
        "people": [8, 5, 4, 3],
        "arrived": [8, 5, 0, 0],
        "unsafe": [0, 5, 4, 3],
        "cut_off": [0, 0, 0, 3],
        "caught": [0, 0, 0, 0],
        "time_s": [800, 1000, 0, 0],
    }


def test_the_first_map_colours_those_who_are_not_safe_and_names_the_districts(mixed):
    figure = Figure()
    with style():
        starts.main_map(mixed, {}).draw(figure)
    ax = figure.axes[0]
    assert [len(squares.get_paths()) for squares in ax.collections] == [1, 3]
    names = {printable(ARABIC, "District 2"), printable(JAPANESE, "District 1"), TURKISH}
    assert names <= {text.get_text() for text in ax.texts}


def test_the_busiest_roads_and_the_costliest(tmp_path):
    # A lane of 350 m from 0 to 2. Without road 0–1, the one at node 1 walks 450 m for 100 m, and
    # the six beyond walk 150 m more: 1,250 m in all. Without 1–2, only those six do: 900 m.
    results = run_street(
        tmp_path, more_roads=[(0, 2, 350.0)], evacuees={"nodes": [1, 2, 2, 3, 4, 4, 4]}
    )
    busy, cutting, detouring = (t.cells for t in roads.section(results, Options()).tables)

    def by_road(cells, column):
        ends = ["".join(sorted(text.split(" and "))) for text in cells["Between nodes"]]
        return list(zip(ends, cells[column], strict=True))

    assert by_road(busy, "People") == [("01", "7"), ("12", "6"), ("23", "4"), ("34", "3")]
    assert by_road(cutting, "People cut off") == [("23", "4"), ("34", "3")]
    assert by_road(detouring, "Extra in all (km)") == [("01", "1.25"), ("12", "0.900")]
    assert detouring["Extra for each (m)"].tolist() == ["179", "150"]
    degrees = map(float, busy["Latitude, longitude"][0].split(","))
    metres = Transformer.from_crs("EPSG:4326", "EPSG:32637").transform(*degrees)
    assert metres == pytest.approx((EAST + 50, NORTH), abs=1)


def test_a_road_near_a_listed_one_is_passed_over():
    middles = np.array([[0.0, 0], [30, 0], [60, 0], [500, 0]])
    assert list(roads.Ranking(middles, 50).by("", np.array([9, 8, 7, 0])).rows) == [0, 2]


def test_the_interval_of_a_share():
    # 50% ± 3.182 × 8.165 / 2 points; and one that would reach over 100%.
    safe = np.array([[4.0, 5, 5, 6], [10, 10, 10, 6]])
    share, low, high = places.share_of(safe, np.full((2, 4), 10.0))
    assert [share[0], low[0], high[0], high[1]] == pytest.approx(
        [0.5, 0.37008, 0.62992, 1], abs=1e-5
    )


def test_the_answer_gives_the_interval(studied):
    # 10, 9, 10 and 9 of 10 arrive: 95% ± 3.182 × 5.774 / 2 points.
    first = answer.sentences(studied(sweep={}))[0]
    assert (
        "95.0% of evacuees reached a refuge (9.5 of 10 on average; 95% interval 85.8% to 100.0%)"
        in first
    )
    assert "by construction" in first


def test_older_results_do_not_guess_why_somebody_was_stranded(studied):
    def simulate(points, replication):
        runs = toy.simulate(points, replication)
        runs[0].measures["turned_away"] = 1
        return runs

    said = answer.sentences(studied(simulate, sweep={}))[1]
    assert said.endswith("5.0% were stranded with no open way to a refuge that was not full.")


def test_with_a_flood_the_caught_come_first(tmp_path):
    # Dry ground is 50 m from node 3 and 150 m from node 4, and the water comes at 120 s.
    sweep = {"evacuees.start_delay": [0, 100, 200]}
    results = run_street(tmp_path, flood=FLOOD, evacuees={"nodes": [1, 2, 3, 4]}, sweep=sweep)
    assert answer.sentences(results)[0].startswith("The water caught 25.0% of evacuees (1 of 4")
    table = findings.summary_table(results)
    assert table.iloc[:, 1:3].to_dict("list") == {
        "Caught": ["25.0%", "50.0%", "50.0%"],
        "Arrived": ["75.0%", "50.0%", "50.0%"],
    }
    assert findings.overview(results)[0].startswith("Over 6 runs, 41.7% of evacuees were caught")
    (effect,) = findings.effects(results)
    assert "from 0 s to 200 s raised the share caught by the water from 25.0% to 50.0%" in effect
    side, first = people.caught_places(results, {"evacuees.start_delay": 0})
    assert first.to_dict("index") == {
        ((EAST + 280) // side, NORTH // side): {"people": 2, "at_start": 0}
    }
    assert people.caught_places(results, {"evacuees.start_delay": 200}).sums["at_start"].sum() == 4
    by_start = people.by_start(results, {"evacuees.start_delay": 0}).sums
    assert by_start["caught"].tolist() == [0, 0, 0, 2]
    section = flood.section(results, Options())
    assert [chart.name for chart in section.charts] == ["flood_map", "caught_map", "caught"]
    assert "sweep:" not in "".join(section.paragraphs)


def test_a_run_that_ends_before_the_water_saves_nobody(tmp_path):
    results = run_street(
        tmp_path, flood=FLOOD, evacuees={"nodes": [5]}, sweep={"duration": [100, 600]}
    )
    row = paired_difference(results, "duration", "caught_share", baseline=600).iloc[0]
    assert (row["difference"], row["comparable"]) == (-1, False)
    assert "the shorter runs ended before the water" in findings.effects(results)[0]
    assert (
        "sweep: {evacuees.start_delay: [0 min, " in flood.section(results, Options()).paragraphs[1]
    )


def test_a_sweep_may_switch_the_flood_the_deadline_and_the_districts_off(tmp_path):
    sweep = {"flood": [None, FLOOD], "deadline": [None, 150], "districts": [None, DISTRICTS]}
    results = run_street(tmp_path, evacuees={"nodes": [1, 2, 5]}, sweep=sweep, replications=1)
    assert answer.sentences(results)[0].startswith("100.0% of evacuees reached a refuge (3 of 3")
    assert (
        findings.summary_table(results)["Safe in time"].tolist() == ["–", "–", "33.3%", "33.3%"] * 2
    )
    assert findings.after_the_answer(results)[0].startswith(
        "Over 8 runs, 16.7% of evacuees were caught"
    )
    assert "all had set off" in flood.section(results, Options()).paragraphs[0]
    assert starts.main_map(results, answer.own_point(results)).name == "time_map"


def test_who_is_caught_by_their_own_delay(tmp_path, monkeypatch):
    # From node 3, whoever waits for 70 s or more is caught.
    groups = [{"name": "quick", "start_delay": 30}, {"name": "slow", "start_delay": 90}]
    results = run_street(tmp_path, flood=FLOOD, evacuees={"nodes": [3] * 20, "groups": groups})
    quick, slow = results.evacuees["group"].value_counts().sort_index()
    assert people.caught_by_delay(results, {}).to_numpy().tolist() == [
        [30, 35, quick, 0],
        [90, 95, slow, slow],
    ]
    section = flood.section(results, Options())
    assert "0.0% of those whose delay was under 1.5 min, and 100.0% of the" in section.paragraphs[0]
    assert section.tables[0].cells["Share caught"].tolist() == ["0.0%", "100.0%"]
    monkeypatch.setattr(writing, "DPI", 30)
    assert all(writing.render(chart, ("png",)) for chart in section.charts)


def test_one_very_long_delay_does_not_widen_the_steps(monkeypatch):
    sums = pd.DataFrame({"people": [100, 100, 1], "caught": [1, 50, 1]}, [0, 110, 90_000])
    monkeypatch.setattr(people, "caught_by", lambda *_: sums)
    bins = people.caught_by_delay(None, {})
    assert bins.to_numpy().tolist() == [[0, 10, 100, 1], [110, np.inf, 101, 51]]


def test_sums_do_not_depend_on_the_pieces_of_the_table(mixed, monkeypatch):
    whole = people.by_start(mixed, {}).sums, people.fates(mixed, {})
    pieces = [mixed.evacuees[first : first + 7] for first in (50, *range(0, 40, 7))]
    again = type(mixed)(mixed.folder, mixed.manifest)
    monkeypatch.setattr(again, "batches", lambda *_: pieces)
    pd.testing.assert_frame_equal(people.by_start(again, {}).sums, whole[0])
    pd.testing.assert_frame_equal(people.fates(again, {}), whole[1])


def test_made_up_water_and_observed_damage_are_named(tmp_path, capsys):
    (tmp_path / "seen.csv").write_text(f"x,y\n{EAST + 450},{NORTH}\n")
    keys = {
        "flood": FLOOD | {"arrival": "made-up-wave.asc"},
        "districts": DISTRICTS,
        "hazard": {"observed": "seen.csv"},
        "refuges": [{"node": 0}, {"node": 4, "name": "Quay"}],
        "guidance": {"prior": "none"},
        "evacuees": {"nodes": [1]},
    }
    path = write_street(tmp_path, **keys)
    (tmp_path / "wave.asc").rename(tmp_path / "made-up-wave.asc")
    check(str(path), out=tmp_path / "map.svg")
    said = capsys.readouterr().out
    for line in (
        "observed in seen.csv: 1 road blocked in every run",
        "phones have nothing of the risks",
        "it closes 50.0% of the roads' length, after 2 min",
        "it reaches 1 refuge: Quay after 2 min",
        "districts      1 in which people start\n",
    ):
        assert line in said
    drawing = (tmp_path / "map.svg").read_text("utf-8")
    for label in ("The water comes", "Refuge that floods", "District border", "Blocked"):
        assert label in drawing

    results = run_street(tmp_path, **keys)
    assert answer.sentences(results)[-1].startswith(
        "Some inputs are made up: made-up-wave.asc. Use"
    )
    assert answer.sentences(results)[0].endswith("nobody in 2 runs. It floods 1 refuge: Quay.")
    assert "one observed disaster" in assumptions.sentences(results)[0]
    statuses = {row.subject: row.status for row in assumptions.bases(results)}
    assert (statuses["File"], statuses["Blocked roads"]) == ("illustrative", "your data")
    assert "Flood" not in statuses


def test_the_page_opens_with_the_answer_and_fits_a4(mixed, open_page, monkeypatch):  # noqa: F811
    monkeypatch.setattr(writing, "DPI", 40)
    monkeypatch.setattr(writing, "LARGE_IMAGE_BYTES", 0)
    visit = open_page(write_report(mixed))
    page = visit.page
    assert (visit.errors, visit.requests, page.locator("b").count()) == ([], [], 0)
    assert page.locator("h2").all_inner_texts()[:5] == [
        *("The answer", "Further findings", "Where people start", "Refuges", "Roads")
    ]
    assert all(name in page.inner_text("#answer") for name in (ARABIC, TURKISH, JAPANESE))
    assert page.locator("#findings img").count() == 1
    assert all(page.evaluate("[...document.images].map(image => image.naturalWidth)"))
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})  # 180 mm
    assert page.evaluate("document.documentElement.scrollWidth") == 680
