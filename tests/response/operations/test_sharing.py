"""The sharing of a shortage, against a linear programme and against the limits of the trucks."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from sim.response.operations.supply.sharing import Shift, rations, shared_rounds

SEEDS = st.integers(0, 2**32).map(np.random.default_rng)


def demand(rng, refuges, products):
    asked = rng.integers(1, 900, (refuges, products)).astype(float)
    return asked, asked * rng.choice([0, 0.3, 1, 1], asked.shape)


@given(SEEDS)
@settings(max_examples=40)
def test_rations_use_all_the_stock_and_make_the_lowest_share_as_high_as_it_can_be(rng):
    asked, due = demand(rng, 5, 1)
    stock = rng.integers(0, 700, (2, 1)).astype(float)
    given = rations(asked, due, stock, np.ones((2, 5), bool))[:, 0]
    asked, due = asked[:, 0], due[:, 0]
    # The variables are the five rations and the lowest share.
    limits = np.vstack([np.column_stack([-np.eye(5), asked]), [1, 1, 1, 1, 1, 0]])
    bounds = [*((0, most) for most in due), (0, 1)]
    best = linprog([0] * 5 + [-1], limits, [*(asked - due), stock.sum()], bounds=bounds)
    assert ((asked - due + given) / asked).min() == pytest.approx(-best.fun, abs=1e-6)
    assert given.sum() == pytest.approx(min(stock.sum(), due.sum()), abs=1e-3)


def test_stock_is_shared_only_among_the_refuges_that_it_can_get_to():
    asked, serves = np.full((4, 1), 100.0), np.array([[1, 1, 0, 0], [0, 0, 1, 0]], bool)
    given = rations(asked, asked, np.array([[50.0], [np.inf]]), serves)
    assert given[:, 0].tolist() == [25, 25, 100, 0]


@given(SEEDS)
@settings(max_examples=40)
def test_no_trip_breaks_a_limit(rng):
    asked, due = demand(rng, 5, 2)
    stock, where = rng.choice([0, 300, np.inf], (3, 2)), rng.uniform(0, 500, 3)
    between = abs(where[:, None] - where)
    shift = Shift(
        seconds=rng.uniform(500, 9000),
        max_weight=rng.uniform(100, 900, 2),
        max_volume=rng.uniform(0.3, 3, 2),
        docking=rng.choice([0.0, 200], 2),
        handling=rng.choice([0.0, 1], 2),
        to_centre=between[:2],
        between_centres=between,
        round_trip=rng.choice([0, 300, 900, np.inf], (3, 5)),
        weights=np.array([1, 0.2]),
        volumes=np.array([0.0, 0.004]),
    )
    at, time, brought, taken = [0, 1], [0, 0], np.zeros_like(due), np.zeros_like(stock)
    for trip in shared_rounds(shift, asked, due, due, stock):
        truck, kg = trip.truck, trip.load @ shift.weights
        assert 0 < kg <= shift.max_weight[truck] + 1e-6
        assert trip.load @ shift.volumes <= shift.max_volume[truck] + 1e-9
        time[truck] += between[at[truck], trip.centre] + shift.round_trip[trip.centre, trip.refuge]
        time[truck] += shift.docking[truck] + kg * shift.handling[truck]
        at[truck] = trip.centre
        brought[trip.refuge] += trip.load
        taken[trip.centre] += trip.load
    assert max(time) <= shift.seconds + 1e-6
    assert (brought <= due + 1e-6).all()
    assert (taken <= stock + 1e-6).all()
