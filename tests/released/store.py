"""Stores what this version writes, for every later one to open: `python -m tests.released.store`.

Run it before each release. The folder of a version that has been released is never changed.
"""

import json
import shutil
import tempfile
from pathlib import Path

import shapely

import sim
from sim import planning
from sim.experiment.storage.versions import version_of
from sim.logistics import delivery
from sim.roads import bundled_maps, load_map, save_map
from sim.roads.files import sha256
from sim.roads.load import map_file
from sim.roads.summary import summarise
from tests.roads.builders import house, lon_lat, osm_xml, streets, write

# Nodes 2 to 5 lie along the southern street, 100 m apart.
GUIDANCE = """\
map: town.npz
replications: 2
hazard: {model: buildings, blocked: [[3, 4]]}
refuges: [{node: 5, name: 小学校}]
evacuees: {nodes: [2, 5], speed: 3.6 km/h}
guidance: {inference: direct}
sweep:
  guidance.k: [1, inf]
  network.mode: [offline, ideal]
"""
RESPONSE = """\
map: town.npz
replications: 1
duration: 6 h
hazard: {model: road_class, scale: 10}
refuges: shelters.csv
evacuees: {count: 12, start: anywhere}
congestion: true
network: {router: epidemic}
response:
  crews: {count: 1, depots: [{node: 2}], repair_time: {mean: 20 min}}
  supply:
    centres: [{node: 2, stock: {water: 500}}]
    products: [{name: water, per_person: 3, weight: 1 kg, volume: 1 L}]
    vehicles: [{count: 1, max_weight: 1 t}]
  coverage: {vehicles: 1, depot: {node: 2}}
  delivery: {vehicles: 1, depot: {node: 2}, loads: [{node: 5, time: 1 h}]}
"""
FLOOD = """\
map: town.npz
replications: 1
deadline: 5 min
hazard: {scale: 0}
flood: {arrival: wave.asc, crs: "EPSG:4326"}
districts: districts.csv
refuges: [{node: 5, tower: true}]
evacuees: {nodes: [2, 5], speed: 1}
"""
RELIEF = """\
problem: delivery
map: town.npz
vehicles: 1
capacity: 100
trips: 2
split_loads: true
depot: {name: Store, node: 2}
stops: [{file: shelters.csv, demand: 150}]
"""


def store_flood(project):
    """After 60 s the whole town is under water."""
    lon, lat = lon_lat(0, 0)
    header = f"ncols 2\nnrows 2\nxllcorner {lon - 0.02}\nyllcorner {lat - 0.02}\ncellsize 0.02\n"
    write(project / "wave.asc", header + "60 60\n60 60\n")
    area = shapely.box(lon - 0.02, lat - 0.02, lon + 0.02, lat + 0.02)
    write(project / "districts.csv", f'name,wkt\nHarbour,"{area.wkt}"\n')
    scenario = sim.load_scenario(write(project / "flood.yaml", FLOOD))
    sim.run(scenario, project / "flood-results", workers=1)
    shutil.rmtree(project / "flood-results/store")


def store_plan(project):
    task = planning.read("delivery", write(project / "relief.yaml", RELIEF))
    plan = delivery.solve(task.problem, iterations=200)
    (project / "relief.json").write_bytes(planning.plan_file(task, plan, "relief.json"))


def store(project):
    school = house(120, 4, amenity="shelter", name="小学校")
    osm = write(project / "town.osm", osm_xml([*streets(), house(20, 4, height="12"), school]))
    town = load_map(osm)
    osm.unlink()
    for name in ("town.npz", "town.graphml"):
        save_map(town, project / name)
    write(project / "shelters.csv", "name,lon,lat\nPark,{},{}\n".format(*lon_lat(250, 300)))
    for name, text in (("guidance", GUIDANCE), ("response", RESPONSE)):
        scenario = sim.load_scenario(write(project / f"{name}.yaml", text))
        sim.run(scenario, project / f"{name}-results", workers=1)
        shutil.rmtree(project / f"{name}-results/store")
    store_flood(project)
    store_plan(project)
    facts = {
        "town": summarise(town),
        "bundled_maps": {name: sha256(map_file(name)) for name in bundled_maps()},
    }
    write(project / "facts.json", json.dumps(facts, indent=1) + "\n")
    for path in [*project.rglob("*.json"), *project.rglob("*.yaml")]:
        write(path, path.read_text("utf-8").replace(str(project), "/project"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        store(Path(scratch).resolve())
        target = Path(__file__).with_name(version_of("evacsim"))
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(scratch, target)
        target.chmod(0o755)
