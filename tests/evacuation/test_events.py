"""The events that a run publishes, against logs worked out on paper."""

import dataclasses

from sim.evacuation import events
from tests.evacuation.staging import stage
from tests.response import builders
from tests.towns import town


def log_of(world, *names):
    log = []
    for name in names or [field.name for field in dataclasses.fields(world.events)]:
        getattr(world.events, name).subscribe(log.append)
    world.run()
    return [(type(event).__name__, *event) for event in log]


def test_a_walk_round_a_blockage_is_published_as_it_happens():
    points = {"a": (0, 0), "b": (100, 0), "r": (200, 0), "c": (100, 100), "x": (0, -50)}
    roadmap = town(
        points, [*map(tuple, ("ab", "br", "bc")), ("c", "r", {"length": 150}), tuple("ax")]
    )
    log = log_of(stage(roadmap, "ax", "r", ["br", "ax"], evacuees={"start_delay": 5}))
    walker = [
        (*row[:3], [arc for arc, *_ in row[3]]) if row[0] == "Replan" else row
        for row in log
        if row[2] == 0
    ]
    assert walker == [
        ("Departure", 5, 0),
        ("Replan", 5, 0, [0, 2]),
        ("Encounter", 105, 0, 1),
        ("Report", 105, 0, 1, True, False, 105),
        ("Replan", 105, 0, [4, 6]),
        ("Arrival", 355, 0, 0),
    ]
    assert log.count(("Stop", 5, 1)) == 1


def test_repairs_and_deliveries_are_published():
    response = {
        "dispatcher": {"knows": "all"},
        "crews": builders.crews(),
        "delivery": {
            "depot": {"node": "a"},
            "start": 0,
            "loads": [{"node": "c", "weight": 7, "time": "2 h", "name": "Clinic"}],
        },
    }
    run = builders.wire(builders.street("abc"), response, blocked=[1], people="c", refuges="a")
    assert log_of(run.world, "repair", "delivery") == [
        ("Repair", 100 + 3600, "crew 1", 1),
        ("Delivery", 7200 + 200, "courier 1", "Clinic", "load", 1, 7),
    ]


def test_no_event_is_built_while_nobody_listens(monkeypatch):
    built = []
    monkeypatch.setattr(events.Channel, "publish", lambda self, event: built.append(event))
    world = stage(builders.street("abc"), "ac", "a", [1])
    world.run()
    assert world.encounters()
    assert built == []
