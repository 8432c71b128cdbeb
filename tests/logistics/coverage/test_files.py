"""Problems from files, arrays and the generator."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from sim.bundled import SCENARIOS
from sim.core.errors import InputError
from sim.logistics import coverage
from tests.logistics.coverage.cases import line, random_problem

EXAMPLE = SCENARIOS / "logistics/coverage.yaml"
CHAO = "n 4\nm 1\ntmax 12.5\n0 0 0\n3.0\t4.0\t7\n9 9 20\n6 0 0\n"


@pytest.mark.parametrize(
    "data",
    [
        CHAO.encode(),
        CHAO.replace("\n", "\r\n\r\n").encode("utf-16"),
        CHAO.replace(".", ",").replace(" ", ";").encode("utf-8-sig"),
        CHAO.upper().replace(" ", ",").replace("\t", ", ").encode(),
    ],
)
def test_chaos_format_however_it_was_saved(tmp_path, data):
    (tmp_path / "p.txt").write_bytes(data)
    problem = coverage.read(tmp_path / "p.txt")
    plan = coverage.solve(problem, iterations=10)
    assert problem.max_duration == 12.5
    assert (plan.objective, plan.routes, plan.durations) == (7, ((1,),), (10,))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("9 9 20\n", "", "3 points, but n is 4"),
        ("9 9 20", "9 nine 20", "line 6: 'nine' is not a number"),
        ("9 9 20", "9 9 1,200", "line 6: '1,200' can be read in two ways"),
        ("9 9 20", "9 9", "line 6: the line has 2 values"),
        ("m 1", "m 1.5", "line 2: m cannot be 1.5"),
        ("m 1\n", "", "line 3: a line 'm"),
    ],
)
def test_a_fault_in_chaos_format_is_told_by_line(tmp_path, old, new, message):
    (tmp_path / "p.txt").write_text(CHAO.replace(old, new))
    with pytest.raises(InputError, match=message):
        coverage.read(tmp_path / "p.txt")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[Market, Station]", "[Markt, Station]", r"line \d+: no place .* Did you mean 'Market'"),
        ("[Market, Station]", "[Waterworks]", "a depot serves nobody"),
        ("name: Mill", "name: Clinic", "line 15: two places are named 'Clinic'"),
        ("x: 4, y: -3, ", "", "line 15: 'Mill' has no x and y"),
        ("radius: 1.5", "", "Add `radius`"),
        ("radius: 1.5", "travel: [[0]]", "line 8: 1 entries for 13 places"),
        ("people: 420", "people: -420", "line 11: .* at least 0"),
        ("x: 2,", "x: 1e308,", "line 11: .* at most"),
        ("x: -2.5,", "x: -1e308,", "line 27: .* at least"),
    ],
)
def test_a_fault_in_our_format_is_told_by_line(tmp_path, old, new, message):
    (tmp_path / "p.yaml").write_text(EXAMPLE.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        coverage.read(tmp_path / "p.yaml")


def test_a_comment_that_begins_like_chaos_header_is_a_comment(tmp_path):
    (tmp_path / "p.yaml").write_text("# N villages\n# n 12\n" + EXAMPLE.read_text())
    assert coverage.read(tmp_path / "p.yaml").vehicles == 2


def test_homes_belong_to_every_point_within_the_radius():
    problem = coverage.read(EXAMPLE)
    people = {tuple(problem.names[p] for p in g.points): g.people for g in problem.groups}
    assert (people["Temple", "Library"], people["Bridge",]) == (260, 150 + 75)


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_a_written_problem_reads_back_the_same(tmp_path, suffix):
    for problem in (random_problem(3), coverage.read(EXAMPLE), coverage.generate(points=8)):
        coverage.write(problem, tmp_path / f"p{suffix}")
        again = coverage.read(tmp_path / f"p{suffix}")
        for name, value in vars(again).items():
            np.testing.assert_equal(value, getattr(problem, name), name)


@given(arrays(bool, st.tuples(st.integers(0, 30), st.integers(1, 5))))
def test_grouping_equals_counting_rows(access):
    groups = coverage.group_beneficiaries(access)
    rows = Counter(tuple(np.flatnonzero(row)) for row in access)
    assert {group.points: group.people for group in groups} == rows


@pytest.mark.parametrize("overlap", [0, 0.1, 1.5])
def test_the_generator_meets_the_overlap_asked_for(overlap):
    problem = coverage.generate(beneficiaries=10_000, overlap=overlap, seed=2)
    assert problem.people == 10_000
    assert sum(people * len(points) for people, points in problem.groups) == 10_000 * (1 + overlap)
    assert len(problem.groups) < 2000


@pytest.mark.parametrize(
    "change",
    [
        {"travel": [[0, np.nan], [1, 0]]},
        {"groups": [coverage.Group(1, (2,))]},
        {"service": [1, 2, 3]},
        {"max_duration": np.inf},
        {"end": 5},
    ],
)
def test_arrays_that_make_no_sense_are_refused(change):
    with pytest.raises(InputError):
        line([1], [1], **{"max_duration": 1} | change)
