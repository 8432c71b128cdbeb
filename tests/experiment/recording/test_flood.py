"""A flood in the recording, and in the contacts that are exported."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.replay.timeline import timeline
from sim.experiment.recording.one_formats import write_contacts, write_one
from tests.experiment.recording.test_record import rows
from tests.recordings import FORECAST, city, recorded, shore


def test_who_is_caught_when_and_doing_what():
    recording = recorded(shore())
    assert rows(recording.caught, "evacuee", "time_s", "situation", "refuge", "arrived_s") == [
        (0, 40, "at home", -1, math.inf),
        (1, 100, "on the way", -1, math.inf),
        (2, 300, "in a refuge", 0, 110),
        (3, 400, "waiting", -1, math.inf),
    ]
    assert not recording.walks["ends_dry"].any()
    assert rows(recording.refuges, "flooded_s") == [(300,), (math.inf,)]
    assert timeline(recording).times[-1] > 400


def test_the_forecast_leads_to_the_junction_on_dry_ground():
    recording = recorded(shore(**FORECAST))
    dry = recording.walks[recording.walks["ends_dry"]]
    assert rows(dry, "evacuee", "end_s") == [(2, 360), (3, 50)]
    assert rows(recording.routes.query("evacuee == 2"), "to_dry_ground", "legs")[0] == (True, 1)


def test_water_that_would_come_after_the_end_is_not_recorded():
    recording = recorded(shore(duration=250))
    assert np.unique(recording.water.times).tolist() == [40, 100, 200, math.inf]
    assert np.isinf(recording.refuges["flooded_s"]).all()


def test_a_closure_is_not_taken_for_water():
    recording = recorded(shore(closures=[{"time": 40, "around": {"node": "a"}, "radius": 100}]))
    assert sorted(recording.blockages.query("blocked_s == 40")["cause"]) == ["closure", "flood"]


def test_a_phone_loses_its_contacts_when_its_owner_is_caught(tmp_path):
    run = shore(network={"mode": "mobile", "range": 100})
    recorded(run)
    write_contacts(run, tmp_path / "contacts.csv")
    write_one(run, tmp_path)
    contacts = pd.read_csv(tmp_path / "contacts.csv")
    assert rows(contacts, "a", "b", "start_s", "end_s") == [(0, 1, 0, 40), (2, 3, 285, 300)]
    assert (tmp_path / "contacts.txt").read_text().splitlines()[-1] == "300.00 CONN 2 3 down"


@pytest.mark.parametrize("variety", ["flood", "forecast"])
@settings(max_examples=5)
@given(seed=st.integers(0, 1000))
def test_the_recording_agrees_with_the_results_on_the_caught(variety, seed):
    recording = recorded(city(variety, seed))
    evacuees, caught_s = recording.evacuees, recording.endings["caught_s"].to_numpy()
    caught = (evacuees["outcome"] == "caught").to_numpy()
    assert caught.any()
    np.testing.assert_equal(caught_s, evacuees["caught_s"].fillna(np.inf).to_numpy())
    places = recording.positions(recording.duration_s)[caught]
    np.testing.assert_allclose(places, evacuees[["caught_x", "caught_y"]][caught], atol=1e-3)
    for table, who, when in (
        (recording.legs, "mover", "leave_s"),
        (recording.walks, "evacuee", "end_s"),
        (recording.fixes, "evacuee", "time_s"),
        (recording.beliefs, "evacuee", "time_s"),
    ):
        assert (table[when] <= caught_s[table[who]] + 1e-6).all()
    # Whoever waits to the end is on dry ground: else the water would have caught them.
    last = recording.walks.drop_duplicates("evacuee", keep="last").set_index("evacuee")
    assert last["ends_dry"].equals((evacuees["outcome"] == "stranded")[last.index])
