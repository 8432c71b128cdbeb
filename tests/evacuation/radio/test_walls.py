"""Buildings between radios, and batteries."""

import dataclasses

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from sim.dtn.cells import STATION
from sim.evacuation.radio.walls import get_through, walls_of
from sim.evacuation.world import Evacuation
from tests.evacuation.staging import believed_blocked, finish, stage, walk_of
from tests.towns import town


@given(st.integers(0, 10**6))
def test_each_wall_that_shapely_finds_takes_its_share(seed):
    rng = np.random.default_rng(seed)
    corners = rng.uniform(0, 120, (8, 1, 2)) + rng.uniform(-25, 25, (8, 3, 2))
    houses = np.append(shapely.polygons(corners), shapely.box(25, 25, 50, 75))
    stations = np.zeros(2, STATION)
    stations["x"], stations["y"] = rng.uniform(-30, 150, (2, 2))
    line = shapely.linestrings(stations["x"], stations["y"])
    count = shapely.get_num_coordinates(shapely.intersection(shapely.boundary(houses), line)).sum()
    needed = line.length / 0.8**count
    links = [get_through(walls_of(houses), *stations, needed * f, 0.2) for f in (1.001, 0.999)]
    assert links == [True, count == 0]


# Two dead ends 60 m apart. The one at `a` is blocked, so its resident stays and has news.
APART = town(
    {"a": (0, 0), "b": (60, 0), "north": (0, 500), "refuge": (60, 500)},
    [("a", "north"), ("b", "refuge"), ("north", "refuge")],
)


@pytest.mark.parametrize("router", ["pooling", "epidemic"])
@pytest.mark.parametrize(("reach", "hears"), [(239, False), (245, True)])
def test_a_house_between_two_phones_quarters_their_range(router, reach, hears):
    network = {"mode": "mobile", "range": reach, "router": router}
    setup = stage(APART, ["a", "b"], ["refuge"], [("a", "north")], network=network).setup
    setup.town.walls = walls_of(np.array([shapely.box(20, -900, 40, 900)]))
    world = Evacuation(dataclasses.replace(setup))
    world.run()
    assert believed_blocked(world, 1) == [0] * hears


FORK = town(
    {"H": (0, 0), "A": (100, 0), "B": (100, 100), "R": (300, 0)},
    [("H", "A"), ("A", "R", {"p": 0.5}), ("A", "B"), ("B", "R", {"length": 300})],
)


@pytest.mark.parametrize(
    ("mode", "died", "walk"), [("offline", 120, "HABR"), ("mobile", 60, "HAR")]
)
def test_once_the_battery_is_flat_the_owner_takes_the_shortest_way(mode, died, walk):
    """Each second takes 0.1% of itself, 0.1% for fixes, and with a radio 0.2% for scans."""
    battery = {"charge": "24%", "life": 1000, "per_fix": "5%", "per_scan": "0.2%"}
    world = stage(FORK, ["H"], ["R"], guidance={"k": 2}, network={"mode": mode, "battery": battery})
    measures, people = finish(world)
    assert (measures["flat_phones"], people["phone_died_s"]) == (1, [pytest.approx(died)])
    assert walk_of(world, 0) == walk


def test_a_flat_phone_tells_nobody_and_one_at_a_refuge_is_charged():
    def run(life):
        network = {"mode": "mobile", "battery": {"life": life, "per_fix": 0, "per_scan": 0}}
        world = stage(FORK, ["H", "R"], ["R"], [("A", "R")], network=network)
        return finish(world)[0]["flat_phones"], believed_blocked(world, 1)

    assert (run(200), run(1000)) == ((1, []), (0, [1]))
