from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from sim.experiment.recording import one_formats as one_formats
from sim.experiment.recording.one_formats import write_contacts, write_one
from sim.one.batch import run_batch
from sim.one.movement.traces import read_movement
from tests.evacuation.staging import stage
from tests.one.cases import lines, write
from tests.towns import grid, town

LINE = town(
    {"A": (0, 0), "B": (100, 0), "R": (300, 0)}, [("A", "B"), ("R", "B", {"via": [(250, 0)]})]
)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def finished(*places, **keys):
    world = stage(*places, **keys)
    world.run()
    return SimpleNamespace(world=world, response=None)


def on_the_line(**network):
    network = {"mode": "infra+mobile", "range": 20} | network
    return finished(LINE, "AB", "R", access_points=[(150, 0)], network=network)


def test_the_table_of_contacts_on_paper():
    write_contacts(on_the_line(), Path("contacts.csv"))
    assert lines("contacts.csv") == [
        "a_kind,a,b_kind,b,start_s,end_s,duration_s",
        "evacuee,1,access_point,0,30.0,71.0,41.0",
        "evacuee,0,access_point,0,130.0,171.0,41.0",
        "evacuee,0,evacuee,1,280.0,,",
    ]


def test_an_access_point_that_fails_loses_its_contacts():
    write_one(on_the_line(outage={"time": 50}), Path())
    assert lines("contacts.txt") == [
        "30.00 CONN 1 2 up",
        "50.00 CONN 1 2 down",
        "280.00 CONN 0 1 up",
    ]


def test_a_long_movement_file_is_thinned_evenly(monkeypatch):
    monkeypatch.setattr(one_formats, "MAX_POSITIONS", 140)
    write_one(on_the_line(), Path())
    walker = read_movement(Path("movement.txt"))[0]
    assert walker[:, 0].tolist() == list(range(0, 302, 7))
    assert walker[:, 1].tolist() == [*range(0, 300, 7), 300]


def test_the_export_replays_and_its_movement_gives_its_contacts():
    roadmap, network = grid(6, 70.0, 5), {"mode": "infra+mobile", "range": 50}
    run = finished(
        roadmap, range(0, 36, 3), [14], [3, 20, 31], access_points=[(90, 90)], network=network
    )
    write_one(run, Path())
    write_contacts(run, Path("contacts.csv"))
    exported = lines("contacts.txt")
    assert len(pd.read_csv("contacts.csv")) == sum(line.endswith("up") for line in exported) > 70

    shown = "Report.nrofReports = 1\nReport.report1 = ConnectivityONEReport\n"
    moved = "Scenario.simulateConnections = true\nScenario.updateInterval = 1\nEvents.nrof = 0"
    for more, since in ((shown, 0), (shown + moved, 2)):
        write(more_txt=more)
        (done,) = run_batch([Path("settings.txt"), Path("more.txt")])
        late = [
            sorted(line for line in side if float(line.split()[0]) >= since)
            for side in (lines(done.reports[0]), exported)
        ]
        assert late[0] == late[1]

    tracks = read_movement(Path("movement.txt"))
    walked = [np.hypot(*np.diff(track[:, 1:], axis=0).T).sum() for track in tracks[:12]]
    assert walked == pytest.approx(run.world.walks.distances(12, run.world.clock.now), rel=0.02)
