"""The table in docs/model/verification.md: each row is a test here, against theory."""

import math

import networkx as nx
import numpy as np
import pytest
from scipy import optimize, stats

from sim.roads.positions import Positions
from sim.routing.assignment import assign_refuges
from tests.evacuation.staging import finish, legs_walked, run, stage, walk_of
from tests.towns import grid, town

FREE_SPEED, PEAK_FLOW = 1.34, 1.225
CROWD = {"congestion": True, "evacuees": {"speed": FREE_SPEED}}


def weidmann(density):
    return FREE_SPEED * (1 - math.exp(-1.913 * (1 / density - 1 / 5.4)))


def corridor(*pieces):
    """Roads in a row from A, each given as (length, width)."""
    names, ends = "ABCD"[: len(pieces) + 1], np.cumsum([0] + [length for length, _ in pieces])
    roads = [(names[i], names[i + 1], {"width": width}) for i, (_, width) in enumerate(pieces)]
    return town({name: (x, 0) for name, x in zip(names, ends, strict=True)}, roads)


def send(world, refuges):
    """Give each evacuee a refuge of their own, by name."""
    for evacuee, name in zip(world.evacuees, refuges, strict=True):
        evacuee.assigned = evacuee.phone.assigned = world.setup.town.roadmap.junction_of[str(name)]


@pytest.mark.parametrize("congestion", [False, True])
def test_corridor_time(congestion):
    _, people = run(corridor((40, 2)), "A", "B", congestion=congestion, evacuees={"speed": 1.33})
    assert people["time_s"] == pytest.approx([40 / 1.33])


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"min": 10, "max": 100}, stats.uniform(10, 90)),
        ({"distribution": "exponential", "mean": 60}, stats.expon(scale=60)),
        ({"distribution": "rayleigh", "mean": 60}, stats.rayleigh(scale=47.873)),
        ({"distribution": "lognormal", "mean": 60, "sd": 30}, stats.lognorm(0.4724, scale=53.666)),
        ({"mean": 30, "sd": 30}, stats.truncnorm(-1, math.inf, 30, 30)),
    ],
)
def test_start_delays(keys, expected):
    _, people = run(
        corridor((40, 2)), "A" * 1000, "B", evacuees={"groups": [{"start_delay": keys}]}
    )
    set_off = np.array(people["time_s"]) - 40
    assert set_off == pytest.approx(people["start_delay_s"])
    assert stats.kstest(set_off, expected.cdf).pvalue > 0.01


def test_speed_distribution():
    groups = [
        {"name": "adults", "share": 0.7, "speed": {"mean": 1.34, "sd": 0.26, "min": 0.8, "max": 2}},
        {"name": "slow", "speed": 0.5},
    ]
    _, people = run(corridor((100, 2)), "A" * 2000, "B", evacuees={"groups": groups})
    speeds, adult = 100 / np.array(people["time_s"]), np.array(people["group"]) == "adults"
    expected = stats.truncnorm((0.8 - 1.34) / 0.26, (2 - 1.34) / 0.26, 1.34, 0.26)
    assert stats.kstest(speeds[adult], expected.cdf).pvalue > 0.01
    assert speeds[~adult] == pytest.approx(0.5)
    assert stats.binomtest(int(adult.sum()), 2000, 0.7).pvalue > 0.01


@pytest.mark.parametrize("flow", [0.3, 0.7, 1.0, 1.1])
def test_fundamental_diagram(flow):
    length, width, span = 50, 5, 600
    evacuees = {"speed": FREE_SPEED, "groups": [{"start_delay": {"min": 0, "max": span}}]}
    count = round(flow * width * span)
    world = stage(corridor((length, width)), "A" * count, "B", congestion=True, evacuees=evacuees)
    world.run()
    legs = np.concatenate([legs_walked(world, node) for node in range(count)])
    inside = (np.clip(legs["leave"], 200, span) - np.clip(legs["enter"], 200, span)).sum()
    steady = legs[(legs["enter"] > 200) & (legs["enter"] < span)]
    density = optimize.brentq(lambda d: d * weidmann(d) - flow, 0.01, 1.75)
    assert inside / (span - 200) / (length * width) == pytest.approx(density, rel=0.06)
    speed = length / np.mean(steady["leave"] - steady["enter"])
    assert speed == pytest.approx(weidmann(density), rel=0.03)


@pytest.mark.parametrize("width", [1.0, 2.0, 3.5])
def test_bottleneck_flow(width):
    _, people = run(corridor((50, 10), (10, width), (50, 10)), "A" * 1000, "D", **CROWD)
    times = np.sort(people["time_s"])
    assert 700 / (times[900] - times[200]) == pytest.approx(PEAK_FLOW * width, rel=0.05)


def test_a_queue_spills_back_and_no_road_is_overfilled():
    world = stage(corridor((20, 5), (20, 5), (10, 1)), "A" * 1500, "D", **CROWD)
    assert finish(world)[0]["arrived"] == 1500
    first, second, neck = world.walks.peak_densities()
    assert 4.5 < first <= 5.4
    assert 4.5 < second <= 5.4
    assert neck < 2


