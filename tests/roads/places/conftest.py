from functools import partial

import pytest

from sim.roads import load_map
from sim.roads.places.amounts import CapacityRules
from sim.roads.places.reading import read_places
from sim.roads.places.tables import TableOptions
from tests.roads.builders import osm_xml, streets, write

_READ_REFUGES = partial(read_places, rules=CapacityRules())


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    return load_map(write(tmp_path_factory.mktemp("town") / "a.osm", osm_xml(streets())))


@pytest.fixture
def read(town, tmp_path):
    """Reads a file, or a table that is given as text, on a grid of 4 by 4 streets."""

    def read(file, encoding="utf-8", reader=_READ_REFUGES, **options):
        path = write(tmp_path / "a.csv", file, encoding) if isinstance(file, str) else file
        return reader(path, town, TableOptions(**options), 200.0)

    return read
