"""How long a map takes to prepare and to load again, and how that grows with its size.

    EVACSIM_DATA=FOLDER python benchmarks/maps.py [city] [scaling]

Each figure comes from a new process. The peer is OSMnx's own reader, which fails on this extract's
clipped ways, so it is given a copy that holds only the highways' existing nodes.
"""

from __future__ import annotations

import copy
import gzip
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

EXTRACT = "user-files/campo_grande_osmosis.osm.gz"
ID_STEP = 10**10

# Linux's own high-water mark, since `ru_maxrss` would carry over the parent's.
CHILD = """
import json, re, sys, time
def peak_mb():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024
{setup}
before, started = peak_mb(), time.perf_counter()
{work}
print(json.dumps([roads, time.perf_counter() - started, peak_mb() - before]))
"""
LOAD = """from sim.roads import MapOptions, load_map
roads = load_map(sys.argv[1], MapOptions(keep_islands={})).roads"""
PEER = """import osmnx as ox
roads = len(ox.convert.to_undirected(ox.project_graph(ox.graph_from_xml(sys.argv[1]))).edges)"""


def measure(name: str, work: str, source: Path | str, setup: str = "") -> tuple[float, float]:
    code = CHILD.format(setup=setup, work=work)
    output = subprocess.check_output([sys.executable, "-c", code, source])
    roads, seconds, megabytes = json.loads(output)
    print(f"{name:<42}{roads:>9,} roads{seconds:>9.3f} s{megabytes:>7.0f} MB")
    return seconds, megabytes


def mended(root: ElementTree.Element) -> ElementTree.ElementTree[ElementTree.Element]:
    nodes = {node.get("id"): node for node in root.iter("node")}
    clean = ElementTree.Element("osm", version="0.6")
    clean.extend(nodes.values())
    for way in copy.deepcopy(root.findall("way/tag[@k='highway']/..")):
        for missing in [nd for nd in way.iter("nd") if nd.get("ref") not in nodes]:
            way.remove(missing)
        clean.append(way)
    return ElementTree.ElementTree(clean)


def tiled(root: ElementTree.Element, copies: int) -> ElementTree.ElementTree[ElementTree.Element]:
    """The city, and copies of it side by side."""
    whole = ElementTree.Element("osm", version="0.6")
    for kind in ("node", "way"):
        for tile in range(copies):
            for found in copy.deepcopy(root.findall(kind)):
                for element, key in [(found, "id"), *((nd, "ref") for nd in found.iter("nd"))]:
                    element.set(key, str(int(element.attrib[key]) + tile * ID_STEP))
                if kind == "node":
                    found.set("lon", f"{float(found.attrib['lon']) - tile * 0.15:.7f}")
                whole.append(found)
    return ElementTree.ElementTree(whole)


def city(extract: Path, root: ElementTree.Element, folder: Path) -> None:
    print("With every import:")
    measure("Campo Grande, prepared", LOAD.format(False), extract)
    measure("Campo Grande, from the cache", LOAD.format(False), extract)
    mended(root).write(folder / "mended.osm")
    measure("Campo Grande, by OSMnx alone", PEER, folder / "mended.osm")
    print("Without the imports:")
    for name, source in (("Campo Grande", extract), ("aleppo-centre", ""), ("aleppo", "")):
        measure(f"{name}, loaded", LOAD.format(False), source or name, "import sim.roads")


def scaling(_: Path, root: ElementTree.Element, folder: Path) -> None:
    print("Without the imports, which would flatter the ratio:")
    costs = []
    for copies in (1, 10):
        tiled(root, copies).write(path := folder / f"{copies}.osm")
        setup = "import osmnx, scipy.sparse.csgraph, sim.roads.formats.osm.extract"
        costs.append(measure(f"{copies} x Campo Grande, prepared", LOAD.format(True), path, setup))
    time, memory = (large / small for small, large in zip(*costs, strict=True))
    print(f"Ten times the roads: {time:.1f} x the time, {memory:.1f} x the memory")


def main() -> None:
    extract = Path(os.environ["EVACSIM_DATA"], EXTRACT)
    root = ElementTree.fromstring(gzip.decompress(extract.read_bytes()))
    with tempfile.TemporaryDirectory() as folder:
        os.environ["EVACSIM_CACHE"] = folder
        for part in (city, scaling):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(extract, root, Path(folder))


if __name__ == "__main__":
    main()
