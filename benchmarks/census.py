"""How long a census takes to read and to place on a map, and how that grows with its rows.

    python benchmarks/census.py [ROWS ...]

The census is made up: a CSV file of points, and one of square zones in WKT, on `aleppo-centre`.
"""

from __future__ import annotations

import logging
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from sim.experiment.inputs.site import prepare_site
from sim.roads import load_map, projection
from sim.scenario import Scenario

MAP = "aleppo-centre"
ROWS = (100_000, 1_000_000)


def census(kind: str, rows: int) -> pd.DataFrame:
    roadmap, random = load_map(MAP), np.random.default_rng(0)
    west, south, east, north = roadmap.extent
    x, y = random.uniform(west, east, rows), random.uniform(south, north, rows)
    table = pd.DataFrame({"name": np.arange(rows), "population": random.integers(0, 5, rows)})
    if kind == "points":
        table["lon"], table["lat"] = projection.transform(x, y, roadmap.crs, projection.LON_LAT)
    else:
        table["wkt"] = shapely.to_wkt(shapely.box(x, y, x + 10, y + 10), rounding_precision=1)
    return table


def measure(kind: str, rows: int, folder: Path) -> float:
    path = folder / f"{kind}-{rows}.csv"
    census(kind, rows).to_csv(path, index=False)
    scenario = Scenario.model_validate({"map": MAP, "evacuees": {"file": path}})
    started = time.perf_counter()
    prepare_site(scenario)
    return time.perf_counter() - started


def main() -> None:
    logging.getLogger("sim").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        for kind in ("points", "zones"):
            measure(kind, 100, Path(folder))  # so that imports are not timed
            for rows in map(int, sys.argv[1:] or ROWS):
                seconds = measure(kind, rows, Path(folder))
                print(f"{rows:>9,} {kind:<7}{seconds:>8.1f} s{seconds / rows * 1e6:>7.0f} µs a row")


if __name__ == "__main__":
    main()
