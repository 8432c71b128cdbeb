"""Whole runs, against the second-by-second reference."""

import math

import numpy as np
import pytest

from tests.evacuation import reference
from tests.evacuation.staging import finish, legs_walked, stage
from tests.towns import grid


def compare(seed, mode, inference):
    rng = np.random.default_rng(seed)
    roadmap = grid(7, spacing=55.0, seed=seed, p=0.2)
    blocked = set(np.flatnonzero(rng.random(roadmap.roads) < roadmap.attributes["p"]).tolist())
    starts = rng.integers(roadmap.junctions, size=14).tolist()
    refuges = rng.choice(roadmap.junctions, 1 + seed % 2, replace=False).tolist()
    access_points = rng.uniform(0, 330, (3, 2)).tolist()
    world = stage(
        roadmap,
        starts,
        refuges,
        sorted(blocked),
        access_points=access_points,
        duration=300 if seed % 5 == 4 else 2000,
        evacuees={"speed": 1.3},
        guidance={
            "k": 1 + seed % 4,
            "inference": inference,
            "gps_interval": (50, 20, 90)[seed % 3],
        },
        network={"mode": mode, "range": 45, "scan_interval": 3 if seed % 4 == 3 else 1},
    )
    measures, people = finish(world)
    walkers = reference.simulate(
        roadmap, starts, refuges, blocked, access_points, world.setup.parameters
    )

    for node, walker in enumerate(walkers):
        assert roadmap.graph.head[legs_walked(world, node)["arc"]].tolist() == walker.passed[1:]
        assert list(world.evacuees[node].seen) == walker.seen
        assert {road for road, _ in world.phones[node].blamed} == walker.blamed
    times = [walker.stopped_at if walker.arrived else math.nan for walker in walkers]
    assert people["time_s"] == pytest.approx(times, nan_ok=True)
    assert people["distance_m"] == pytest.approx([walker.distance for walker in walkers])
    blamed = [road in blocked for walker in walkers for road in walker.blamed]
    assert measures["encounters"] == sum(len(walker.seen) for walker in walkers)
    if blamed:
        assert measures["inference_precision"] == pytest.approx(np.mean(blamed))


@pytest.mark.parametrize("seed", [*range(6), 12])  # in the last, somebody cannot leave home
@pytest.mark.parametrize("inference", ["direct", "trajectory"])
@pytest.mark.parametrize("mode", ["offline", "mobile", "infra+mobile", "ideal"])
def test_a_run_equals_the_plain_simulation(seed, mode, inference):
    compare(seed, mode, inference)
