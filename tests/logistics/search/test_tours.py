import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from sim.logistics.search.tours import (
    insert,
    new_random_state,
    new_tours,
    remove_strings,
    restore,
    routes_in,
    saved_routes,
    uniform,
)

ROUTES = ((1, 2, 3, 4, 5, 6), (7, 8, 9), (10,))


def test_the_dice_are_uniform():
    rng = new_random_state(0, "test")
    assert stats.kstest([uniform(rng) for _ in range(5000)], "uniform").pvalue > 0.01


@given(st.integers(0, 10**6))
def test_strings_come_out_of_the_nearest_routes_and_can_be_put_back(seed):
    tours = new_tours(ROUTES, 3, 12, 11)
    kept = saved_routes(tours)
    tours.touched[:] = False
    remove_strings(tours, np.array([3, 4, 8, 10]), 2, 4, new_random_state(seed, "test"))
    assert tours.touched.tolist() == [True, True, False]
    assert 1 <= (tours.route_of[1:7] < 0).sum() <= 4
    left = [tuple(stop for stop in route if tours.route_of[stop] >= 0) for route in ROUTES]
    assert routes_in(saved_routes(tours)) == tuple(filter(None, left))

    insert(tours, int(np.argmin(tours.route_of[1:])) + 1, 2, 0)
    restore(tours, kept)
    assert routes_in(saved_routes(tours)) == ROUTES
    assert tours.route_of.tolist() == [-1, 0, 0, 0, 0, 0, 0, 1, 1, 1, 2, -1]
    assert tours.position[1:11].tolist() == [1, 2, 3, 4, 5, 6, 1, 2, 3, 1]
