import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.routing import planner as planning
from sim.routing import remembered
from sim.routing.planner import Planner
from tests.towns import grid


def as_lists(best_by_k):
    return [(rank, route.tolist()) for rank, route in best_by_k]


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_an_answer_does_not_depend_on_earlier_queries(seed):
    """All blocks are equal, so many routes tie."""
    roadmap, random = grid(6), np.random.default_rng(seed)
    p, blocked = random.uniform(0, 0.3, roadmap.roads), np.zeros(roadmap.roads + 2, bool)
    used = Planner(roadmap, p)
    for _ in range(60):
        blocked[random.integers(len(blocked), size=4)] = random.random(4) < 0.3
        source = [1, 8, 20, (-1, 7, 30.0)][random.integers(4)]
        query = source, (0,), np.flatnonzero(blocked).astype(np.int32), int(random.choice([1, 6]))
        assert as_lists(used.best_by_k(*query)) == as_lists(Planner(roadmap, p).best_by_k(*query))


def test_news_far_from_a_route_needs_no_search_unless_the_answer_was_forgotten(monkeypatch):
    roadmap, searches, search = grid(6), [], planning._search_best_by_k
    monkeypatch.setattr(planning, "_search_best_by_k", lambda *a: searches.append(1) or search(*a))
    planner = Planner(roadmap, np.zeros(roadmap.roads))

    def count(source, *avoid):
        planner.best_by_k(source, (0,), np.array(avoid, np.int32), 2)
        return len(searches)

    assert [count(1), count(1, roadmap.roads - 1), count(1, 0), count(1)] == [1, 1, 2, 2]
    monkeypatch.setattr(remembered, "_MOST_BYTES", 0)
    assert [count(2), count(1)] == [3, 4]
