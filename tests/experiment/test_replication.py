"""What the sweep points of one replication share, on the bundled map."""

import numpy as np
import pytest
from scipy import stats

from sim.core.errors import InputError
from sim.experiment.inputs.site import prepare_site
from sim.experiment.replication import Replication, run_replication
from sim.roads.positions import points_along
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
    assert fewer.homes.xy.tolist() == more.homes.xy[:50].tolist()
    for name in ("speed", "start_delay", "has_app", "complies", "group"):
        assert getattr(fewer, name).tolist() == getattr(more, name)[:50].tolist()


def test_blockages_fall_along_roads_as_a_poisson_process():
    keys = {"aftershocks": [{"time": 9, "strength": 0.5}], "evacuees": {"count": 1}}
    setups = [setup_of(replication, **keys) for replication in range(40)]
    p, length = setups[0].town.p, setups[0].town.roadmap.length
    rows = [setup.disaster.blockages.rows for setup in setups]
    counts = np.array([np.bincount(r["road"][r["time"] == 0], minlength=len(p)) for r in rows])
    for band in (p < 0.05, p > 0.2):
        assert (counts[:, band] > 0).mean() == pytest.approx(p[band].mean(), rel=0.08)
        assert counts[:, band].mean() == pytest.approx(-np.log1p(-p[band]).mean(), rel=0.08)
    struck = np.mean([len(set(r["road"][r["time"] == 9])) for r in rows])
    assert struck == pytest.approx(np.sum(1 - np.sqrt(1 - p)), rel=0.05)
    shares = np.concatenate([r["start"] / length[r["road"]] for r in rows])
    assert stats.kstest(shares, "uniform").pvalue > 0.01


def test_a_greater_hazard_adds_blockages_and_moves_none():
    lesser, greater = (
        set(setup_of(hazard={"scale": scale}).disaster.blockages.rows[["road", "start"]].tolist())
        for scale in (1, 3)
    )
    assert lesser < greater


def test_random_starts_can_reach_a_refuge_unless_they_are_anywhere():
    keys = {"count": 500}
    usual, anywhere = run_replication(
        [point(evacuees=keys), point(evacuees=keys | {"start": "anywhere"})], 0
    )
    assert usual.measures["stranded"] == 0 < anywhere.measures["stranded"]


def test_a_closure_blocks_just_the_stretches_of_road_in_its_area():
    roadmap = point()[1].roadmap
    x, y = roadmap.x[100], roadmap.y[100]
    (west, east), (south, north) = transform(
        x + np.array([-150, 150]), y + np.array([-150, 150]), roadmap.crs, LON_LAT
    )
    closures = [
        {"time": 60, "around": {"node": str(roadmap.node_ids[100])}, "radius": 200},
        {"time": 90, "area": [west, south, east, north]},
    ]
    rows = setup_of(closures=closures).disaster.blockages.rows
    road, share = (
        np.repeat(np.arange(roadmap.roads), 21),
        np.tile(np.linspace(0, 1, 21), roadmap.roads),
    )
    east, north = (points_along(roadmap, road, share) - [x, y]).T
    offset = share * roadmap.length[road]
    for time, reach, edge in (
        (60, np.hypot(east, north), 200),
        (90, np.maximum(abs(east), abs(north)), 150),
    ):
        closed = np.zeros(len(road), bool)
        for row in rows[(rows["time"] == time) & rows["permanent"]]:
            closed |= (road == row["road"]) & (row["start"] <= offset) & (offset <= row["end"])
        slack = 1e-3 if time == 60 else 6  # a box in degrees lies askew on the map
        assert closed[reach < edge - slack].all()
        assert not closed[reach > edge + slack].any()
        assert closed.sum() > 100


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
