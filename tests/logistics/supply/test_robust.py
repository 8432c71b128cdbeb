from dataclasses import replace

import pytest

from sim.core.errors import InputError
from sim.logistics import supply
from sim.logistics.supply import Centre, Point
from tests.logistics.supply.reference import simple


def adapted(before, after):
    plan = supply.adapt(after, supply.solve(before, iterations=50))
    assert supply.check(after, plan) == []
    return plan


def test_spare_capacity_takes_more_demand_and_a_new_trip_the_rest():
    plan = adapted(simple([8, 8], [5, 10]), simple([9, 12], [5, 10]))
    loads = [(trip.point, round(trip.load[0], 9)) for trip in plan.trips]
    assert sorted(loads) == [(0, 9), (1, 2), (1, 10)]


def test_a_trip_that_overruns_the_day_moves_to_a_vehicle_with_time():
    plan = adapted(simple([5, 5], [20, 29]), simple([5, 5], [22, 29], vehicles=2))
    assert (sorted(trip.vehicle for trip in plan.trips), plan.objective) == ([0, 1], 102)


def test_the_trip_cheapest_to_move_leaves_a_centre_that_runs_out():
    def two_centres(demand):
        problem = simple([], [], stock=10)
        far = Centre(name="Far", stock=[50], vehicles=[1], docking=[0])
        points = [Point(name=str(t), demand=[demand], travel=[5, t]) for t in (7, 30)]
        return replace(problem, centres=[*problem.centres, far], points=points)

    plan = adapted(two_centres(5), two_centres(6))
    assert [(trip.centre, trip.point) for trip in plan.trips] == [(0, 1), (1, 0)]


def test_what_no_longer_can_be_done_is_reported():
    plan = adapted(simple([5, 5], [5, 5]), simple([5, 5], [5, float("inf")]))
    assert plan.unmet == ((0,), (5,))
    with pytest.raises(InputError):
        adapted(simple([5], [5]), simple([5, 5], [5, 5]))


def test_robustness_draws_within_the_ranges_and_never_beats_the_bound():
    problem = supply.generate(2, 10)
    plan = supply.solve(problem, iterations=50)
    (same,) = supply.robustness(problem, plan, samples=1, iterations=50)
    assert (same.repaired, same.loss) == (False, pytest.approx(0))
    ranges = {"demand": (0.05, 0.1), "travel": (0.0, 0.1)}
    for trial in supply.robustness(problem, plan, **ranges, samples=3, iterations=50):
        ratio = trial.problem.demand / problem.demand
        assert 1.05 <= ratio.min() < ratio.max() <= 1.1
        assert supply.check(trial.problem, trial.adapted) == []
        assert trial.adapted.objective >= trial.replanned.bound - 1e-6 > plan.objective
