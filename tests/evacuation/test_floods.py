"""Floods on a street along y = 0, worked out on paper. People walk at 1 m/s."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim.evacuation.phone.forecast import Forecast
from sim.experiment.inputs.site import prepare_site
from sim.experiment.replication import Replication
from sim.routing.planner import NO_ROADS
from sim.scenario import Scenario
from tests.laws.mixes import ascii_grid
from tests.roads.builders import graphml, write

DRY = math.nan
STREET = {"sea": (0, 0), "bend": (400, 0), "hill": (1000, 0)}


@pytest.fixture
def wire(tmp_path):
    def wire(arrival, homes, nodes=STREET, roads=("sea bend", "bend hill"), delay=0, **keys):
        """`arrival` has cells of 100 m from x = 0, in rows from y = −50 northwards."""
        grid = ascii_grid(np.atleast_2d(np.array(arrival, float)), 0, -50, 100)
        rows = "".join(f"{x},{y}\n" for x, y in homes)
        scenario = Scenario.model_validate(
            {
                "map": graphml(tmp_path / "a.graphml", nodes, [road.split() for road in roads]),
                "hazard": {"scale": 0, "sight": keys.pop("sight", 20)},
                "flood": {"arrival": write(tmp_path / "wave.asc", grid)},
                "refuges": [{"node": "hill"}],
                "evacuees": {
                    "file": write(tmp_path / "homes.csv", "x,y\n" + rows),
                    "speed": 1,
                    "start_delay": delay,
                },
            }
            | keys
        )
        return Replication(0).wire(scenario, prepare_site(scenario))

    return wire


def fates(run):
    """For each person: the outcome, its time and, if they were caught, the place."""
    table = run.finish().tables["evacuees"]
    names = "outcome", "time_s", "caught_s", "caught_x", "caught_y"
    return [
        (outcome, *(round(value, 2) for value in values if not math.isnan(value)))
        for outcome, *values in zip(*(table[name].tolist() for name in names), strict=True)
    ]


# The wave runs at 2.5 m/s, and ends at x = 600.
WAVE = [200, 240, 280, 320, 360, 400, DRY, DRY, DRY, DRY]


@pytest.mark.parametrize("congestion", [False, True])
@pytest.mark.parametrize("sight", ["junction", 20])
def test_the_wave_overtakes_those_who_start_too_near_the_sea(wire, congestion, sight):
    run = wire(WAVE, [(10, 0), (190, 0), (230, 0)], congestion=congestion, sight=sight)
    # The first is at 290 when 200 to 300 floods. The second is at 590 when 500 to 600 does.
    assert fates(run) == [("caught", 280, 290, 0), ("caught", 400, 590, 0), ("arrived", 770)]


def test_whoever_has_not_left_is_caught_at_home(wire):
    run = wire(WAVE, [(150, 0), (150, 30), (550, 0)], delay=300)
    assert fates(run) == [("caught", 240, 150, 0), ("caught", 240, 150, 30), ("arrived", 750)]


def test_on_the_way_from_home_one_is_caught_or_stops_at_the_water(wire):
    arrival = np.full((3, 10), DRY)
    arrival[1, 1], arrival[1, 3], arrival[1, 5], arrival[2, 5] = 60, 10, 10, 500
    run = wire(arrival, [(150, 190), (350, 190), (550, 190), (750, 190)])
    assert fates(run) == [
        ("caught", 60, 150, 130),
        ("stranded",),
        ("caught", 500, 550, 150),
        ("arrived", 440),
    ]
    assert run.world.walks.places()[1].tolist() == pytest.approx([60, 40, 40, 440])


@pytest.mark.parametrize(("sight", "stop"), [("junction", 400), (20, 680)])
def test_nobody_walks_into_water_and_who_waits_before_it_may_be_caught(wire, sight, stop):
    river = [DRY] * 7 + [0, DRY, DRY]
    assert fates(wire(river, [(50, 0)], sight=sight)) == [("stranded",)]
    river[3:7] = [2000] * 4
    assert fates(wire(river, [(50, 0)], sight=sight)) == [("caught", 2000, stop, 0)]


def test_water_from_the_start_catches_at_once(wire):
    assert fates(wire([0] + [DRY] * 9, [(50, 0), (150, 0)])) == [
        ("caught", 0, 50, 0),
        ("arrived", 850),
    ]


def test_a_refuge_in_the_water_is_safe_only_as_a_tower(wire, caplog):
    school = {"x": 250, "y": 0, "name": "School"}
    tower = wire(WAVE, [(200, 0)], refuges=[school | {"tower": True}])
    assert fates(tower) == [("arrived", 50)]
    assert "School" not in caplog.text
    run = wire(WAVE, [(200, 0)], refuges=[school], deadline=100)
    assert "School at 280 s" in caplog.text
    result = run.finish()
    assert fates(run) == [("caught", 280, 250, 0)]
    counts = [result.measures[name] for name in ("arrived", "caught", "safe_in_time")]
    assert (counts, result.tables["refuges"]["arrived"].tolist()) == ([0, 1, 0], [0])


def test_a_queue_is_caught_where_it_stands(wire, tmp_path):
    """A lane of 0.6 m passes 0.6 × 0.914 people a second, so 55 are on their way after 100 s."""
    nodes = {"door": (99, 0), "hill": (1000, 0)}
    narrow = graphml(tmp_path / "narrow.graphml", nodes, [("door", "hill", {"width": 0.6})])
    run = wire([100] + [DRY] * 9, [(99, 0)] * 200, map=narrow, congestion=True)
    assert run.finish().measures["caught"] == pytest.approx(145, abs=1)
    assert not run.world.walks.queues.cells["walking"].any()
    assert not run.world.walks.queues.lanes["holds"].any()


FORK = {"home": (50, 0), "inland": (50, 200), "far": (950, 200), "hill": (950, 0)}
ROADS = "home hill", "home inland", "inland far", "far hill"


def test_the_forecast_leads_the_long_way_round_only_if_the_short_one_floods_first(wire):
    def fate(floods_at, **guidance):
        arrival = [DRY] * 5 + [floods_at] + [DRY] * 4
        return fates(wire(arrival, [(50, 0)], FORK, ROADS, guidance=guidance))[0]

    # The short way is in that cell from 450 s to 550 s.
    assert fate(500) == ("caught", 500, 550, 0)
    assert fate(500, forecast=True) == fate(600, forecast=True) == ("arrived", 1300)
    assert (
        fate(611, forecast=True) == fate(551, forecast=True, forecast_margin=0) == ("arrived", 900)
    )


def test_the_forecast_leads_past_a_refuge_that_will_flood(wire):
    refuges = [{"x": 450, "y": 0}, {"node": "hill"}]
    assert fates(wire(WAVE, [(420, 0)], refuges=refuges)) == [("caught", 360, 450, 0)]
    guided = wire(WAVE, [(420, 0)], refuges=refuges, guidance={"forecast": True})
    assert fates(guided) == [("arrived", 580)]


def test_with_no_safe_way_the_forecast_leads_to_dry_ground(wire):
    arrival = [300, 300, 300, DRY, DRY, DRY, 600, DRY, DRY, DRY]
    assert fates(wire(arrival, [(50, 0)])) == [("caught", 600, 650, 0)]
    run = wire(arrival, [(50, 0)], guidance={"forecast": True}, sight="junction")
    assert fates(run) == [("stranded",)]
    assert run.world.walks.places()[1].tolist() == [350]


def test_the_route_ahead_of_the_water_is_the_shortest_of_all_that_are(wire):
    grid = nx.grid_2d_graph(4, 3)

    @given(st.integers(0, 10**6))
    def check(seed):
        rng = np.random.default_rng(seed)
        xy = {n: np.multiply(n, 100) + rng.uniform((10, -40), (90, 40)) for n in grid}
        name = {n: "hill" if n == (3, 2) else f"n{n[0]}{n[1]}" for n in grid}
        arrival = rng.choice([DRY, DRY, 100, 200, 300, 400, 500], (3, 4))
        nodes = {name[n]: xy[n].tolist() for n in grid}
        world = wire(
            arrival,
            [nodes["n00"]],
            nodes,
            [f"{name[a]} {name[b]}" for a, b in grid.edges],
            sight="junction",
        ).world

        def length_if_dry(path):
            metres = 0.0
            for a, b in nx.utils.pairwise(path):
                shares, length = np.linspace(0, 1, 2000), math.dist(xy[a], xy[b])
                x, y = (xy[a] + shares[:, None] * (xy[b] - xy[a])).T
                if (
                    arrival[(y + 50).astype(int) // 100, x.astype(int) // 100]
                    <= metres + shares * length
                ).any():
                    return math.inf
                metres += length
            return metres

        town = world.town
        start = town.roadmap.junction_of["n00"], -1, 0.0
        forecast = Forecast(town, world.setup.disaster.water, 0.0)
        route = forecast.keep_ahead(None, start, town.entrances.junctions, NO_ROADS, 0.0, 1.0)
        found = math.inf if route is None else town.roadmap.length[route >> 1].sum()
        assert found == pytest.approx(
            min(map(length_if_dry, nx.all_simple_paths(grid, (0, 0), (3, 2))))
        )

    check()
