"""Stores and scans, against dictionaries and a check of every pair."""

import itertools
import math

import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sim.core.kernels import kernel
from sim.dtn import reports
from sim.dtn.extents import ANYWHERE
from sim.dtn.groups import STATION, new_cells, scan
from sim.dtn.reports import BLOCKED, DOUBTFULLY, SUSPECTED, no_news, stamp_of


@kernel
def scan_quietly(stations, cells, stores):
    return scan(stations, cells, stores, no_news())


def believed(known, node, witnesses):
    """From every report ever heard, as (road, time, state, witness)."""
    roads = set()
    for road in {report[0] for report in known}:
        newest_first = sorted((report[1:] for report in known if report[0] == road), reverse=True)
        suspicions = list(itertools.takewhile(lambda report: report[1] == SUSPECTED, newest_first))
        suspects = {witness for *_, witness in suspicions}
        seen = [state for _, state, _ in newest_first[len(suspicions) :]][:1] == [BLOCKED]
        if seen or len(suspects) >= witnesses or node in suspects:
            roads.add(road)
    return sorted(roads)


@given(
    seed=st.integers(0, 10**6),
    count=st.integers(1, 60),
    radio_range=st.sampled_from([0.0, 5.0, 30.0, 100.0]),
    witnesses=st.integers(1, 3),
)
def test_scans_equal_pooling_over_all_pairs(seed, count, radio_range, witnesses):
    rng = np.random.default_rng(seed)
    stations = np.zeros(count, STATION)
    stations["on_air"], stations["backhaul"] = rng.random(count) < 0.9, rng.random(count) < 0.1
    stations["speed"] = rng.choice([0.0, 1.0, 8.0], count)
    stores, cells = reports.new_stores(count, witnesses), new_cells(count, radio_range)
    known = [set() for _ in range(count)]
    for now in range(6):
        # Whole multiples of 5 m put many pairs at exactly the range, and in the same place.
        places = rng.integers(-40, 40, (count, 2)) * 5.0 + rng.choice([0, 0, 9050], (count, 1))
        stations["x"], stations["y"] = places.T
        for node in rng.integers(count, size=8).tolist():
            road, time = int(rng.integers(5)), int(rng.integers(now + 1))
            state = int(rng.choice(4, p=[0.7, 0.1, 0.1, 0.1]))
            reports.add(stores, node, road, stamp_of(time, state, node), ANYWHERE)
            known[node].add((road, time, state, node))

        quiet = scan_quietly(stations, cells, stores)
        pairs = list(itertools.combinations(np.flatnonzero(stations["on_air"]), 2))
        links = nx.path_graph(np.flatnonzero(stations["backhaul"]))
        links.add_edges_from(p for p in pairs if math.dist(*places[list(p)]) <= radio_range)
        for group in nx.connected_components(links):
            pooled = set().union(*(known[node] for node in group))
            for node in group:
                known[node] = set(pooled)
        for node in range(count):
            beliefs = reports.believed_blocked(stores, node, DOUBTFULLY)[:, 0].tolist()
            assert beliefs == believed(known[node], node, witnesses)
        for a, b in pairs:
            closing = stations["speed"][a] + stations["speed"][b]
            if (
                closing
                and reports.table_of(stores, a).tolist() != reports.table_of(stores, b).tolist()
            ):
                assert math.dist(places[a], places[b]) - closing * quiet >= radio_range - 1e-5
