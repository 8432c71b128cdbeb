import bz2
import gzip
import re

import numpy as np
import osmium
import pytest

from sim.core import text
from sim.roads import MapOptions, load_map
from tests.roads.builders import (
    edges_of,
    house,
    local,
    lon_lat,
    osm_xml,
    refusal,
    road_at,
    street,
    streets,
    write,
)

TOWN = osm_xml([*streets(), street((0, 0), (50, 40), (100, 100), name="早稲田通り")])


@pytest.fixture
def read(tmp_path):
    return lambda xml, **options: load_map(write(tmp_path / "a.osm", xml), MapOptions(**options))


def as_pbf(path):
    with osmium.SimpleWriter(path.with_suffix(".pbf")) as writer:
        for found in osmium.FileProcessor(path):
            writer.add(found)
    return path.with_suffix(".pbf").read_bytes()


def test_a_grid_has_the_roads_that_one_counts_on_paper(read):
    roadmap = read(osm_xml(streets(4)))
    assert (roadmap.junctions, roadmap.roads) == (16 + 16, 2 * 4 * 5)
    assert roadmap.length.sum() == pytest.approx(8 * 400, abs=0.5)


def test_every_container_and_encoding_gives_the_same_map(read, tmp_path):
    clean, lines = read(TOWN), TOWN.splitlines()
    forms = [
        gzip.compress(TOWN.encode()),
        bz2.compress(TOWN.encode()),
        as_pbf(tmp_path / "a.osm"),
        TOWN.replace("\n", "\r\n").encode("utf-16"),
        TOWN.encode("utf-8-sig"),
        TOWN.encode("cp932"),
        TOWN.replace("UTF-8", "EUC-JP").encode("euc_jp"),
        TOWN.replace(' version="0.6"', "").encode(),
        "\n".join(
            [*lines[:2], *sorted(lines[2:-1], key=lambda x: "<node" in x), "</osm>"]
        ).encode(),
    ]
    for form in forms:
        (tmp_path / "MAP.DAT").write_bytes(form)
        roadmap = load_map(tmp_path / "MAP.DAT")
        assert edges_of(roadmap) == edges_of(clean)
        assert "早稲田通り" in roadmap.attributes["name"]


def test_negative_ids_and_positions_inside_ways(read):
    assert read(osm_xml(streets(), sign=-1)).roads == 40
    points = [(1, *lon_lat(0, 0)), (2, *lon_lat(80, 0))]
    refs = "".join('<nd ref="{}" lon="{}" lat="{}"/>'.format(*point) for point in points)
    roadmap = read(osm_xml([], f'<way id="1">{refs}<tag k="highway" v="path"/></way>'))
    assert roadmap.length == pytest.approx([80], abs=0.05)


def test_only_walkable_ways_are_roads_and_the_rest_is_accounted_for(read):
    others = [
        {"waterway": "river"},
        {"highway": "motorway"},
        {"highway": "cycleway", "foot": "yes"},
    ]
    ways = [([(0, 0), (30 + n, 70), (100, 100)], tags) for n, tags in enumerate(others)]
    xml = osm_xml([*streets(), *ways, house(0, 0), street((900, 0), (950, 0))])
    roadmap = read(xml)
    assert roadmap.roads == 41
    assert roadmap.attributes["vehicles"].sum() == 40
    for said in ("1 not a highway", "highway=motorway", "1 island"):
        assert said in " ".join(roadmap.notes)
    assert read(xml, keep_islands=True).roads == 42


def test_a_bridge_is_not_a_junction_even_with_a_node_right_above_another(read):
    bridge = street((0, 0), (100, 100, "above"), (200, 200), bridge="yes")
    roadmap = read(osm_xml([*streets(), bridge]))
    assert roadmap.length[road_at(roadmap, (0, 0), (200, 200))] == pytest.approx(282.8, abs=0.1)


def test_a_clipped_way_is_not_bridged_over_its_gap(read):
    xml = osm_xml([street((0, 0), (10, 0), (20, 0), (30, 0), (45, 0))])
    roadmap = read(re.sub('<node id="3".*', "", xml), keep_islands=True)
    assert sorted(roadmap.length.round()) == [10, 15]


@pytest.mark.parametrize("mark", ["action='delete'", 'visible="false"'])
def test_deleted_ways_are_gone(read, mark):
    assert read(TOWN.replace('<way id="9"', f'<way {mark} id="9"')).roads == 40


