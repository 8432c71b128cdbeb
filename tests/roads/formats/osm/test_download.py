"""The transport is a stand-in: nothing here opens a connection."""

import io
import json
import re
from urllib.parse import unquote_plus, urlsplit

import pytest
import requests
import shapely

from sim.roads.formats.osm import download, servers

ISLANDS = [shapely.box(x, y, x + 0.2, y + 0.2) for x, y in [(136, 35), (137.5, 35), (136, 36.5)]]
FREE = "Rate limit: 2\n2 slots available now.\n"
TAKEN = "Rate limit: 2\n" + "Slot available after: 2026-01-01T00:00:00Z, in {} seconds.\n" * 2


class StandIn:
    """Nominatim and Overpass. Each area holds one road, at its centre."""

    def __init__(self):
        self.outline = shapely.MultiPolygon(ISLANDS)
        self.statuses, self.failures = [], []  # what the next requests get
        self.areas, self.waits = [], []

    def send(self, request, **_):
        response = requests.Response()
        response.status_code, body = 200, ""
        path = urlsplit(request.url).path
        if path == "/search":
            body = json.dumps([{"geojson": shapely.geometry.mapping(self.outline)}])
        elif path == "/status":
            body = self.statuses.pop(0) if self.statuses else FREE
        elif path == "/interpreter":
            body = self.answer(unquote_plus(request.body))
            failure = self.failures.pop(0) if self.failures else None
            if isinstance(failure, Exception):
                raise failure
            if failure:
                response.status_code, response.headers["Retry-After"] = failure
        response.raw = io.BytesIO(body.encode())
        return response

    def answer(self, query):
        numbers = [float(word) for word in re.search("poly:'(.*?)'", query)[1].split()]
        self.areas.append(shapely.Polygon(zip(numbers[1::2], numbers[::2], strict=True)))
        lon, lat = self.areas[-1].centroid.coords[0]
        ids = [round(1000 * lon) * 100_000 + round(1000 * lat) + end for end in (0, 1)]
        nodes = [
            {"type": "node", "id": n, "lon": lon, "lat": lat + (n - ids[0]) / 1e4} for n in ids
        ]
        way = {"type": "way", "id": ids[0], "nodes": ids, "tags": {"highway": "residential"}}
        return json.dumps({"elements": [*nodes, way]})


@pytest.fixture
def server(monkeypatch, tmp_path):
    server = StandIn()
    monkeypatch.setattr(requests.Session, "get_adapter", lambda session, url: server)
    monkeypatch.setattr(servers, "sleep", server.waits.append)
    monkeypatch.setenv("EVACSIM_CACHE", str(tmp_path))
    return server


def fetch():
    url = "http://127.0.0.1:1"
    return download.fetch_map("Islands", overpass_url=url, nominatim_url=url, keep_islands=True)


def test_each_island_is_queried_without_the_sea_between_them(server):
    assert fetch().roads == 3
    assert shapely.union_all(server.areas).equals(server.outline)
    assert not server.waits


def test_a_large_part_is_cut_up_and_islets_share_a_query(server):
    bent = shapely.box(136, 35, 137, 35.05) | shapely.box(136, 35, 136.05, 36)
    islets = [shapely.Point(137.51 + n / 500, 35.05).buffer(0.0005) for n in range(40)]
    server.outline = shapely.MultiPolygon([bent, *islets])
    fetch()
    queried = shapely.union_all(server.areas)
    assert queried.buffer(1e-6).contains(server.outline)
    assert queried.area < 1.3 * server.outline.area
    assert len(server.areas) == 9


def test_it_waits_for_a_slot_and_tries_again_after_a_failure(server):
    server.statuses = [TAKEN.format(40, 7)]
    server.failures = [(429, "30"), requests.ConnectionError(), None, (504, "")]
    assert fetch().roads == 3
    assert server.waits == [8, 30, 15, 5]


@pytest.mark.parametrize(
    ("failures", "message"),
    [([(429, "")] * 4, "429"), ([(400, "")], "400"), ([(429, "3600")], "wait of 3,600 s")],
)
def test_it_gives_up_and_later_asks_only_for_what_is_missing(server, tmp_path, failures, message):
    server.failures = [None, None, *failures]
    with pytest.raises(ConnectionError, match=f"{message}.*2 of 3 parts are kept"):
        fetch()
    assert len(server.areas) == 2 + len(failures)
    server.areas.clear()
    assert (fetch().roads, len(server.areas)) == (3, 1)
    assert not list(tmp_path.rglob("*.json"))
