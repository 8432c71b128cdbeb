import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sim.logistics.supply.methods.packing import pack


def longest_day(times, owners, vehicles):
    return np.bincount(owners, times, vehicles).max()


def test_a_perfect_packing_that_first_fit_decreasing_misses():
    times = [5, 4, 4, 3, 2, 2]
    assert longest_day(times, pack(times, 2, 10), 2) == 10


@given(st.lists(st.integers(1, 40), min_size=1, max_size=9))
def test_two_vehicles_are_packed_whenever_they_can_be(times):
    owners = itertools.product(range(2), repeat=len(times))
    day = min(longest_day(times, owner, 2) for owner in owners)
    assert longest_day(times, pack(times, 2, day), 2) == day


def test_many_days_are_filled_nearly_to_the_brim():
    times = np.random.default_rng(0).uniform(40, 200, 42)
    day = times.sum() / 7 * 1.001
    assert longest_day(times, pack(times, 7, day), 7) <= day


def test_days_are_not_filled_into_the_slack_for_rounding():
    times = [5, 4, 3, 2.99, 2.98, 2 + 5e-9]
    assert np.bincount(pack(times, 2, 10), times).max() <= 10
