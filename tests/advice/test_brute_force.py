"""The advice against every choice, tried by the simulator or counted with NetworkX."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim.advice.gains import best_row
from sim.advice.screening.paths import Closing, earliest_arrivals, latest_departures
from tests.advice.asking import ask, simulate, write_scenario
from tests.towns import tangles


def random_town(seed):
    """A tree of eight junctions with two more roads, and twelve people."""
    random, names = np.random.default_rng(seed), list("rabcdefg")
    points = {name: tuple(random.uniform(0, 600, 2).round().tolist()) for name in names}
    pairs = [(names[random.integers(max(n - 2, 0), n)], names[n]) for n in range(1, 8)]
    others = [pair for pair in itertools.combinations(names, 2) if pair not in pairs]
    pairs += [others[n] for n in random.choice(len(others), 2, replace=False)]
    return random, points, pairs, random.choice(names[1:], 12).tolist()


def outcome(run, limit):
    people = run.tables["evacuees"]
    safe = people["time_s"] <= limit
    return int(safe.sum()), -round(float(np.where(safe, people["time_s"], limit).mean()), 4)


@pytest.mark.parametrize("seed", range(2))
def test_with_fixed_damage_the_roads_equal_the_best_of_all_simulations(tmp_path, seed):
    random, points, pairs, nodes = random_town(seed)
    blocked = [pairs[n] for n in random.choice(9, 5, replace=False)]
    hazard = {"blocked": blocked, "sight": ["junction", 30][seed % 2]}
    path = write_scenario(
        tmp_path, points, pairs, hazard=hazard, evacuees={"nodes": nodes}, deadline=900
    )
    choices = [choice for size in range(3) for choice in itertools.combinations(blocked, size)]
    best = max(outcome(simulate(path, {"hazard.reinforced": one})[0], 900) for one in choices)
    ask(path, "roads", 2)
    assert outcome(simulate(tmp_path / "advice/scenario.yaml")[0], 900) == best


def test_the_refuge_equals_the_best_of_all_simulations(tmp_path):
    _, points, pairs, nodes = random_town(3)
    keys = {"hazard": {"blocked": pairs[2:5]}, "evacuees": {"nodes": nodes}, "deadline": 500}
    path = write_scenario(tmp_path, points, pairs, **keys)
    added = [{"refuges.1": {"node": node, "capacity": 5}} for node in "abcdefg"]
    best = max(outcome(simulate(path, one)[0], 500) for one in added)
    ask(path, "refuges", 1, capacity=5)
    assert outcome(simulate(tmp_path / "advice/scenario.yaml")[0], 500) == best


@pytest.mark.parametrize("seed", range(2))
def test_with_drawn_damage_the_search_finds_the_greatest_exact_expectation(tmp_path, large, seed):
    random, points, pairs, nodes = random_town(seed)
    p = {pairs[n]: random.choice([0.3, 0.6, 0.9]) for n in random.choice(9, 6, replace=False)}

    def expected(reinforced):
        risky, total = [pair for pair in p if set(pair) not in map(set, reinforced)], 0.0
        for falls in itertools.product([False, True], repeat=len(risky)):
            graph = nx.Graph(pairs)
            graph.remove_edges_from(itertools.compress(risky, falls))
            chance = math.prod(p[r] if f else 1 - p[r] for r, f in zip(risky, falls, strict=True))
            total += chance * sum(map(nx.node_connected_component(graph, "r").__contains__, nodes))
        return total

    roads = [(*pair, p.get(pair, 0)) for pair in pairs]
    path = write_scenario(tmp_path, points, roads, evacuees={"nodes": nodes}, duration=20_000)
    best = max(map(expected, itertools.combinations(p, 3)))
    assert expected(ask(path, "roads", 3)["roads"]) == pytest.approx(best)


@given(tangles(), st.data())
def test_the_quickest_ways_equal_repeated_relaxation(roadmap, data):
    times = st.sampled_from([-np.inf, 20.0, 70.0, 150.0, np.inf, np.inf])
    closes = np.array(data.draw(st.lists(times, min_size=roadmap.roads, max_size=roadmap.roads)))
    latest, earliest = np.full(roadmap.junctions, -np.inf), np.full(roadmap.junctions, np.inf)
    latest[0], earliest[0] = 200.0, 5.0
    for _, road in itertools.product(range(roadmap.junctions), range(roadmap.roads)):
        for a, b in itertools.permutations([roadmap.u[road], roadmap.v[road]]):
            if (leave := min(latest[b], closes[road]) - roadmap.length[road]) >= -200:
                latest[a] = max(latest[a], leave)
            if (arrive := earliest[a] + roadmap.length[road]) <= min(closes[road], 200):
                earliest[b] = min(earliest[b], arrive)
    closing, goal = Closing(closes, closes), np.zeros(1, np.int64)
    assert latest_departures(roadmap.graph, closing, goal, 200).time.tolist() == latest.tolist()
    assert earliest_arrivals(roadmap.graph, closing, 0, 5, 200).tolist() == earliest.tolist()


def test_fewer_encounters_never_win_by_losing_people():
    rows = {"safe": [9, 7, 9], "time_s": [50, 40, 50], "encounters": [8, 1, 6]}
    measures = {
        name: np.repeat([values], 3, axis=0).T.astype(float) for name, values in rows.items()
    }
    assert best_row(measures, "encounters", [(0, 0)] * 3) == 2


def test_a_choice_that_was_only_lucky_loses():
    rows = {"safe": [5, 9, 8], "time_s": [0, 0, 0], "encounters": [0, 0, 0]}
    measures = {
        name: np.repeat([values], 3, axis=0).T.astype(float) for name, values in rows.items()
    }
    assert best_row(measures, "safe", [(0, 0)] * 3) == 1
    assert best_row(measures, "safe", [(0, 0), (2, 0), (0, 0)]) == 2
