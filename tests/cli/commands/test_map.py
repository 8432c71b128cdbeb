import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from xml.etree import ElementTree

import pytest

import sim.cli
from sim.roads import load_map
from tests.roads.builders import geojson, house, lon_lat, osm_xml, street, streets, write

TOWN = osm_xml([*streets(), street((350, 0), (2000, 0)), house(10, 10, emergency="assembly_point")])
BOX = ",".join(map(str, [*lon_lat(-99, -99), *lon_lat(399, 399)]))


@pytest.fixture
def evacsim(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def evacsim(*arguments):
        with pytest.raises(SystemExit) as stopped:
            sim.cli.main(["map", *map(str, arguments)])
        return stopped.value.code, *capsys.readouterr()

    return evacsim


@pytest.fixture(autouse=True)
def no_network(monkeypatch):
    """Both servers are a closed port of this machine, unless a test starts the stand-in."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        use_server(monkeypatch, closed.getsockname()[1])
        yield


def use_server(monkeypatch, port):
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr("sim.roads.formats.osm.servers.sleep", lambda seconds: None)
    for name in ("OVERPASS", "NOMINATIM"):
        monkeypatch.setenv(f"EVACSIM_{name}_URL", f"http://127.0.0.1:{port}")


class StandIn(BaseHTTPRequestHandler):
    """Answers as Nominatim and Overpass do."""

    def do_GET(self):
        ring = [lon_lat(*corner) for corner in house(-99, -99, 498)[0]]
        found = {
            "importance": 1,
            "lat": "35",
            "lon": "136",
            "boundingbox": ["35", "36", "136", "137"],
            "geojson": {"type": "Polygon", "coordinates": [ring]},
        }
        self.answer([found] if "Testville" in self.path else [])

    def do_POST(self):
        self.server.queries.append(self.rfile.read(int(self.headers["Content-Length"])).decode())
        elements = [
            {"type": found.tag, **{key: json.loads(value) for key, value in found.items()}}
            | {"nodes": [int(nd.get("ref")) for nd in found.iter("nd")]}
            | {"tags": {tag.get("k"): tag.get("v") for tag in found.iter("tag")}}
            for found in ElementTree.fromstring(TOWN.encode())
        ]
        self.answer({"elements": elements, "remark": self.server.remark})

    def answer(self, body):
        self.send_response(self.server.status)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, no_network):
    with HTTPServer(("127.0.0.1", 0), StandIn) as server:
        server.status, server.remark, server.queries = 200, "", []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        use_server(monkeypatch, server.server_port)
        yield server
        server.shutdown()


def test_info(evacsim, tmp_path):
    write(tmp_path / "town.osm", TOWN)
    code, out, _ = evacsim("info", "town.osm", "--json", "--crop", BOX)
    facts = json.loads(out)
    assert (code, facts["nodes"], facts["roads"], facts["buildings"]) == (0, 32, 40, 1)
    assert facts["length_m"] == pytest.approx(3200, abs=0.5)
    assert "2,538" in evacsim("info", "aleppo-centre")[1]


def test_import_overwrites_nothing_unless_forced(evacsim, tmp_path):
    write(tmp_path / "town.osm", TOWN)
    assert evacsim("import", "town.osm")[0] == 0
    assert load_map(tmp_path / "town.npz").roads == 40
    mine = write(tmp_path / "mine.graphml", "precious")
    assert evacsim("import", "town.osm", "--out", mine)[0] == 2
    assert evacsim("import", "none.osm", "--out", mine, "--force")[0] == 2
    assert mine.read_text() == "precious"
    assert evacsim("import", "town.osm", "--out", mine, "--force")[0] == 0
    assert load_map(mine).roads == 40


@pytest.mark.parametrize("area", [["Testville, Japan"], ["--box", BOX]])
def test_fetch_gets_streets_buildings_and_shelters(evacsim, server, tmp_path, area):
    assert evacsim("fetch", *area, "--out", "town.npz")[0] == 0
    roadmap = load_map(tmp_path / "town.npz")
    assert roadmap.length.sum() == pytest.approx(3200, abs=0.5)
    assert (len(roadmap.buildings.area), len(roadmap.shelters.x)) == (1, 1)
    assert all(tag in server.queries[0] for tag in ("highway", "building", "assembly_point"))
    assert [path.name for path in tmp_path.iterdir()] == ["town.npz"]


def test_fetch_saves_nothing_from_a_failing_server(evacsim, server, tmp_path):
    code, _, err = evacsim("fetch", "Atlantis")
    assert (code, "no boundary for 'Atlantis'" in err) == (2, True)
    server.remark = "runtime error: Query timed out"
    code, _, err = evacsim("fetch", "--box", BOX)
    assert (code, "timed out" in err) == (1, True)
    server.status = 429
    code, _, err = evacsim("fetch", "--box", BOX)
    assert (code, "429" in err) == (1, True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["Testville"], 1, "no network"),
        (["--box", "35.1,136.8,35.2,136.9"], 2, "swapped"),
        (["--box", "0,0,9,9"], 2, "limit"),
        (["--box", "1,2,3"], 2, "not a box"),
        ([], 2, "one area"),
    ],
)
def test_fetch_says_what_is_wrong(evacsim, arguments, code, message):
    stopped, _, err = evacsim("fetch", *arguments)
    assert (stopped, message in err, err.count("\n")) == (code, True, 1)


def test_the_flags_for_loose_ends_and_private_roads(evacsim, tmp_path):
    lines = [
        street((0, 0), (50, 0), (100, 0)),
        street((20, 1.5), (20, 60)),
        street((50, 0), (50, -30), access="private"),
    ]
    file = geojson(tmp_path / "a.geojson", [("LineString", *line) for line in lines])
    assert "loose ends  1" in evacsim("info", file)[1]
    told = evacsim("info", file, "--join-within", 2, "--private-roads", "closed")[1]
    assert "dropped     0.03 km closed to walkers (access=private)\n" in told
    assert "loose ends" not in told
