import pytest

from sim.roads.preparing import tags


@pytest.mark.parametrize(
    ("given", "metres"),
    [
        ({"width": "3.5", "lanes": "4"}, 3.5),
        ({"width": "2,5 m"}, 2.5),
        ({"width": "10'6\""}, 3.2004),
        ({"width": "['7', '4']"}, 4),
        ({"width": "narrow", "lanes": "2"}, 6.5),
        ({"width": "0", "highway": "footway"}, 2),
        ({"highway": "['primary', 'residential']"}, 5.5),
        ({}, 5.5),
    ],
)
def test_width_is_tagged_else_from_lanes_else_from_class(given, metres):
    assert tags.width(given) == pytest.approx(metres)


@pytest.mark.parametrize(
    ("given", "walkable", "vehicles"),
    [
        ({"highway": "residential"}, True, True),
        ({"highway": "cycleway", "foot": "designated"}, True, False),
        ({"highway": "cycleway", "foot": "no"}, False, False),
        ({"highway": "motorway"}, False, True),
        ({"highway": "service", "access": "no", "foot": "yes"}, True, False),
        ({"highway": "pedestrian", "motor_vehicle": "destination"}, True, True),
        ({"highway": "Tertiary", "motorcar": "no"}, True, False),
    ],
)
def test_who_may_use_a_way(given, walkable, vehicles):
    assert (tags.why_not_walkable(given) is None) == walkable
    assert tags.takes_vehicles(given) == vehicles


def test_one_way_rules():
    rules = [{"oneway": "yes"}, {"oneway": "-1"}, {"oneway": "False"}, {"junction": "roundabout"}]
    assert [tags.one_way(rule) for rule in rules] == [1, -1, 0, 1]
