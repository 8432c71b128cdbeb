"""Recording a run: it changes nothing, and says what the simulator did."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.replay.recording import read_recording
from sim.core.clock import END, Alarm
from sim.evacuation.movement.tracks import positions
from sim.evacuation.phone.phone import Phone
from sim.experiment.recording.record import record
from tests.recordings import AB, BC, BD, DE, EC, FA, VARIETIES, city, detour, recorded, rescue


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
    assert rows(first, "arc", "enter_s", "leave_s") == [
        (2 * AB, 0, 100),
        (2 * BD, 100, 200),
        (2 * DE, 200, 300),
        (2 * EC, 300, 400),
    ]
    assert rows(recording.walks, "evacuee", "start_s", "end_s") == [(0, 0, 400), (1, 0, 460)]
    assert rows(recording.encounters, "evacuee", "road", "time_s") == [(0, BC, 100)]
    assert rows(recording.beliefs, "evacuee", "time_s", "road", "firmness", "witness") == [
        (0, 120, BC, 1, 0),
        (1, 120, BC, 1, 0),
    ]
    assert rows(recording.routes, "evacuee", "time_s") == [(0, 0), (0, 120), (1, 0), (1, 120)]
    roads = np.split(recording.route_arcs["arc"].to_numpy() // 2, recording.routes["arcs"].cumsum())
    assert [route.tolist() for route in roads[:-1]] == [
        [AB, BC],
        [BD, DE, EC],
        [FA, AB, BC],
        [AB, BD, DE, EC],
    ]
    assert recording.fixes.query("evacuee == 0")["time_s"].tolist() == list(range(30, 421, 30))


def test_a_rescue_has_its_wait_its_repair_and_its_reopening():
    recording = recorded(rescue())
    opened = 3700 + 36_000
    assert rows(recording.walks, "start_s", "end_s") == [(0, 1000), (opened, opened + 2000)]
    assert rows(recording.blockages, "road", "blocked_s", "reopened_s") == [(1, 0, opened)]
    assert rows(recording.vehicles, "kind", "on_duty_s") == [("crew", 3600)]
    assert rows(recording.jobs, "work", "road", "start_s", "end_s") == [("repair", 1, 3700, opened)]
    assert recording.positions(3650).tolist() == [[2000, 0], [500, 0]]


@pytest.mark.parametrize("variety", VARIETIES)
@settings(max_examples=4)
@given(seed=st.integers(0, 1000))
def test_recording_changes_no_measure_and_no_walk(variety, seed):
    plain, recording = city(variety, seed).finish(), recorded(city(variety, seed))
    np.testing.assert_equal(recording.measures, plain.measures)
    for name, columns in plain.tables.items():
        if name != "crowding":
            table = getattr(recording, name)[list(columns)]
            pd.testing.assert_frame_equal(table, pd.DataFrame(columns), check_exact=True)


@pytest.mark.parametrize("variety", VARIETIES)
def test_places_and_beliefs_are_those_of_a_run_watched_every_second(variety):
    run, recording = city(variety), recorded(city(variety))
    world = run.world

    def look():
        places = positions(run.site.roadmap.shapes, world.walks.tracks, world.clock.now)
        walking = [
            n
            for n in range(world.count)
            if world.phones[n] and math.isnan(world.refuges.arrival[n])
        ]
        return places[: world.count], {n: set(world.knowledge.barred(n)[0]) for n in walking}

    seen = watch(world, range(400), look)
    run.finish()
    believed = {node: set() for node in range(world.count)}
    changes = dict(iter(recording.beliefs.groupby("time_s")))
    for time, (places, beliefs) in seen.items():
        for row in changes[time].itertuples() if time in changes else ():
            (set.add if row.firmness else set.remove)(believed[row.evacuee], row.road)
        assert {node: believed[node] for node in beliefs} == beliefs
        if time % 7 == 0:
            np.testing.assert_allclose(recording.positions(time), places, atol=1e-4)
    assert len(seen) > 200
    assert any(believed.values())


def test_the_fixes_are_those_that_the_phones_were_given(monkeypatch):
    given_fixes, infer = [], Phone.infer

    def spy(phone):
        phones = phone.app.phones
        given_fixes.append(
            (phone.node, *phones.fixes[phone.node, phones.states[phone.node]["pending"] - 1, :3])
        )
        infer(phone)

    monkeypatch.setattr(Phone, "infer", spy)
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
    with pytest.raises(ValueError, match="format 2"):
        read_recording(record(detour()) | {"format": 2})
