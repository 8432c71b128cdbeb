import pytest

from sim.evacuation.outcomes import outcomes
from tests.evacuation.staging import stage
from tests.towns import town


def test_the_peak_density_is_the_most_people_on_a_road_over_its_area():
    roadmap = town({"A": (0, 0), "R": (10, 0)}, [("A", "R", {"width": 4})])
    world = stage(roadmap, "A" * 6, "R", congestion=True)
    world.run()
    assert outcomes(world)[1]["crowding"]["peak_density"] == pytest.approx([6 / 40])
