"""Recording a run: it changes nothing, and says what the simulator did."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.replay.recording import STRETCH, read_recording
from sim.core.clock import END, Alarm
from sim.evacuation.movement.tracks import positions
from sim.evacuation.phone.phone import Phone
from sim.experiment.recording.record import record
from tests.evacuation.staging import believed_blocked
from tests.recordings import AB, BC, BD, DE, EC, FA, VARIETIES, city, detour, lane, recorded, rescue
from tests.response import builders


def rows(table, *names):
    return [tuple(row) for row in table[list(names)].round(3).itertuples(index=False)]


def watch(world, times, look):
    """What `look` gives at the end of each of these instants, once the run is over."""
    seen, alarm = {}, Alarm(world.clock, END)

    def process():
        for time in times:
            yield alarm.at(float(time))
            seen[time] = look()

    world.clock.process(process())
    return seen


def test_the_detour_is_recorded_as_worked_out_on_paper():
    recording = recorded(detour())
    first = recording.legs[recording.legs["mover"] == 0]
    assert rows(first, "line", "enter_s", "leave_s") == [
        (AB, 0, 100),
        (BD, 100, 200),
        (DE, 200, 300),
        (EC, 300, 400),
    ]
    assert rows(recording.walks, "evacuee", "start_s", "end_s") == [(0, 0, 400), (1, 0, 460)]
    assert rows(recording.encounters, "evacuee", "road", "time_s") == [(0, BC, 100)]
    assert rows(recording.beliefs, "evacuee", "time_s", "road", "firmness", "witness") == [
        (0, 120, BC, 1, 0),
        (1, 120, BC, 1, 0),
    ]
    assert rows(recording.routes, "evacuee", "time_s") == [(0, 0), (0, 120), (1, 0), (1, 120)]
    roads = np.split(recording.route_legs["line"].to_numpy(), recording.routes["legs"].cumsum())
    assert [route.tolist() for route in roads[:-1]] == [
        [AB, BC],
        [BD, DE, EC],
        [FA, AB, BC],
        [AB, BD, DE, EC],
    ]
    assert recording.fixes.query("evacuee == 0")["time_s"].tolist() == list(range(0, 421, 30))


def test_homes_debris_and_a_closure_are_recorded_at_their_places():
    recording = recorded(lane(guidance={"inference": "trajectory", "gps_interval": 30}))
    places = [recording.positions(time) for time in (20, 70, 170, 320)]
    assert np.round(places, 6).tolist() == [
        [[160, 20], [10, 15]],
        [[130, 0], [10, 5]],
        [[230, 0], [10, 5]],
        [[380, 0], [10, 5]],
    ]
    assert rows(recording.blockages, *STRETCH, "blocked_s", "permanent") == [
        (0, 100 / 400, 100 / 400, 0, False),
        (0, 0, 50 / 400, 30, True),
    ]
    assert rows(recording.refuges, "x", "closed_s") == [(20, 30), (380, math.inf)]
    assert rows(recording.encounters, "time_s", "blockage") == [(70, 0)]
    assert rows(recording.fixes, "evacuee", "time_s")[:3] == [(0, 40), (0, 60), (0, 90)]
    assert set(recording.fixes["evacuee"]) == {0}
    assert rows(recording.route_legs, *STRETCH)[0] == (0, 160 / 400, 20 / 400)


def test_what_would_come_after_the_end_is_not_recorded():
    recording = recorded(lane(duration=20, evacuees={"start_delay": 25}))
    assert (len(recording.legs), len(recording.blockages)) == (0, 1)
    assert np.isinf(recording.refuges["closed_s"]).all()


def test_a_crew_is_recorded_on_the_towns_roads_where_its_own_map_is_cut():
    response = {"crews": builders.crews(), "dispatcher": {"knows": "all", "batch": 0}}
    places = {"people": "c", "refuges": [("a", "b", 300)], "blocked": [("a", "b", 600)]}
    sight = {"hazard": {"sight": 30}}
    recording = recorded(builders.wire(builders.street("abc"), response, **places, **sight))
    assert rows(recording.jobs, *STRETCH) == [(0, 0, 1)]  # a site is a whole road
    assert rows(recording.relief_sites, "kind", "x", "y") == [("depot", 0, 0)]
    assert recording.positions(1000)[1].tolist() == pytest.approx([570, 0])


def test_a_rescue_has_its_wait_its_repair_and_its_reopening():
    recording = recorded(rescue())
    opened = 3700 + 36_000
    assert rows(recording.walks, "start_s", "end_s") == [(0, 1000), (opened, opened + 2000)]
    assert rows(recording.blockages, "line", "blocked_s", "reopened_s") == [(1, 0, opened)]
    assert rows(recording.vehicles, "kind", "on_duty_s") == [("crew", 3600)]
    assert rows(recording.jobs, "work", "line", "start_s", "end_s") == [("repair", 1, 3700, opened)]
    assert recording.positions(3650).tolist() == [[2000, 0], [500, 0]]


@pytest.mark.parametrize("variety", VARIETIES)
@settings(max_examples=4)
@given(seed=st.integers(0, 1000))
def test_recording_changes_no_measure_and_no_walk(variety, seed):
    plain, recording = city(variety, seed).finish(), recorded(city(variety, seed))
    np.testing.assert_equal(recording.measures, plain.measures)
    for name in ("evacuees", "encounters"):
        table = pd.DataFrame(plain.tables[name])
        pd.testing.assert_frame_equal(
            getattr(recording, name)[table.columns], table, check_exact=True
        )


@pytest.mark.parametrize("variety", VARIETIES)
def test_places_and_beliefs_are_those_of_a_run_watched_every_second(variety):
    run, recording = city(variety), recorded(city(variety))
    world = run.world
    vehicles = run.response.vehicles if run.response else []
    movers = [*range(world.count), *(vehicle.node for vehicle in vehicles)]
    # At 1 m/s, as waits of up to 1 s are smoothed over.
    slack = 1.0 if world.setup.parameters.congestion else 1e-4

    def look():
        places = positions(run.site.roadmap.shapes, world.walks.tracks, world.clock.now)
        walking = [
            n
            for n in range(world.count)
            if world.phones[n] and np.isnan([world.refuges.arrival[n], world.caught_at[n]]).all()
        ]
        return places[movers], {n: set(believed_blocked(world, n)) for n in walking}

    seen = watch(world, range(400), look)
    run.finish()
    believed = {node: set() for node in range(world.count)}
    changes = dict(iter(recording.beliefs.groupby("time_s")))
    for time, (places, beliefs) in seen.items():
        for row in changes[time].itertuples() if time in changes else ():
            (set.add if row.firmness else set.remove)(believed[row.evacuee], row.road)
        assert {node: believed[node] for node in beliefs} == beliefs
        if time % 3 == 0:
            np.testing.assert_allclose(recording.positions(time), places, atol=slack)
    assert len(seen) > 200
    assert any(believed.values())


def test_the_fixes_are_those_that_the_phones_were_given(monkeypatch):
    given_fixes, infer, locate = [], Phone.infer, Phone.locate

    def spy(phone):
        phones = phone.app.phones
        given_fixes.append(
            (phone.node, *phones.fixes[phone.node, phones.states[phone.node]["pending"] - 1, :3])
        )
        infer(phone)

    def spy_on_first(phone, x, y):
        given_fixes.append((phone.node, x, y, phone.app.clock.now))
        locate(phone, x, y)

    monkeypatch.setattr(Phone, "infer", spy)
    monkeypatch.setattr(Phone, "locate", spy_on_first)
    recording = recorded(city("noisy"))
    errors = recording.fixes.set_index(["evacuee", "time_s"])
    assert len(given_fixes) > 10
    for node, x, y, time in given_fixes:
        place = recording.positions(time)[node] + errors.loc[node, time].to_numpy()
        assert place == pytest.approx([x, y], abs=1e-4)
    due = (recording.walks["end_s"] - recording.walks["start_s"]).sum() / 20
    assert len(errors) == pytest.approx(0.8 * due, rel=0.15)


def test_only_the_phones_asked_for_are_followed():
    recording = read_recording(record(detour(), [1]))
    assert recording.evacuees["phone_recorded"].tolist() == [False, True]
    assert {
        *recording.routes["evacuee"],
        *recording.fixes["evacuee"],
        *recording.beliefs["evacuee"],
    } == {1}


def test_access_points_are_recorded_where_they_are_used_and_until_they_fail():
    assert recorded(city("outage")).access_points["fails_s"].tolist() == [150, 150]
    assert recorded(city("plain")).access_points["fails_s"].tolist() == [math.inf, math.inf]
    ideal = recorded(city("ideal"))
    assert ideal.access_points.empty
    assert ideal.radio_range_m is None


def test_a_recording_of_another_format_is_refused():
    with pytest.raises(ValueError, match="format 1"):
        read_recording(record(detour()) | {"format": 1})
