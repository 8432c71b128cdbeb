import gzip
import json

import pytest

from sim.core import text
from sim.roads import load_map
from tests.roads.builders import lon_lat, refusal, write

POINTS = {1: (0, 0), 2: (50, 0), 3: (100, 0), 4: (50, 70)}
WHERE = {n: dict(zip(("lon", "lat"), lon_lat(*xy), strict=True)) for n, xy in POINTS.items()}
NODES = [{"type": "node", "id": n, **where} for n, where in WHERE.items()]
TAGS = {"highway": "path", "name": '<"駅" & 前>'}
WAYS = [
    {"type": "way", "id": n, "nodes": refs, "tags": TAGS}
    for n, refs in enumerate([[1, 2, 3], [2, 4]], 1)
]
DRAWN = [way | {"geometry": [WHERE[n] for n in way["nodes"]]} for way in WAYS]


def without(key, elements):
    return [{name: value for name, value in found.items() if name != key} for found in elements]


def answer(tmp_path, elements, **more):
    return write(tmp_path / "a.json", json.dumps({"elements": elements, **more}))


@pytest.mark.parametrize(
    "elements", [NODES + WAYS, WAYS + NODES + without("tags", WAYS), DRAWN, without("nodes", DRAWN)]
)
def test_every_kind_of_output_gives_the_same_roads(tmp_path, elements):
    roadmap = load_map(answer(tmp_path, elements))
    assert (roadmap.junctions, sorted(roadmap.length.round())) == (4, [50, 50, 70])
    assert set(roadmap.attributes["name"]) == {TAGS["name"]}
    assert "OpenStreetMap" in roadmap.credit


def test_answers_that_are_incomplete_are_refused(tmp_path):
    stopped = answer(tmp_path, NODES + WAYS, remark="runtime error: Query timed out")
    assert "stopped before the end" in refusal(load_map, stopped)
    assert "nodes too" in refusal(load_map, answer(tmp_path, WAYS))
    assert "has no 'id'" in refusal(load_map, answer(tmp_path, without("id", NODES)))
    assert "not a valid node" in refusal(load_map, answer(tmp_path, [{"type": "Way", "id": 1}]))
    assert "cut off" in refusal(load_map, write(stopped, '{"elements": [{"type": "no'))


def test_the_size_is_checked_before_unpacking(tmp_path, monkeypatch):
    packed = tmp_path / "a.json.gz"
    packed.write_bytes(gzip.compress(answer(tmp_path, NODES + WAYS).read_bytes()))
    monkeypatch.setattr(text, "MAX_TEXT_BYTES", 400)
    assert "the limit" in refusal(load_map, packed)
