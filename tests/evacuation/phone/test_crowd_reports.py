import numpy as np
import pytest

from sim.dtn.extents import ANYWHERE
from sim.dtn.reports import CROWDED, stamp_of
from tests.evacuation.staging import stage
from tests.towns import town

# The way round is 100 m longer, which takes 50 s at 2 m/s.
TWO_WAYS = town({"J": (0, 0), "R": (100, 0)}, ["JR", ("J", "R", {"length": 200})])


@pytest.mark.parametrize(
    ("delay", "sets_off", "walks"), [(55, 299, 200), (45, 299, 100), (55, 301, 100)]
)
def test_a_reported_delay_is_weighed_in_seconds_until_it_expires(delay, sets_off, walks):
    world = stage(
        TWO_WAYS,
        "J",
        "R",
        evacuees={"speed": 2, "start_delay": sets_off},
        guidance={"selector": "congestion_aware", "crowd_memory": 300},
    )
    report = [world.knowledge.crowding_subject(0), stamp_of(0, CROWDED, delay), ANYWHERE]
    world.radio.deliver(np.array([0]), np.array([report]))
    world.run()
    assert world.refuges.arrival[0] == sets_off + walks / 2
