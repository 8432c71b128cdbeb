"""The limit is lowered to 1 MB here, so that small files pass it."""

import zipfile

import geopandas
import numpy as np
import pytest
import shapely

from sim.core import text
from sim.core.errors import InputError
from sim.roads.formats.layers import LINES, read_layer

LINE = shapely.LineString([(0, 0), (100, 0)])


@pytest.fixture(autouse=True)
def low_limit(monkeypatch):
    monkeypatch.setattr(text, "MAX_TEXT_BYTES", 1_000_000)


def roads(rows, shape=LINE, **columns):
    columns = {name: [value] * rows for name, value in columns.items()}
    return geopandas.GeoDataFrame(columns, geometry=[shape] * rows, crs=32637)


@pytest.mark.parametrize("use_dictionary", [True, False])
@pytest.mark.parametrize(
    "content",
    [
        {"note": "x" * 10_000},
        {"notes": ["x" * 5000] * 2},
        {"tags": {"a": "x" * 5000, "b": "x" * 5000}},
        {"numbers": [0] * 1250},
        {"shape": shapely.LineString(np.arange(1250).reshape(-1, 2))},
    ],
    ids=lambda content: next(iter(content)),
)
def test_geoparquet_is_refused_before_it_is_read(tmp_path, monkeypatch, content, use_dictionary):
    """Each row holds 10 kB."""
    options = {"compression": "zstd", "use_dictionary": use_dictionary, "row_group_size": 40}
    for rows in (70, 150):
        roads(rows, **content).to_parquet(tmp_path / f"{rows}.parquet", **options)
    assert len(read_layer(tmp_path / "70.parquet", LINES).rows) == 70
    monkeypatch.delattr(geopandas, "read_parquet")
    with pytest.raises(InputError, match=r"150\.parquet: the file unpacks to more than 1 MB"):
        read_layer(tmp_path / "150.parquet", LINES)


def test_the_parts_of_a_zipped_shapefile_count_together(tmp_path):
    with zipfile.ZipFile(tmp_path / "roads.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for suffix in ("shp", "dbf"):
            archive.writestr(f"roads.{suffix}", bytes(600_000))
    with pytest.raises(InputError, match="unpacks to more than 1 MB"):
        read_layer(tmp_path / "roads.zip", LINES)