def test_ways_that_continue_each_other_become_one_road_with_the_stricter_rules(read):
    ways = [
        street((0, 0), (100, 0), width="6"),
        street((120, 0), (100, 0), oneway="yes", width="4"),
        street((120, 0), (130, 0), highway="steps"),
    ]
    roadmap = read(osm_xml(ways))
    got = {name: column.item() for name, column in roadmap.attributes.items()}
    assert (got["highway"], got["width"], got["vehicles"]) == ("residential", 4, False)
    assert sorted(got["osmid"].split(";")) == ["1", "2", "3"]
    entry = roadmap.u if got["oneway"] == 1 else roadmap.v
    assert got["oneway"] != 0
    assert local(roadmap)[entry[0]] == [130, 0]


def test_buildings_with_their_heights_and_courtyards(read):
    ways = [
        (house(10, 10, 30)[0], {}),
        (house(20, 20)[0], {}),
        house(50, 10, height="12 m"),
        house(70, 10, **{"building:levels": "3"}),
        house(70, 50, building="roof"),
    ]
    relation = (
        '<relation id="1"><member type="way" ref="1" role="outer"/>'
        '<member type="way" ref="2" role="inner"/>'
        '<tag k="type" v="multipolygon"/><tag k="building" v="yes"/></relation>'
    )
    buildings = read(osm_xml([*ways, *streets()], relation)).buildings
    assert buildings.area == pytest.approx([100, 100, 800], abs=1)
    np.testing.assert_equal(buildings.height, [12, np.nan, np.nan])
    np.testing.assert_equal(buildings.levels, [np.nan, 3, np.nan])


def test_shelters_are_found_but_not_those_of_bus_stops(read):
    point = '<node id="{}" lon="{}" lat="{}">{}</node>'
    assembly = '<tag k="emergency" v="assembly_point"/><tag k="name" v="Park"/>'
    bus = '<tag k="amenity" v="shelter"/><tag k="shelter_type" v="public_transport"/>'
    nodes = point.format(901, *lon_lat(5, 5), assembly) + point.format(902, *lon_lat(9, 9), bus)
    hall = house(50, 10, social_facility="shelter", name="Hall", capacity="300")
    shelters = read(osm_xml([*streets(), hall], nodes)).shelters
    assert dict(zip(shelters.name, shelters.capacity, strict=True)) == {"Hall": 300, "Park": np.inf}


def test_cut_off_downloads_are_refused(read, tmp_path):
    read(TOWN)
    whole = TOWN.encode()
    for data in (whole, gzip.compress(whole), bz2.compress(whole), as_pbf(tmp_path / "a.osm")):
        (tmp_path / "cut").write_bytes(data[: len(data) * 9 // 10])
        assert "cut off" in refusal(load_map, tmp_path / "cut")


@pytest.mark.parametrize(
    ("xml", "message"),
    [
        ("", "empty"),
        (osm_xml([house(0, 0)]), "no roads"),
        (re.sub("<node.*", "", TOWN), "missing nodes"),
        (osm_xml(streets(), "<remark> runtime error: Query timed out</remark>"), "timed out"),
        ("<!DOCTYPE html><html>429</html>", "web page"),
        (TOWN.replace("<osm", '<!DOCTYPE osm [<!ENTITY a "b">]><osm'), "entities"),
        (TOWN.replace('lat="35', 'lat="x35', 1), "damaged"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_bad_files_get_one_message(read, xml, message):
    assert message in refusal(read, xml)


def test_a_compressed_file_is_not_unpacked_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_TEXT_BYTES", 1000)
    (tmp_path / "a.gz").write_bytes(gzip.compress(TOWN.encode() + b" " * 5000))
    assert "limit" in refusal(load_map, tmp_path / "a.gz")


@pytest.mark.parametrize("history", ['timestamp="2009-03-01T10:00:00+09:00"', "version='' uid=''"])
def test_an_odd_history_of_edits_does_not_matter(read, history):
    assert edges_of(read(TOWN.replace("<way ", f"<way {history} "))) == edges_of(read(TOWN))


def test_a_building_in_two_joined_extracts_falls_once(read):
    xml = osm_xml([*streets(), house(20, 4)])
    twice = read(xml.replace("</osm>", "".join(re.findall("<way .*", xml)) + "</osm>"))
    assert (twice.roads, len(twice.buildings.area)) == (40, 1)
    assert "9 listed twice" in twice.notes[0]
