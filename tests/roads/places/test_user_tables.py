"""Real tables, as users bring them. The expected totals are those of their folder's README."""

import numpy as np
import pytest

from sim.roads import load_map
from sim.roads.places.amounts import CapacityRules
from sim.roads.places.reading import read_people, read_places
from sim.roads.places.tables import TableOptions
from tests.roads.builders import graphml

QUAKE = {"災害種別_地震": "1"}


@pytest.fixture
def read_all(outside_data, tmp_path):
    def read_all(reader, name, lon, lat, where=None, **more):
        nodes = {1: (lon, lat), 2: (lon + 0.05, lat + 0.05)}
        roadmap = load_map(graphml(tmp_path / "a.graphml", nodes, [(1, 2)], crs="epsg:4326"))
        options = TableOptions(where=where or {})
        return reader(outside_data / "user-files" / name, roadmap, options, 1e5, **more)

    return read_all


@pytest.mark.parametrize(
    ("name", "corner", "where", "rows", "unlimited"),
    [
        ("jp_nanao_shelters.csv", (136.9, 37.0), {}, 112, 3),
        ("jp_nanao_shelters.csv", (136.9, 37.0), QUAKE, 93, None),
        ("jp_nanao_open_shelters.fgb", (136.9, 37.0), {}, 1, 0),
        ("jp_funabashi_shelters.csv", (139.9, 35.7), {}, 145, 2),
        ("jp_ichikawa_shelters_sjis.csv", (139.9, 35.7), {}, 121, 121),
        ("vina_del_mar_zones.geojson", (-71.56, -33.02), {"zoneType": "safe"}, 3, 3),
    ],
)
def test_lists_of_refuges(read_all, name, corner, where, rows, unlimited):
    places = read_all(read_places, name, *corner, where, rules=CapacityRules())
    assert len(places.xy) == rows
    assert unlimited in (None, np.isnan(places.amount).sum())


def test_funabashis_capacity_for_earthquakes(read_all):
    name = "jp_funabashi_shelters.csv"
    places = read_all(read_places, name, 139.9, 35.7, QUAKE, rules=CapacityRules())
    assert (len(places.xy), places.amount.sum()) == (119, 1_627_907)


def test_somervilles_census(read_all):
    people = read_all(read_people, "somerville_census_blocks.geojson", -71.12, 42.37)
    assert people.amount.sum() == pytest.approx(198_566)
