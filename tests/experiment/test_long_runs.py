import logging
import threading
from contextlib import closing

from sim.experiment import long_runs
from tests.evacuation.staging import stage
from tests.towns import town


def test_a_run_that_lasts_says_how_far_it_has_come(monkeypatch, caplog):
    monkeypatch.setattr(long_runs, "INTERVAL_S", 0.01)
    street = town({"a": (0, 0), "b": (50, 0), "c": (500, 0)}, [("a", "b"), ("b", "c")])
    world, said = stage(street, ["b", "c"], ["a"]), threading.Event()
    world.clock.run_to(90)
    monkeypatch.setattr(caplog.handler, "flush", said.set)
    with caplog.at_level(logging.INFO, "sim"), closing(long_runs.RunWatcher(3)) as watcher:
        watcher.world = world
        assert said.wait(30)
    assert "Replication 3 is at 0:01:30 of 1:23:20: 1 of 2 have arrived." in caplog.text
