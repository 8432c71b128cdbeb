"""Law 5: nothing passes a closure or a blockage."""

import io
import itertools
import math
from functools import partial

import numpy as np
import pytest
from hypothesis import given

from sim.evacuation.events import Arrival, Caught
from sim.evacuation.movement.tracks import positions
from tests.laws.mixes import crews, examples, mixes, relief, wave
from tests.laws.runs import record_events, wire
from tests.laws.walks import as_legs, between, legs_so_far, metres_on_roads, point, points_of


def assert_never_passes(legs, progress, blockages):
    """`progress` has the time and metres at the start, at each change of damage and at the end."""
    for (time, first_m), (_, last_m) in itertools.pairwise(progress):
        present = blockages[(blockages["time"] <= time) & (time < blockages["cleared"])]
        for leg in between(legs, first_m + 1e-4, last_m - 1e-4):
            own, (near, far) = present[present["road"] == leg.road], sorted([leg.start, leg.end])
            assert not ((own["start"] < far) & (own["end"] > near)).any(), (leg, own)


def assert_continuous(roadmap, legs, start, time, top_speed):
    for leg in legs:
        assert point(roadmap, leg.road, leg.start) == pytest.approx(start, abs=1e-4)
        assert leg.enter >= time - 1e-4
        assert leg.leave - leg.enter >= abs(leg.end - leg.start) / top_speed - 1e-4
        start, time = point(roadmap, leg.road, leg.end), leg.leave


@examples(60)
@given(mixes())
def test_people_walk_without_a_jump_and_never_through_damage(mix):
    run = wire(mix)
    world, people = run.world, run.world.setup.people
    progress = [(0.0, np.zeros(world.count))]

    def note(*_):
        progress.append((world.clock.now, metres_on_roads(world)))

    world.damage.watchers.insert(0, note)
    table = run.finish().tables["evacuees"]
    note()
    for node, home in enumerate(points_of(people.homes.positions)):
        legs, speed, delay = legs_so_far(world, node), people.speed[node], people.start_delay[node]
        assert_never_passes(
            legs, [(at, metres[node]) for at, metres in progress], world.damage.rows
        )
        at_road = delay + people.homes.to_road_m[node] / speed
        assert_continuous(world.town.roadmap, legs, home, at_road, speed)
        assert sum(abs(leg.end - leg.start) for leg in legs) == pytest.approx(
            progress[-1][1][node], abs=1e-3
        )
        if table["outcome"][node] == "arrived" and people.stays_in[node] < 0:
            assert table["time_s"][node] >= delay + table["distance_m"][node] / speed - 1e-3
    for _, road, time in world.encounters():
        assert world.damage.was_blocked(road, time)
    for node, road in {(node, road) for node, road, _ in world.encounters()}:
        times = sum(met[:2] == (node, road) for met in world.encounters())
        assert times <= (world.damage.rows["road"] == road).sum(), "each is met once at most"


@examples(20)
@given(mixes({"response": [lambda town: {"crews": crews(town)}, relief]}))
def test_vehicles_drive_without_a_jump_and_never_through_damage(mix):
    run = wire(mix)
    run.finish()
    roadmap, rows, end = run.world.town.roadmap, run.world.damage.rows, run.world.clock.now
    changes = sorted({0, end, *(at for at in [*rows["time"], *rows["cleared"]] if at < end)})
    for vehicle in run.response.vehicles:
        if legs := as_legs(vehicle.legs()):
            ends = np.cumsum([0, *(abs(leg.end - leg.start) for leg in legs)])
            times = [time for leg in legs for time in (leg.enter, leg.leave)]
            metres = np.interp(changes, times, np.repeat(ends, 2)[1:-1])
            assert_never_passes(legs, zip(changes, metres, strict=True), rows)
            base = point(roadmap, legs[0].road, legs[0].start)
            speed = mix.keys["response.driving"]["speed"]
            assert_continuous(roadmap, legs, base, vehicle.on_air_from, speed)


@examples(25)
@given(mixes())
def test_no_refuge_admits_anybody_once_it_is_full_or_closed(mix):
    run = wire(mix)
    log = record_events(run)
    result = run.finish()
    arrivals = [event for event in log if isinstance(event, Arrival)]
    caught = {event.evacuee for event in log if isinstance(event, Caught)}
    assert len({arrival.evacuee for arrival in arrivals}) == len(arrivals)
    assert len({arrival.evacuee for arrival in arrivals} - caught) == result.measures["arrived"]
    for number, xy in enumerate(run.site.refuge_xy):
        times = [arrival.time_s for arrival in arrivals if arrival.refuge == number]
        assert len(times) <= run.site.refuge_capacity[number]
        for closure in mix.keys["closures"] or []:
            if math.dist(xy, [closure["around"][axis] for axis in "xy"]) < closure["radius"]:
                assert all(time < closure["time"] for time in times)


@examples(40)
@given(mixes({"flood": [partial(wave, as_depths=False)], "response": [None]}))
def test_whoever_is_in_a_wet_cell_is_caught_at_once_and_nobody_else(mix):
    """Everybody's x and y is looked up in the raster every second."""
    lines = mix.keys["flood"]["arrival"].text.splitlines()
    west, south, cell = (float(line.split()[1]) for line in lines[2:5])
    arrival = np.loadtxt(io.StringIO("\n".join(lines[:5:-1])))
    arrival[arrival < 0] = np.inf

    def wet_at(xy):
        """The earliest and the latest within 1 cm."""
        corners = [
            (xy - (west, south) + (x, y)) // cell for x in (-0.01, 0.01) for y in (-0.01, 0.01)
        ]
        times = [arrival[tuple(at.astype(int).T[::-1])] for at in corners]
        return np.min(times, axis=0), np.max(times, axis=0)

    run = wire(mix.with_keys({"duration": 260}))
    world, log = run.world, record_events(run)
    refuges = wet_at(run.site.refuge_xy)[0]
    refuges[0] = np.inf if run.site.water.refuges[0] == np.inf and mix.tower else refuges[0]
    for time in range(261):
        world.clock.run_to(time)
        xy = positions(world.town.roadmap.shapes, world.walks.tracks, time)[: world.count]
        soonest, latest = wet_at(xy)
        for event in log:
            if isinstance(event, Arrival):
                soonest[event.evacuee] = latest[event.evacuee] = refuges[event.refuge]
        caught = ~np.isnan(world.caught_at)
        assert (latest[~caught] > time).all(), time
        assert (soonest[caught] <= world.caught_at[caught]).all(), time
