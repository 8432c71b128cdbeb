"""The compiled heuristics, against their slow twins."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim.logistics.supply.fleets import fleets_of
from sim.logistics.supply.methods.enumeration import greedy_plans
from sim.logistics.supply.methods.genes import evaluate, move_tables_of
from tests.logistics.supply.reference import random_problem, simple

FLEETS = [(0, 0), (0, 1), (1, 0), (1, 1)]


def decoded_time(problem, genes):
    total, taken = 0.0, np.zeros_like(problem.stock)
    for fleet, (c, h) in enumerate(FLEETS):
        kind, trips = problem.vehicle_types[h], []
        for point, row in zip(problem.points, genes, strict=True):
            load = np.array(point.demand) * (row == fleet)
            if load.any():
                taken[c] += load
                fixed = 2 * point.travel[c] + problem.centres[c].docking[h]
                handling = sum(q * time for q, time in zip(load, kind.handling, strict=True) if q)
                if fixed + handling == math.inf:
                    return math.inf
                count = math.ceil(
                    max(load @ [3, 1] / kind.max_weight, load @ [1, 3] / kind.max_volume)
                )
                trips += [fixed + handling / count] * count
        days = [0.0] * problem.centres[c].vehicles[h]
        for trip in sorted(trips, reverse=True):
            room = [k for k, day in enumerate(days) if day + trip <= kind.max_time]
            if not room:
                return math.inf
            days[room[0]] += trip
        total += sum(days)
    return total if (taken <= problem.stock).all() else math.inf


@given(st.integers(0, 10_000))
def test_genes_decode_by_first_fit_decreasing_and_the_moves_keep_them_feasible(seed):
    problem = random_problem(seed, 5, ((2, 2), (2, 2)), day=160.0, stock=7.0)
    fleets = fleets_of(problem)
    tables = move_tables_of(fleets)
    for genes in np.random.default_rng(seed).integers(4, size=(5, 5, 2)):
        before = decoded_time(problem, genes)
        assert evaluate(fleets, tables, genes, False) == pytest.approx(before)
        after = evaluate(fleets, tables, genes, True)
        assert after == pytest.approx(decoded_time(problem, genes))
        assert after <= before + 1e-9


def test_set_enumeration_sends_each_vehicle_to_the_nearest_point_in_need():
    # Round trips of 60, 20 and 30; loads of 10; days of 100.
    plans = greedy_plans(fleets_of(simple([10, 15, 10], [30, 10, 15], vehicles=2)), 0)
    first, rotated = next(plans), next(plans)
    assert first.trips.tolist() == [[0, 2, 1], [1, 0, 0]]
    assert rotated.trips.tolist() == [[1, 0, 0], [0, 2, 1]]
    assert first[:2] == (0, 130)
