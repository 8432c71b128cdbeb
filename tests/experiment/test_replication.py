"""What the sweep points of one replication share, on the bundled map."""

import numpy as np
import pytest

from sim.core.errors import InputError
from sim.experiment.inputs.site import prepare_site
from sim.experiment.replication import Replication, run_replication
from sim.roads.projection import LON_LAT, transform
from sim.scenario import Scenario


def point(**keys):
    scenario = Scenario.model_validate({"map": "aleppo-centre", **keys})
    return scenario, prepare_site(scenario)


def setup_of(replication=0, **keys):
    return Replication(replication).wire(*point(**keys)).world.setup


def test_a_point_gives_the_same_rows_alone_as_among_others():
    points = [
        point(guidance={"k": k}, network={"mode": mode})
        for k in (1, 50, 7)
        for mode in ("offline", "infra+mobile")
    ]
    for one, together in zip(points, run_replication(points, 3), strict=True):
        (alone,) = run_replication([one], 3)
        assert together.measures["encounters"] > 0
        np.testing.assert_equal(
            (alone.measures, alone.tables), (together.measures, together.tables)
        )


def test_one_more_evacuee_leaves_the_others_draws_unchanged():
    keys = {
        "without_app": 0.3,
        "groups": [{"speed": {"mean": 1.3, "sd": 0.2}}, {"start_delay": 60}],
    }
    fewer, more = (setup_of(evacuees=keys | {"count": count}).people for count in (50, 51))
    for name, values in vars(fewer).items():
        assert list(values) == list(getattr(more, name)[:50])


def test_roads_are_blocked_as_often_as_their_probabilities_say():
    setups = [
        setup_of(replication, aftershocks=[{"time": 9, "strength": 0.5}])
        for replication in range(40)
    ]
    p = setups[0].town.planner.p
    blocked = np.mean([setup.disaster.blocked for setup in setups], axis=0)
    for band in (p < 0.05, p > 0.2):
        assert blocked[band].mean() == pytest.approx(p[band].mean(), rel=0.08)
    struck = np.mean([len(setup.disaster.shocks[0].roads) for setup in setups])
    assert struck == pytest.approx(np.sum(1 - np.sqrt(1 - p)), rel=0.05)


def test_random_starts_can_reach_a_refuge_unless_they_are_anywhere():
    keys = {"count": 500}
    usual, anywhere = run_replication(
        [point(evacuees=keys), point(evacuees=keys | {"start": "anywhere"})], 0
    )
    assert usual.measures["stranded"] == 0 < anywhere.measures["stranded"]


def test_a_closure_blocks_the_roads_that_touch_its_area():
    roadmap = point()[1].roadmap
    x, y = roadmap.x[100], roadmap.y[100]
    (west, east), (south, north) = transform(
        x + np.array([-150, 150]), y + np.array([-150, 150]), roadmap.crs, LON_LAT
    )
    closures = [
        {"time": 60, "around": {"node": str(roadmap.node_ids[100])}, "radius": 200},
        {"time": 90, "area": [west, south, east, north]},
    ]
    circle, box = setup_of(closures=closures).disaster.shocks
    nearer_end = np.hypot(roadmap.x - x, roadmap.y - y)[[roadmap.u, roadmap.v]].min(axis=0)
    for shock, inner, outer in ((circle, 200, 200), (box, 140, 220)):
        assert set(np.flatnonzero(nearer_end < inner)) <= set(shock.roads)
        assert (nearer_end - roadmap.length / 2)[shock.roads].max() <= outer
        assert shock.permanent


def test_a_closure_off_the_map_is_refused():
    with pytest.raises(InputError, match="touches no road"):
        setup_of(closures=[{"time": 0, "area": [36.2, 37.1, 36.3, 37.2]}])


@pytest.mark.parametrize(
    ("group", "cause"),
    [
        ({"share": 0.5}, "add up to 50%"),
        ({"speed": {"sd": 0.2}}, "not complete"),
        ({"speed": {"mean": 1, "sd": 0.2, "min": 2}}, "out of order"),
        ({"start_delay": {"distribution": "exponential", "mean": 9, "sd": 2}}, "takes no sd"),
    ],
)
def test_a_group_that_makes_no_sense_is_refused(group, cause):
    with pytest.raises(ValueError, match=cause):
        point(evacuees={"groups": [group]})


def test_points_share_a_draw_only_if_their_later_damage_is_the_same():
    fire = {"time": 60, "around": {"at": "centre"}, "radius": 50}
    keys = [
        {},
        {"aftershocks": [{"time": 9}]},
        {"aftershocks": [{"time": 9, "strength": 1}]},
        {"closures": [fire]},
        {"closures": [fire | {"time": 900}]},
        {"seed": 2},
    ]
    points = [point(evacuees={"count": 20}, guidance={"k": 1}, **more) for more in keys]
    together = run_replication(points, 0)
    np.testing.assert_equal(
        [result.tables for result in together],
        [run_replication([one], 0)[0].tables for one in points],
    )
    assert len({str(result.measures) for result in together}) == len(keys)


def test_an_absurd_k_is_refused_with_the_way_to_the_most_reliable_route():
    with pytest.raises(ValueError, match=r"100,000 at most.*`inf`"):
        point(guidance={"k": 10_000_000})
