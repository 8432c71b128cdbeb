from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sim.experiment.recording import one_formats as one_formats
from sim.experiment.recording.one_formats import write_contacts, write_one
from sim.experiment.recording.record import record
from sim.one.batch import run_batch
from sim.one.movement.traces import read_movement
from tests.evacuation.staging import wire
from tests.one.cases import lines, write
from tests.recordings import city, lane, recorded
from tests.towns import grid, town

LINE = town(
    {"A": (0, 0), "B": (100, 0), "R": (300, 0)}, [("A", "B"), ("R", "B", {"via": [(250, 0)]})]
)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def finished(*places, **keys):
    run = wire(*places, **keys)
    record(run)
    return run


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


def test_the_walk_from_home_counts_in_contacts():
    run = lane(access_points=[(160, 45)], network={"mode": "infra+mobile", "range": 20})
    record(run)
    write_contacts(run, Path("contacts.csv"))
    assert lines("contacts.csv")[1:] == ["evacuee,0,access_point,0,0.0,16.0,16.0"]


@pytest.mark.parametrize("variety", ["closure", "queues", "crews", "cut short"])
def test_the_movement_is_that_of_the_recording(variety):
    run = city(variety)
    recording, tracks = recorded(run), one_formats._record(run).tracks
    times = np.arange(0, 205, 3.7)
    places = np.delete(np.stack(tracks.at(times), axis=2), [25, 26], axis=0)  # the access points
    expected = np.stack([recording.positions(time) for time in times], axis=1)
    np.testing.assert_allclose(places, expected, atol=1e-6)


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
    assert walked == pytest.approx(run.world.walks.places()[1], rel=0.02)
