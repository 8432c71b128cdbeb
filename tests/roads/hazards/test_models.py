import math
import re
from statistics import NormalDist

import numpy as np
import openpyxl
import pytest

from sim.roads import hazards, load_map
from sim.roads.places.tables import TableOptions
from tests.roads.builders import (
    geojson,
    graphml,
    house,
    osm_xml,
    refusal,
    road_at,
    street,
    streets,
    write,
    zone,
)


def p_of(model, roadmap, **keys):
    return hazards.probabilities(model, roadmap, keys)


def sheds_debris(height):
    """The rest of Moya's equation 7."""
    return 1 - 1.5 * math.exp(-0.43 * height)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return load_map(write(tmp_path_factory.mktemp("town") / "a.osm", osm_xml(streets())))


@pytest.fixture
def from_file(town, tmp_path):
    def from_file(content, **keys):
        save = write if isinstance(content, str) else geojson
        return p_of("file", town, file=save(tmp_path / "p", content), table=TableOptions(), **keys)

    return from_file


def test_road_class_is_a_rate_per_length(town):
    p = p_of("road_class", town, fragility=None, rates={"Residential": 2.0})
    assert p[road_at(town, (0, 0), (100, 0))] == pytest.approx(1 - math.exp(-0.2), rel=1e-3)
    assert p[road_at(town, (-50, 0), (0, 0))] == pytest.approx(1 - math.exp(-0.1), rel=1e-3)


def test_a_link_has_the_rate_of_its_main_class(tmp_path):
    ramp = street((0, 0), (100, 0), highway="primary_link")
    roadmap = load_map(write(tmp_path / "a.osm", osm_xml([ramp])))
    p = p_of("road_class", roadmap, fragility=None, rates={"primary": 5.0})
    assert p == pytest.approx([1 - math.exp(-0.5)], rel=1e-3)


def test_fragility_is_gamma_with_mean_one_and_about_6_percent_of_aleppo_is_blocked():
    city = load_map("aleppo-centre")
    even, uneven = p_of("road_class", city, fragility=None), p_of("road_class", city)
    fragility = np.log1p(-uneven) / np.log1p(-even)
    assert (fragility.mean(), fragility.var()) == pytest.approx((1, 1 / 0.4), rel=0.2)
    assert (even.mean(), uneven.mean()) == pytest.approx((0.06, 0.06), abs=0.005)
    assert not np.array_equal(uneven, p_of("road_class", city, fragility_seed=1))


def test_scaling_keeps_certainties():
    assert hazards.scaled(np.array([0, 0.5, 1]), 2).tolist() == pytest.approx([0, 0.75, 1])
    assert hazards.scaled(np.array([0, 0.5, 1]), 0).tolist() == [0, 0, 0]


def test_attribute(tmp_path):
    def roadmap(*values):
        edges = [(0, 1, {"p_block": value}) for value in values]
        return load_map(graphml(tmp_path / "a.graphml", {0: (0, 0), 1: (9, 0)}, edges))

    assert p_of("attribute", roadmap(0, 1.0, "0,25", "5%", "")).tolist() == [0, 1, 0.25, 0.05, 0]
    assert "from 0 to 1, p_block '1.3' is not a probability" in refusal(
        p_of, "attribute", roadmap(1.3)
    )
    assert "p_block" in refusal(p_of, "attribute", roadmap(0), attribute="risk")


def test_buildings_on_a_street_worked_out_on_paper(tmp_path):
    def town(**tags):
        houses = [house(10, 3, height="10"), house(40, -12, **{"building:levels": "4"})]
        ways = [street((0, 0), (100, 0), width="4", **tags), *houses, house(70, 60)]
        return load_map(write(tmp_path / "a.osm", osm_xml(ways)))

    # Debris must cross the setback (1 m and 0 m), and all but 1 m of the 4 m road.
    first = 1 - NormalDist(0.31 * 10 + 1.1, 1.11).cdf(1 + 3)
    second = 1 - NormalDist(0.31 * 12 + 1.1, 1.11).cdf(0 + 3)
    expected = 1 - (1 - 0.2 * sheds_debris(10) * first) * (1 - 0.2 * sheds_debris(12) * second)
    assert p_of("buildings", town(), collapse=0.2) == pytest.approx([expected], abs=1e-3)
    fixed = {"debris_slope": 0.3, "debris_offset": 0, "debris_spread": 0}
    assert p_of("buildings", town(), collapse=0.2, **fixed) == pytest.approx([0.2])
    assert p_of("buildings", town(tunnel="yes")).tolist() == [0]
    assert "no buildings" in refusal(p_of, "buildings", load_map("aleppo-centre"))


@pytest.mark.parametrize(("passable", "height"), [(0.5, 6), (3, 6), (9, 6), (1, 15)])
def test_debris_blocks_a_road_if_it_leaves_less_than_the_passable_width(tmp_path, passable, height):
    ways = [street((0, 0), (100, 0), width="4"), house(10, 4)]
    roadmap = load_map(write(tmp_path / "a.osm", osm_xml(ways)))
    # The house has no height of its own, and stands 2 m from the edge of the 4 m road.
    # Any debris blocks a road that is narrower than the passable width.
    expected = 1 - NormalDist(0.31 * height + 1.1, 1.11).cdf(2 + max(4 - passable, 0))
    keys = {"collapse": 1, "passable_width": passable, "default_height": height}
    always = p_of("buildings", roadmap, debris_always=True, **keys)
    assert always == pytest.approx([expected], abs=2e-3)
    assert p_of("buildings", roadmap, **keys) == pytest.approx(always * sheds_debris(height))


