import pytest

from sim.evacuation.outcomes import outcomes
from tests.evacuation.staging import run, stage
from tests.towns import town


def test_the_peak_density_is_the_most_people_on_a_road_over_its_area():
    roadmap = town({"A": (0, 0), "R": (10, 0)}, [("A", "R", {"width": 4})])
    world = stage(roadmap, "A" * 6, "R", congestion=True)
    world.run()
    assert outcomes(world)[1]["crowding"]["peak_density"] == pytest.approx([6 / 40])


@pytest.mark.parametrize("pieces", [3, 7, 50])
def test_a_crowd_takes_as_long_in_any_number_of_pieces_drawn_either_way(pieces):
    def times(count):
        points = {node: (130 * node / count, 0) for node in range(count + 1)}
        roads = [
            (*(node, node + 1)[:: -1 if node % 3 else 1], {"width": 1}) for node in range(count)
        ]
        return run(town(points, roads), [0] * 200, [count], congestion=True)[1]["time_s"]

    assert times(pieces) == pytest.approx(times(1), rel=0.002)
