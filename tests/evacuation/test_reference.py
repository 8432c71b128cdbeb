"""Whole runs, against the second-by-second reference."""

import math

import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

from tests.evacuation.reference.person import Person
from tests.evacuation.reference.phone import Phone, UnclearWalkError
from tests.evacuation.reference.streets import Leg, Streets, length, merged
from tests.evacuation.reference.world import Blockage, Refuge, World
from tests.evacuation.staging import finish, stage
from tests.laws.mixes import examples
from tests.laws.walks import legs_so_far, points_of
from tests.towns import grid


def random_run(seed, mode, inference):
    rng, roadmap = np.random.default_rng(seed), grid(5, spacing=55.0, seed=seed, p=0.2)

    def either(*values):
        return values[rng.integers(len(values))]

    def along(count):
        return [
            (roadmap.u[road], roadmap.v[road], rng.uniform(0.1, 0.9) * roadmap.length[road])
            for road in rng.integers(roadmap.roads, size=count)
        ]

    junctions = rng.choice(roadmap.junctions, 4, replace=False).tolist()
    refuges = either(junctions[:1], along(1), junctions[:1] + along(2))
    closure = {"time": 45, "around": {"node": either(*junctions)}, "radius": 24}
    return stage(
        roadmap,
        junctions[1:] + along(3) + [(*place, rng.uniform(2, 30)) for place in along(3)],
        dict.fromkeys(refuges, either(math.inf, 4)),
        along(11),
        shocks=either([], [(30, along(3)), (75, along(3))]),
        closures=either([], [closure]),
        access_points=rng.uniform(0, 220, (3, 2)),
        seed=seed,
        duration=either(120, 500, 500),
        hazard={"sight": either("junction", 8, 25)},
        evacuees={
            "without_app": 0.15,
            "groups": [{"speed": {"min": 1, "max": 2}, "start_delay": {"min": 0, "max": 40}}],
        },
        guidance={"k": either(1, 2, 4), "inference": inference, "gps_interval": either(9, 15)},
        network={"mode": mode, "range": 45, "scan_interval": either(1, 3)},
    )


def reference_for(setup):
    """It gets the map, the places and the draws, and nothing that happens after them."""
    town, drawn, parameters = setup.town, setup.people, setup.parameters
    doors = points_of(town.entrance_positions.positions)
    streets = Streets(town.roadmap, town.p, doors)
    columns = drawn.homes.xy, drawn.speed, drawn.start_delay, drawn.shut_in_at
    people = [
        Person(streets, parameters.sight, *row)
        for row in zip(points_of(drawn.homes.positions), *columns, strict=True)
    ]
    for person, has_app in zip(people, drawn.has_app, strict=True):
        if has_app:
            guidance = parameters.phones
            person.phone = Phone(person, guidance.selector_options.k, guidance.direct_inference)
    rows = setup.disaster.blockages.rows[list(Blockage._fields)]
    blockages = [Blockage(*row) for row in rows.tolist()]
    refuges = dict(
        zip(doors, map(Refuge, town.capacity, setup.disaster.refuge_closes), strict=True)
    )
    return World(streets, people, blockages, refuges, town.access_points, parameters)


def assert_close(found, expected):
    np.testing.assert_allclose(np.ravel(found), np.ravel(expected), rtol=0, atol=1e-3)


def compare(world):
    reference = reference_for(world.setup)
    reference.run()
    _, table = finish(world)
    for node, person in enumerate(reference.people):
        assert_close(merged(Leg(*leg[:3]) for leg in legs_so_far(world, node)), person.walked)
        assert_close(world.evacuees[node].encounters, person.encounters)
        if person.phone:
            assert {road for road, _ in world.phones[node].blamed} == person.phone.blamed
        assert table["outcome"][node] == reference.outcome(person)
        assert_close(table["time_s"][node], person.arrived_at)
        assert_close(table["distance_m"][node], person.from_home() + length(person.walked))


@pytest.mark.parametrize("inference", ["direct", "trajectory"])
@pytest.mark.parametrize("mode", ["offline", "mobile", "infra+mobile", "ideal"])
@examples(5)
@given(seed=st.integers(0, 2**32))
def test_a_run_equals_the_plain_simulation(mode, inference, seed):
    try:
        compare(random_run(seed, mode, inference))
    except UnclearWalkError:
        reject()
