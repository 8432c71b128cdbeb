"""The laws would hold trivially if nothing happened in the mixes."""

import itertools
from collections import Counter

import numpy as np

from tests.laws.mixes import random_mix
from tests.laws.runs import wire
from tests.laws.walks import legs_so_far


def what_happened(run):
    result, world = run.finish(), run.world
    walks = [legs_so_far(world, node) for node in range(world.count)]
    people, rows, table = world.setup.people, world.damage.rows, result.tables["evacuees"]
    closed = set(rows["road"][rows["permanent"]].tolist())
    waited = table["time_s"] - people.start_delay - table["distance_m"] / people.speed
    measures = (
        "encounters stranded unfinished caught false_reports turned_away roads_reopened turned_back"
    )
    return {name: result.measures.get(name, 0) > 0 for name in measures.split()} | {
        "a turn along a road": any(
            a.road == b.road
            and 0 < a.end < world.town.roadmap.length[a.road]
            and (a.end - a.start) * (b.end - b.start) < 0
            for legs in walks
            for a, b in itertools.pairwise(legs)
        ),
        "somebody at home in a refuge": np.any(people.stays_in >= 0),
        "a queue": world.setup.parameters.congestion and np.any(waited > 2),
        "a closure met": any(road in closed for _, road, _ in world.encounters()),
    }


def test_everything_that_the_laws_are_about_happens_in_several_mixes():
    counts = Counter()
    for seed in range(60):
        counts.update({k: int(v) for k, v in what_happened(wire(random_mix(seed, {}))).items()})
    assert min(counts.values()) >= 3, counts
