"""Stores what this version writes, for every later one to open: `python -m tests.released.store`.

Run it before each release. The folder of a version that has been released is never changed.
"""

import json
import shutil
import tempfile
from pathlib import Path

import sim
from sim.experiment.storage.versions import version_of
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
