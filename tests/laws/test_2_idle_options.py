"""Law 2: an idle option changes nothing."""

from dataclasses import replace

from hypothesis import given

from sim.evacuation.parameters import LINKED_MODES
from tests.laws.mixes import OWN, Road, closure, examples, halves, houses, mixes, wave
from tests.laws.runs import assert_same_results, finish


@examples(25)
@given(mixes({"congestion": [None]}))
def test_congestion_changes_nothing_for_somebody_who_is_alone(mix):
    mix = mix.with_town(homes=mix.town.homes[:1])
    assert_same_results(finish(mix), finish(mix.with_keys({"congestion": True})))


@examples(12)
@given(mixes())
def test_a_capacity_that_is_never_reached_changes_nothing(mix):
    ample = len(mix.town.homes) + 1
    unlimited, limited = (finish(replace(mix, capacity=room)) for room in (None, ample))
    del limited.tables["refuges"]["capacity"]
    assert_same_results(unlimited, limited)


@examples(12)
@given(mixes())
def test_a_closure_far_away_changes_nothing(mix):
    town = mix.town
    mix = mix.with_town(
        nodes=town.nodes | {"far": (900.0, 0.0), "further": (990.0, 0.0)},
        roads=[*town.roads, Road("far", "further", 0.0, 3.0, False)],
    )
    closures = [*(mix.keys["closures"] or []), closure((950, 0), 77, 20)]
    open_, closed = finish(mix), finish(mix.with_keys({"closures": closures}))
    for name in ("news_reach", "news_delay_s", "bytes_sent"):  # they count news of the closure too
        closed.measures.pop(name, None)
    assert_same_results(open_, closed)


@examples(12)
@given(mixes({"flood": [None]}))
def test_water_that_stays_shallow_changes_nothing(mix):
    flood = wave(mix.town, as_depths=True) | {"critical_depth": 1.5}
    assert_same_results(finish(mix), finish(mix.with_keys({"flood": flood})), tolerance=0)


@examples(12)
@given(mixes({"deadline": [None], "districts": [None]}))
def test_a_deadline_and_districts_only_count(mix):
    counted = mix.with_keys({"deadline": 100, "districts": halves(mix.town)})
    assert_same_results(finish(mix), finish(counted), tolerance=0)


@examples(10)
@given(mixes({"guidance.prior": [None], "hazard": [None]}))
def test_a_prior_that_is_the_hazard_changes_nothing(mix):
    reinforced = [[road.a, road.b] for road in mix.town.roads if road.reinforced]
    same = {"guidance.prior": {"attribute": "p_block", "reinforced": reinforced}}
    assert_same_results(finish(mix), finish(mix.with_keys(same)), tolerance=0)


@examples(10)
@given(mixes({"network.battery": [None]}))
def test_a_battery_that_lasts_changes_nothing(mix):
    lasting = mix.with_keys({"network.battery": {"charge": 0.9, "spread": 0.1}})
    assert_same_results(finish(mix), finish(lasting), tolerance=0)


@examples(20)
@given(mixes({"hazard": [houses], "network.shading": [None], "network.mode": LINKED_MODES}))
def test_walls_that_take_nothing_change_nothing(mix):
    thin = mix.with_keys({"network.shading": True, "network.wall_loss": 0})
    assert_same_results(finish(mix), finish(thin))


@examples(20)
@given(mixes({"guidance.selector": [None], "observers": [None]}))
def test_a_users_copy_of_the_selector_and_an_observer_change_nothing(mix):
    own = finish(
        mix.with_keys({"guidance.selector": f"{OWN}:KReliable", "observers": f"{OWN}:Listener"})
    )
    assert_same_results(finish(mix), own, tolerance=0)
    assert own.measures["met"] == own.measures["encounters"]


@examples(12)
@given(mixes())
def test_an_aftershock_of_no_strength_changes_nothing(mix):
    aftershocks = [*(mix.keys["aftershocks"] or []), {"time": 45, "strength": 0}]
    assert_same_results(finish(mix), finish(mix.with_keys({"aftershocks": aftershocks})))


@examples(10)
@given(mixes({"network.mode": ["infra+mobile"], "network.outage": [None]}))
def test_an_outage_after_the_end_changes_nothing(mix):
    outage = {"time": mix.keys["duration"] + 1}
    assert_same_results(finish(mix), finish(mix.with_keys({"network.outage": outage})))


@examples(10)
@given(mixes({"guidance.inference": ["direct"], "guidance.gps_noise": [None]}))
def test_gps_noise_changes_nothing_without_inference_from_fixes(mix):
    assert_same_results(finish(mix), finish(mix.with_keys({"guidance.gps_noise": 20})))
