"""Small files that were once misread, each with its right value."""

import logging
import re
from pathlib import Path

import numpy as np
import pytest
from pyproj import Transformer

import sim
from analysis.account import account_lines
from sim.experiment.plan import plan_study
from sim.scenario.loading import load_from_command
from tests.roads.builders import refusal

CASES = Path(__file__).parent / "files"
TO_DEGREES = Transformer.from_crs("EPSG:32653", "EPSG:4326", always_xy=True)


@pytest.fixture
def plan(monkeypatch):
    def plan(case, *settings):
        monkeypatch.chdir(CASES / case)
        return plan_study(load_from_command("scenario.yaml", list(settings)))

    return plan


def warnings(plan):
    return "\n".join(plan.accounts()[0]["warnings"])


def test_capacity_column_missed(plan):
    assert sim.run(plan("capacity-column-missed").scenario, workers=1).runs["arrived"][0] == 30


def test_capacity_text(plan):
    kept = plan("capacity-text")
    assert kept.sites[0].refuge_capacity.tolist() == [1200, np.inf]
    assert "港倉庫, line 3 ('状況による')" in warnings(kept)
    assert plan("capacity-text", "refuges.0.capacity=80").sites[0].refuge_capacity[1] == 80
    without = plan("capacity-text", "refuges.0.capacity_in_words=leave_out")
    assert without.sites[0].refuge_names == ("第一小学校",)


@pytest.mark.parametrize(
    ("case", "file", "name"),
    [
        ("column-names-missed", "taiwan.csv", "第一國小"),
        ("column-names-missed", "turkey.csv", "Park"),
        ("column-names-missed", "dms.csv", "A"),
        ("japanese-xy-refused", "sites.csv", "A"),
        ("kml-kmz-refused", "sites.kml", "A"),
        ("kml-kmz-refused", "sites.kmz", "A"),
    ],
)
def test_lists_that_were_refused(plan, case, file, name):
    (site,) = plan(case, f"refuges.0.file={file}").sites
    assert site.refuge_names == (name,)
    assert TO_DEGREES.transform(*site.refuge_xy[0]) == pytest.approx((135.0011, 35.0009), abs=3e-5)


def test_x_as_the_northing_is_told_and_the_user_has_the_last_word(plan):
    assert "`columns: {x: Y座標, y: X座標}`" in warnings(plan("japanese-xy-refused"))
    told = refusal(plan, "japanese-xy-refused", "refuges.0.columns={x: X座標, y: Y座標}")
    assert re.search("swapped.*{x: Y座標, y: X座標}", told)


def test_the_us_census(plan):
    assert plan("column-names-missed", "evacuees.file=us.csv").sites[0].evacuee_count == 54


def test_full_refuges_not_reported(plan):
    full = plan("full-refuges-not-reported")
    lines = account_lines(full.accounts()[0])
    assert ("refuges", "capacity 30 for 100 people: no room for 70") in lines
    assert "capacity 30 for 100 people" in warnings(full)


def test_hazard_zone_misses_long_road(plan):
    (site,) = plan("hazard-zone-misses-long-road").sites
    # 20 m of one short road lie in the zone, all of the other, and 400 m of the 1,000 m road.
    assert sorted(site.p) == pytest.approx([1 - 0.1**0.2, 1 - 0.1**0.4, 0.9], abs=1e-3)


@pytest.mark.parametrize("file", ["sites.geojson", "sites.csv"])
def test_where_list_cell(plan, file):
    study = plan("where-list-cell", f"refuges.0.file={file}")
    assert study.sites[0].refuge_names == ("North school", "Town hall", "Far park")
    assert sim.run(study.scenario, workers=1).evacuees["distance_m"][0] == pytest.approx(200, abs=1)


def test_wrong_column_guessed(plan):
    study = plan("wrong-column-guessed")
    assert (study.sites[0].evacuee_count, study.sites[0].refuge_capacity[0]) == (100, np.inf)
    assert "'収容面積(㎡)' is an area" in warnings(study)
    assert "no column with a count" in refusal(
        plan, "wrong-column-guessed", "evacuees.file=density.csv"
    )


def test_zone_partly_off_map(plan):
    assert "Wide tract, feature 1 (57% off)" in warnings(plan("zone-partly-off-map"))
    share = plan("zone-partly-off-map", "evacuees.partial_zones=share")
    # The roads cover 500 m by 500 m of its 1,151 m by 502 m.
    assert share.sites[0].evacuee_count == 433
    assert ("people", "1,000 read, 433 placed, 567 left out") in account_lines(share.accounts()[0])


def test_zone_parts_repeat_count(plan, caplog):
    caplog.set_level(logging.ERROR, "sim")  # what is stored does not depend on what is shown
    study = plan("zone-parts-repeat-count")
    assert study.sites[0].evacuee_count == 1000
    assert "counted once: Harbour ward" in warnings(study)
    assert not caplog.text