def test_a_hut_under_a_metre_high_sheds_no_debris(tmp_path):
    ways = [street((0, 0), (100, 0), width="1"), house(10, 0, height="0.9")]
    roadmap = load_map(write(tmp_path / "a.osm", osm_xml(ways)))
    assert p_of("buildings", roadmap, collapse=1).tolist() == [0]
    assert p_of("buildings", roadmap, collapse=1, debris_always=True) > 0.5


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ("osmid,p\n1,0.25\n999,0.5\n", {}),
        ("Risk map\n\nWay ID;Probability\nway/1;0,25\n", {}),
        ("osm_id,p\n1.0,25%\n", {}),
        ("osmid,道路閉塞率（％）\n1,25\n", {}),
        ("osmid,p\n1,25\n", {"percent": True}),
    ],
)
def test_a_table_by_way(town, from_file, caplog, table, keys):
    caplog.set_level("INFO")
    on_first_street = (abs(town.y - town.y[0]) < 1)[[town.u, town.v]].all(axis=0)
    assert from_file(table, **keys).tolist() == (0.25 * on_first_street).tolist()
    assert "matched 5 of 40 roads" in caplog.text


def test_a_workbook_that_shows_percentages(town, tmp_path):
    book = openpyxl.Workbook()
    for row in (["road", "p (%)"], [0, 0.25], [], [1, 50]):
        book.active.append(row)
    book.active["B2"].number_format = "0%"
    book.save(tmp_path / "p.xlsx")
    p = p_of("file", town, file=tmp_path / "p.xlsx", table=TableOptions())
    assert p[:3].tolist() == [0.25, 0.5, 0]


def test_a_table_by_end_nodes_or_by_number(town, from_file):
    u, v = town.node_ids[[town.u[7], town.v[7]]]
    for table in (f"u,v,p\n{v},{u},0.5\n", "road,p\n7,0.5\n"):
        assert from_file(table, unmatched=0.1).tolist() == [0.1] * 7 + [0.5] + [0.1] * 32


def test_a_citys_own_road_numbers_are_not_taken_for_the_maps(from_file):
    assert "no attribute 'link_id'" in refusal(from_file, "link_id,p\n7,0.5\n")


def test_a_tiny_probability_is_a_number(from_file):
    assert from_file("road,p\n0,1e-120\n")[0] == 1e-120


def test_lines_match_the_roads_that_they_follow_not_those_that_they_cross(town, from_file):
    p = from_file([("LineString", [(200, 103), (2, 104)], {"p": 0.3})], max_distance=60)
    expected = [road_at(town, (0, 100), (100, 100)), road_at(town, (100, 100), (200, 100))]
    assert np.flatnonzero(p).tolist() == sorted(expected)


@pytest.mark.parametrize("order", [1, -1])
def test_each_stretch_of_a_road_takes_its_highest_zone(town, from_file, order):
    zones = [zone(-99, -99, 60, 10, p=0.1), zone(40, -10, 60, 10, p=0.4)][::order]
    p = from_file(zones, unmatched=0.2)
    expected = 1 - 0.9**0.4 * 0.6**0.2 * 0.8**0.4
    assert p[road_at(town, (0, 0), (100, 0))] == pytest.approx(expected, abs=1e-4)
    assert p[road_at(town, (-50, 0), (0, 0))] == 0.1
    assert p[road_at(town, (100, 0), (200, 0))] == 0.2


def test_with_a_length_for_p_a_road_is_as_risky_as_its_pieces(town, from_file):
    p = from_file([zone(-99, -0.01, 130, 0.01, p=0.3)], per_length=60)
    assert np.count_nonzero(p) == 3  # and not the streets that cross this sliver
    assert np.prod(1 - p) == pytest.approx(0.7 ** (180 / 60), abs=1e-3)


@pytest.mark.parametrize(
    "content", ["road,p\n0,0.5\n1,\n", [zone(-99, -99, 20, 20, p=0.5), zone(90, 90, 400, 400)]]
)
def test_a_blank_probability_is_not_0(from_file, content, caplog):
    assert re.search(r"no probability is given for \w+ \d.*unmatched", refusal(from_file, content))
    assert 0.25 in from_file(content, blank=0.25)
    assert "They get p = 0.25" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("osmid,p\n1,0.2\n2,1.3\n", "line 3: p '1.3' is not a probability"),
        ("osmid,p\n1,130%\n", "not a percentage"),
        ("osmid,p\n1,0.2\n1,0.3\n", "line 3: duplicate id 1"),
        ("osmid,p\n1.23E+08,0.2\n", "spreadsheet"),
        ("osmid,p\n999,0.2\n", "no road of the map matches"),
        ([zone(0, 0, 9, 9, danger=1)], "danger"),
    ],
)
def test_bad_hazard_files_get_one_message(from_file, content, message):
    assert message in refusal(from_file, content)
