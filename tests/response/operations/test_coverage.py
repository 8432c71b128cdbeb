"""Coverage tours on small maps. A kilometre takes 100 s."""

import pytest

from sim.logistics import coverage as solver
from tests.response.builders import HOUR, rows, simulate, street
from tests.towns import town

LINE = street("abcde")
STAY = {"start_delay": "30 d"}


def coverage(points, **keys):
    usual = {"vehicles": 1, "depot": {"node": "a"}, "start": 0, "service": 600, "walk": 0}
    return {"coverage": usual | {"points": [{"node": point} for point in points]} | keys}


def visits(result):
    return rows(result, "visits", "junction", "time_s", "people", "stranded")


@pytest.mark.parametrize("method", solver.METHODS)
def test_a_shift_with_time_for_one_stop_goes_where_most_are_and_the_next_to_the_rest(method):
    response = coverage("bd", shift=1500, method=method)
    result = simulate(LINE, response, people="bddd", refuges="a", evacuees=STAY, duration="72 h")
    assert visits(result) == [(3, 900, 3, 0), (1, 24 * HOUR + 700, 1, 0)]
    assert result.measures["people_covered"] == 4


def test_people_within_reach_of_two_stops_count_once():
    response = coverage("bd", walk=1000)
    result = simulate(LINE, response, people="acce", refuges="a", evacuees=STAY)
    assert sorted(people for _, _, people, _ in visits(result)) == [1, 3]


@pytest.mark.parametrize(("fire", "served"), [(False, [(1, 700, 2, 2)]), (True, [(1, 700, 0, 0)])])
def test_aid_reaches_the_stranded_over_debris_but_not_through_fire(fire, served):
    response, shocks = coverage("b", walk=1000), [(0, [1], fire)]
    result = simulate(LINE, response, shocks=shocks, people="cc", refuges="a")
    assert visits(result) == served


def test_those_who_have_left_home_are_looked_for_there_once():
    # By the time the van comes they are stuck at d, which nobody has told the dispatcher.
    response = coverage("b", start=5000)
    result = simulate(LINE, response, blocked=[3], people="b", refuges="e", duration="72 h")
    assert visits(result) == [(1, 5700, 0, 0)]


def test_the_all_knowing_dispatcher_finds_them():
    response = coverage("bd", start=5000) | {"dispatcher": "all"}
    result = simulate(LINE, response, blocked=[3], people="b", refuges="e")
    assert visits(result) == [(3, 5900, 1, 1)]


def test_a_blockage_that_leaves_too_little_time_changes_the_tour():
    points = {"a": (0, 0), "b": (1000, 0), "c": (2000, 0), "d": (1000, 1000)}
    roadmap = town(points, [("a", "b"), ("b", "c"), ("b", "d"), ("d", "c", {"length": 9000})])
    response = coverage("cd", shift=1200)
    result = simulate(roadmap, response, blocked=[1], people="cccd", refuges="a", evacuees=STAY)
    assert visits(result) == [(3, 800, 1, 0)]
    assert rows(result, "trips", "end_s", "outcome") == [
        (100, "blocked"),
        (200, "arrived"),
        (1000, "arrived"),
    ]


def test_without_points_it_uses_the_refuges_and_a_grid():
    response = coverage("", grid=[2, 1])
    result = simulate(LINE, response, people="bcde", refuges="e", evacuees=STAY)
    assert sorted(junction for junction, *_ in visits(result)) == [1, 3, 4]
