"""Stores and scans, against dictionaries and a check of every pair."""

import itertools
import math

import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sim.core.kernels import kernel
from sim.dtn import groups, reports
from sim.dtn.cells import STATION, list_in_use
from sim.dtn.extents import ANYWHERE
from sim.dtn.reports import BLOCKED, DOUBTFULLY, SUSPECTED, no_news, stamp_of

HEADINGS = np.array([(1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0), (0.0, 0.0)])


@kernel
def pool_quietly(found, stores):
    return groups.pool_groups(found, stores, no_news())


def scan(found, stores, places, time):
    """One scan, at which only the radios that are asked for are given their places."""

    def locate(count):
        asked = found.cells.members[:count]
        found.stations["x"][asked], found.stations["y"][asked] = places[asked].T
        return count

    if time > found.survey["until"][0]:
        groups.make_survey(found, locate(list_in_use(found.stations, found.cells)), time, 1.0)
    mixed = groups.begin_scan(found, stores.slot, time)
    if groups.check_bridges(found, locate(groups.list_doubtful(found, mixed, time)), time):
        groups.check_bridges(found, locate(groups.list_doubtful(found, True, time)), time)
    return pool_quietly(found, stores)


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
    top_speed=st.sampled_from([0.0, 1.0, 5.0, 40.0]),
    witnesses=st.integers(1, 3),
)
def test_scans_equal_pooling_over_all_pairs(seed, count, radio_range, top_speed, witnesses):
    rng = np.random.default_rng(seed)
    stations = np.zeros(count, STATION)
    stations["on_air"], stations["backhaul"] = rng.random(count) < 0.9, rng.random(count) < 0.1
    stations["speed"] = rng.choice([0.0, top_speed], count)
    stores, found = reports.new_stores(count, witnesses), groups.new_groups(stations, radio_range)
    # Whole multiples of 5 m put many pairs at exactly the range, and in the same place.
    places = rng.integers(-40, 40, (count, 2)) * 5.0 + rng.choice([0, 0, 9050], (count, 1))
    headings = HEADINGS[rng.integers(len(HEADINGS), size=count)]
    known, quiet_until = [set() for _ in range(count)], -1.0
    for now in range(30):
        turning = rng.random(count) < 0.1
        headings[turning] = HEADINGS[rng.integers(len(HEADINGS), size=turning.sum())]
        places += headings * stations["speed"][:, None]
        for node in rng.integers(count, size=8 * (now % 6 == 0)).tolist():
            road, time = int(rng.integers(5)), int(rng.integers(now + 1))
            state = int(rng.choice(4, p=[0.7, 0.1, 0.1, 0.1]))
            reports.add(stores, node, road, stamp_of(time, state, node), ANYWHERE)
            known[node].add((road, time, state, node))
            quiet_until = -1.0

        if now >= quiet_until:
            quiet_until = scan(found, stores, places, float(now))
        pairs = itertools.combinations(np.flatnonzero(stations["on_air"]).tolist(), 2)
        links, xy = nx.path_graph(np.flatnonzero(stations["backhaul"])), places.tolist()
        links.add_edges_from((a, b) for a, b in pairs if math.dist(xy[a], xy[b]) <= radio_range)
        for group in nx.connected_components(links):
            pooled = set().union(*(known[node] for node in group))
            for node in group:
                known[node] = set(pooled)
        for node in range(count):
            beliefs = reports.believed_blocked(stores, node, DOUBTFULLY)[:, 0].tolist()
            assert beliefs == believed(known[node], node, witnesses)
