"""What disasters cost in time and memory. Run each part on an otherwise idle machine.

python benchmarks/disasters.py seaside | clusters | rasters
"""

import argparse
import functools
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from sim.core.streams import stream
from sim.experiment.inputs.debris import debris
from sim.experiment.inputs.site import prepare_site
from sim.roads import load_map
from sim.scenario import Scenario

WITH_ALL = "congestion=true", "hazard.scale=1", "evacuees.without_app=0", "guidance.forecast=true"
SEASIDE = {"no phones": (), "phones, forecast, damage and congestion": WITH_ALL}
RASTER_SIDE = 4000


def seaside():
    """100 replications of 4,502 people by `evacsim run` on two workers, from start to finish."""
    data = Path(os.environ.get("EVACSIM_DATA", ""), "real-disasters", "seaside").absolute()
    if not data.is_dir():
        sys.exit(f"{data} is missing. Set EVACSIM_DATA, as docs/model/validation.md says.")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "real-disasters").symlink_to(data.parent)
        file = shutil.copy(Path(__file__).parent / "scorecard" / "seaside.yaml", folder)
        for number, (name, changes) in enumerate(SEASIDE.items()):
            command = [sys.executable, "-m", "sim.cli", "run", file, "--out", f"{folder}/{number}"]
            command += ["--replications", "100", "--workers", "2", "--no-report"]
            command += [word for change in ("sweep={}", *changes) for word in ("--set", change)]
            began = time.perf_counter()
            subprocess.run(command, check=True, capture_output=True)
            print(f"{name}: {time.perf_counter() - began:.0f} s", flush=True)


def clusters():
    """A draw of damage for the whole of `aleppo`, beside an independent one."""
    from sim.roads.hazards.clusters import ClusterField

    site = prepare_site(Scenario(map="aleppo"))
    print(f"{site.roadmap.roads:,} roads")
    for reach in (0, 10, 100, 1000):
        began = time.perf_counter()
        hazard = replace(site.hazard, clusters=ClusterField(site.roadmap, reach) if reach else None)
        prepared, times = time.perf_counter() - began, []
        for replication in range(9):
            began = time.perf_counter()
            debris(site.joined, hazard, 1.0, "damage", 0, functools.partial(stream, 1, replication))
            times.append(time.perf_counter() - began)
        draw = 1000 * statistics.median(times)
        print(f"cluster_range {reach} m: {prepared:.2f} s once, and {draw:.0f} ms a draw")


def rasters():
    """Reading ever more depth rasters that cover `aleppo`, beside rasterio reading them whole."""
    import rasterio

    roadmap = load_map("aleppo")
    west, south, east, north = roadmap.extent
    side = max(east - west, north - south) / RASTER_SIDE
    place = rasterio.Affine(side, 0, west, 0, -side, north)
    depth = np.tile(np.linspace(0, 2, RASTER_SIDE, dtype=np.float32), (RASTER_SIDE, 1))
    print(f"{roadmap.length.sum() / 1000:,.0f} km of road; {depth.size:,} cells of {side:.1f} m")
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{30 * step}.tif") for step in range(1, 41)]
        profile = "GTiff", *depth.shape, 1, roadmap.crs, place, "float32"
        with rasterio.open(files[0], "w", *profile, compress="deflate") as raster:
            raster.write(depth, 1)
        for file in files[1:]:
            shutil.copy(files[0], file)
        for count in (1, 40):
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                seconds, megabytes = fresh.submit(_read_flood, files[:count]).result()
            began = time.perf_counter()
            for file in files[:count]:
                with rasterio.open(file) as raster:
                    raster.read()
            print(
                f"{count} × {depth.nbytes / 1e6:,.0f} MB unpacked: {seconds:.1f} s, "
                f"{megabytes:.0f} MB at most; rasterio alone {time.perf_counter() - began:.1f} s"
            )


def _read_flood(files):
    began = time.perf_counter()
    flood = {"depth": {"files": files, "interval": 30}}
    prepare_site(Scenario(map="aleppo", flood=flood, refuges=[{"at": "centre", "tower": True}]))
    return time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    parts = {part.__name__: part for part in (seaside, clusters, rasters)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parts[parser.parse_args().part]()
