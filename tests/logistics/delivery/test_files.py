"""Problems from files, arrays and the generator."""

import json
from collections import Counter

import numpy as np
import pytest

from sim.bundled import SCENARIOS
from sim.core.errors import InputError
from sim.logistics import delivery
from tests.logistics.delivery.cases import random_problem, roads

EXAMPLE = SCENARIOS / "logistics/delivery.yaml"
DABIA = {
    "digraph": {"arcs": [[0, 1, 0], [0, 0, 1], [0, 0, 0]]},
    "start_depot": 0,
    "end_depot": 2,
    "distances": [[0, 10, 0], [10, 0, 10], [0, 10, 0]],
    "demands": [0, 5, 0],
    "capacity": 10,
    "vehicle_count": 1,
    "service_times": [0, 3, 0],
    "time_windows": [[0, 100], [0, 80], [0, 100]],
    "horizon": [0, 100],
    "speed_zones": [[0, 50], [50, 100]],
    "clusters": [[0, 1, 0], [0, 0, 0], [0, 0, 0]],
    "cluster_speeds": [[1, 2], [1, 5]],
}


def arcs_of(problem):
    return Counter(zip(*problem.arcs, strict=True))


def test_dabias_format_waits_at_the_depot_for_the_quick_zone(tmp_path):
    (tmp_path / "d.json").write_text(json.dumps(DABIA))
    plan = delivery.solve(delivery.read(tmp_path / "d.json"))
    assert (plan.routes, plan.departures, plan.objective) == (((1,),), (50,), 2 + 3 + 5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"service_times": [0, 3]}, "2 entries for 3 demands"),
        ({"cluster_speeds": [[1, 2], [1]]}, "1 entries for 2 speed zones"),
        ({"cluster_speeds": [[1, 2]]}, "arc 0 has the profile 1"),
        ({"end_depot": 1}, "depots are among the customers"),
    ],
)
def test_a_fault_in_dabias_format_names_the_file(tmp_path, change, message):
    (tmp_path / "d.json").write_text(json.dumps(DABIA | change))
    with pytest.raises(InputError, match=f"d.json.*{message}"):
        delivery.read(tmp_path / "d.json")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("to: Harbour", "to: Harbor", "line 25: no place .* Did you mean 'Harbour'"),
        ("straight: main", "straight: mian", "line 23: no profile .* Did you mean 'main'"),
        ("[22, 20, 22]", "[22, 20]", "line 13: 'side' has 2 speeds for 3 zones"),
        ("[22, 20, 22]", "[22, 0, 22]", "line 13"),
        ("[0, 0.5, 2]", "[0, 2, 0.5]", "line 10: the zones are out of order"),
        ("earliest: 1,", "earliest: 3,", "line 21: the deadline is before"),
    ],
)
def test_a_fault_in_our_format_is_told_by_line(tmp_path, old, new, message):
    (tmp_path / "p.yaml").write_text(EXAMPLE.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        delivery.read(tmp_path / "p.yaml")


def test_the_files_arcs_keep_their_numbers():
    arcs = delivery.read(EXAMPLE).arcs
    assert arcs.length[:6].tolist() == [13, 12, 14, 12, 9.5, 11]
    assert len(arcs.length) == 6 + 5 + 7 * 6  # as listed, the two-way ones reversed, straight


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_a_written_problem_reads_back_the_same(tmp_path, suffix):
    for problem in (random_problem(3, stops=3, free=True), delivery.generate(stops=3)):
        delivery.write(problem, tmp_path / f"p{suffix}")
        again = delivery.read(tmp_path / f"p{suffix}")
        assert arcs_of(again) == arcs_of(problem)
        for name in vars(again).keys() - {"arcs"}:
            np.testing.assert_equal(getattr(again, name), getattr(problem, name), name)


def test_the_generator_only_adds_arcs():
    few, many = (delivery.generate(parallel_arcs=count, seed=4) for count in (5, 23))
    assert arcs_of(few) < arcs_of(many)
    assert len(many.arcs.tail) == 2 * (21 + 23)
    np.testing.assert_equal(few.latest, many.latest)


@pytest.mark.parametrize(
    "change",
    [{"speeds": [[0]]}, {"speeds": [[1, 1]]}, {"demand": [0]}, {"service": -1}, {"latest": np.nan}],
)
def test_arrays_that_make_no_sense_are_refused(change):
    with pytest.raises(InputError):
        roads([(0, 1, 1, 0)], **change)
