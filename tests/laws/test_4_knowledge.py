"""Law 4: a phone knows only what it has sensed or heard, and so does the dispatcher."""

import math
from dataclasses import replace

import numpy as np
from hypothesis import assume, given

from sim.evacuation.blockages import Blockages, new_blockages
from sim.evacuation.events import Encounter, Replan, Report
from sim.roads.positions import Stretches
from tests.laws.mixes import examples, mixes, relief
from tests.laws.runs import assert_same_columns, finish, record_events, wire
from tests.laws.walks import as_legs, legs_so_far

NOT_ALL_KNOWING = {
    "network.mode": ["infra+mobile", "mobile", "offline"],
    "response.dispatcher": [{"batch": 20}, {"batch": 0}],
}


def with_debris(setup, road, offset):
    first, rows = setup.disaster.blockages
    debris = Stretches([road], [offset], [offset]), 0.0, False
    more_first, more = new_blockages(setup.town.roadmap.length, [debris])
    blockages = Blockages(first + more_first, np.insert(rows, first[road], more))
    return replace(setup, disaster=replace(setup.disaster, blockages=blockages))


def history(run):
    """Every event and every order to a vehicle, each with its time first."""
    log = record_events(run)
    run.finish()
    trips = [trip for one in run.response.vehicles for trip in one.trips] if run.response else []
    return log + [(trip.start_s, trip.vehicle, trip.origin, trip.destination) for trip in trips]


def assert_unseen_debris_changes_nothing(mix, legs_of):
    """It goes on the intact road that is entered last, where it matters and stays long unseen."""
    intact = wire(mix)
    before, first_entered = history(intact), {}
    for leg in sorted(legs_of(intact), key=lambda leg: leg.enter):
        if leg.road not in intact.world.damage.rows["road"]:
            first_entered.setdefault(leg.road, leg)
    assume(first_entered)
    leg = list(first_entered.values())[-1]
    after = history(wire(mix, lambda s: with_debris(s, leg.road, (leg.start + leg.end) / 2)))
    sightings = [
        event.time_s
        for event in after
        if isinstance(event, Encounter) or (isinstance(event, Report) and not event.inferred)
        if event.road == leg.road
    ]
    seen = min(sightings, default=math.inf)
    assert [e for e in before if e[0] < seen] == [e for e in after if e[0] < seen]


@examples(25)
@given(mixes(NOT_ALL_KNOWING))
def test_debris_changes_no_route_or_report_until_somebody_sees_it(mix):
    def walked(run):
        return [leg for node in range(run.world.count) for leg in legs_so_far(run.world, node)]

    assert_unseen_debris_changes_nothing(mix, walked)


@examples(12)
@given(mixes(NOT_ALL_KNOWING | {"response": [relief]}))
def test_debris_changes_no_order_until_somebody_sees_it(mix):
    def driven(run):
        return [leg for vehicle in run.response.vehicles for leg in as_legs(vehicle.legs())]

    assert_unseen_debris_changes_nothing(mix, driven)


@examples(15)
@given(mixes({"guidance.gps_loss": [1], "guidance.inference": [None], "response": [None]}))
def test_a_phone_without_a_fix_gives_no_route_and_infers_nothing(mix):
    run = wire(mix)
    log, people = record_events(run), run.finish().tables["evacuees"]
    assert not [e for e in log if isinstance(e, Replan) or (isinstance(e, Report) and e.inferred)]
    no_phones = finish(mix.with_keys({"evacuees.without_app": 1})).tables["evacuees"]
    del no_phones["app"]
    no_phones.pop("phone_died_s", None)
    assert_same_columns(people, no_phones, tolerance=1e-3)


@examples(15)
@given(mixes({"network.battery": [{"charge": 0}]}))
def test_a_flat_phone_is_as_good_as_none(mix):
    flat, none = finish(mix), finish(mix.with_keys({"evacuees.without_app": 1}))
    del none.tables["evacuees"]["app"], none.tables["evacuees"]["phone_died_s"]
    assert_same_columns(flat.tables["evacuees"], none.tables["evacuees"], tolerance=1e-3)
