import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim.response.driving.speeds import new_timetable, passing_times
from sim.scenario.sections.response import Driving
from tests.response.builders import HOUR, street, with_attributes

ROADS = with_attributes(street("abcd", 9000.0), highway=["primary", "track", "primary_link"])
DRIVING = Driving.model_validate(
    {
        "speed": 2,
        "speeds": {"primary": 8},
        "periods": [
            {"start": "22:00", "end": "05:00", "factor": 0.5},
            {"start": "04:00", "end": "08:30", "factor": 0.25, "classes": ["primary"]},
        ],
    }
)


def speed_at(road, hour):
    night, rush = hour >= 22 or hour < 5, 4 <= hour < 8.5
    return (2 if road == 1 else 8 * (0.25 if rush else 1)) * (0.5 if night else 1)


@given(st.integers(0, 24), st.integers(0, 48 * 60))
def test_passing_times_equal_a_drive_by_the_minute(struck_at, minute):
    timetable = new_timetable(ROADS, DRIVING, struck_at * HOUR, 48 * HOUR)
    time = 60.0 * minute
    found = passing_times(timetable, ROADS.length, np.array([0, 2, 4], np.int32), time)
    expected = [time]
    for road in range(3):
        left = 9000.0
        while left > 1e-7:
            speed = speed_at(road, (struck_at * 60 + time // 60) % 1440 / 60)
            step = min(60 - time % 60, left / speed)
            time, left = time + step, left - step * speed
        expected.append(time)
    assert found == pytest.approx(expected, abs=1e-4)