def test_half_the_exits_take_twice_as_long():
    corners = {"a": (0, 0), "b": (30, 0), "c": (30, 20), "d": (0, 20)}
    doors = {name.upper(): (x, y + (2 if y else -2)) for name, (x, y) in corners.items()}
    hall = [(*pair, {"width": 10}) for pair in ("ab", "bc", "cd", "da")]
    roadmap = town(corners | doors, hall + [(name, name.upper(), {"width": 1}) for name in corners])
    four, two = (run(roadmap, "abcd" * 250, exits, **CROWD)[0] for exits in ("ABCD", "AB"))
    assert four["max_time_s"] == pytest.approx(250 / PEAK_FLOW, rel=0.05)
    assert two["max_time_s"] / four["max_time_s"] == pytest.approx(2, rel=0.05)


@pytest.mark.parametrize("congestion", [False, True])
@pytest.mark.parametrize(("at", "walk", "time"), [(49, "XJN", 200), (51, "XJ.JO", 600)])
def test_a_closed_exit(congestion, at, walk, time):
    # The near exit's road is blocked at 150 s, when the first person is 50 m along it.
    roadmap = town(
        {"F": (-300, 0), "Y": (-200, 0), "X": (-100, 0), "J": (0, 0), "N": (100, 0), "O": (0, 400)},
        ["YX", "XJ", "JN", "JO", "FY"],
    )
    world = stage(roadmap, "XY", "NO", shocks=[(150, [("J", "N", at)])], congestion=congestion)
    _, people = finish(world)
    assert (walk_of(world, 0), walk_of(world, 1)) == (walk, "YXJO")
    assert people["time_s"] == pytest.approx([time, 600], abs=0.5)
    assert people["encounters"] == [at > 50, 1]


def test_assigned_exits():
    # Both are nearer to A, which has one place. The total is least if the one at C goes on to D.
    roadmap = corridor((50, 2), (10, 2), (100, 2))
    world = stage(roadmap, "CB", {"A": 1, "D": 1}, evacuees={"refuge": "assigned"})
    measures, _ = finish(world)
    assert (walk_of(world, 0), walk_of(world, 1), measures["turned_away"]) == ("CD", "BA", 0)


@pytest.mark.parametrize("seed", range(5))
def test_the_assignment_equals_the_hungarian_method(seed):
    roadmap, rng = grid(6, seed=seed), np.random.default_rng(seed)
    starts = rng.integers(36, size=40).astype(np.int32)
    refuges, capacity = rng.choice(36, 4, replace=False).astype(np.int32), rng.integers(4, 17, 4)
    graph = nx.Graph()
    graph.add_weighted_edges_from(zip(roadmap.u, roadmap.v, roadmap.length, strict=True))
    distance = nx.floyd_warshall_numpy(graph, range(36))
    costs = distance[starts][:, np.repeat(refuges, capacity)]
    places = Positions.at_junctions(starts), Positions.at_junctions(refuges)
    number = assign_refuges(
        roadmap, *places, capacity.astype(float), np.arange(len(capacity)), roadmap.length
    )
    placed, assigned = number >= 0, np.where(number >= 0, refuges[number], -1)
    assert placed.sum() == min(40, capacity.sum())
    assert all((assigned == refuges[:, None]).sum(axis=1) <= capacity)
    best = costs[optimize.linear_sum_assignment(costs)].sum()
    assert distance[starts[placed], assigned[placed]].sum() == pytest.approx(best)


@pytest.mark.parametrize("against", [0, 100, 300])
def test_counterflow(against):
    # The two streams share the corridor's capacity, so the last is through after all have passed.
    roadmap = corridor((5, 10), (10, 2), (5, 10))
    world = stage(roadmap, "A" * 300 + "D" * against, "AD", **CROWD)
    send(world, "D" * 300 + "A" * against)
    measures, _ = finish(world)
    walking = 10 / weidmann(1.75) + 10 / FREE_SPEED
    assert measures["arrived"] == 300 + against
    assert measures["max_time_s"] == pytest.approx(
        (300 + against) / (2 * PEAK_FLOW) + walking, rel=0.05
    )


def test_a_ring_of_full_roads_does_not_lock():
    # Everybody goes three roads round a ring of seven, each of which holds about ten.
    turns = np.arange(7) * 2 * math.pi / 7
    points = {j: (2.3 * math.cos(turn), 2.3 * math.sin(turn)) for j, turn in enumerate(turns)}
    points |= {j + 7: (2 * x, 2 * y) for j, (x, y) in points.items()}  # so that they are junctions
    roadmap = town(points, [(j, to, {"width": 1}) for j in range(7) for to in ((j + 1) % 7, j + 7)])
    starts = list(range(7)) * 60
    world = stage(roadmap, starts, range(7), **CROWD)
    send(world, [(start + 3) % 7 for start in starts])
    assert finish(world)[0]["arrived"] == 420
    assert 4 < world.walks.peak_densities().max() <= 5.4
