"""Two refuges, which the tests write in many ways."""

import numpy as np
import pytest

from tests.roads.builders import EAST, NORTH, lon_lat

(LON1, LAT1), (LON2, LAT2) = lon_lat(40, 10), lon_lat(210, 250)
CLEAN = f"name,lat,lon,capacity\n高畑公園,{LAT1},{LON1},1200\n荒子小学校,{LAT2},{LON2},\n"


def assert_clean(places):
    assert places.xy - (EAST, NORTH) == pytest.approx(np.array([[40, 10], [210, 250]]), abs=0.02)
    assert places.name.tolist() == ["高畑公園", "荒子小学校"]
    np.testing.assert_equal(places.amount, [1200, np.nan])
