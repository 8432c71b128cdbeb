import math
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from sim.bundled import SCENARIOS
from sim.core.errors import InputError
from sim.logistics import repair
from sim.logistics.repair import Crew, Network, Problem, Site
from tests.logistics.repair.reference import line, random_problem

EXAMPLE = SCENARIOS / "logistics" / "repair.yaml"


@pytest.mark.parametrize("suffix", ["yaml", "json"])
@pytest.mark.parametrize(
    "make",
    [
        lambda: repair.read(EXAMPLE),
        lambda: repair.generate(5, 2),
        lambda: random_problem(3, sites=8),
        lambda: line([1, math.inf], [Site(road=0, repair_time=1, opens=2)], [Crew(site=0)]),
    ],
)
def test_what_is_written_reads_back(make, suffix, tmp_path):
    problem = make()
    repair.write(problem, tmp_path / f"p.{suffix}")
    again = repair.read(tmp_path / f"p.{suffix}")
    for name in ("u", "v", "time", "one_way", "xy"):
        assert np.array_equal(getattr(again.network, name), getattr(problem.network, name))
    for name in ("sites", "crews"):
        old, new = ([replace(e, name="") for e in getattr(p, name)] for p in (problem, again))
        assert old == new
    assert list(again.changes) == list(problem.changes)
    assert (again.time_unit, again.lateness_at) == (problem.time_unit, problem.lateness_at)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("at: Bridge,", "at: Brige,", "no junction is named 'Brige'"),
        ("to: Dam,", "to: Damm,", "no junction is named 'Damm'"),
        ("road: forest track", "road: track", "no road is named"),
        ("[Farms, Hospital]", "[Farms, Dam]", "0 roads join"),
        ("[Farms, Hospital]", "[Farms]", "two ends"),
        ("[Fork, Farms], repair", "[Hospital, Farms], repair", "'Culvert' is already"),
        ("name: Trees", "name: Bridge", "two sites"),
        ("at: Bridge,", "", "one place"),
        ("repair_time: 9", "repair_time: 0", "repair_time"),
        ("at: Pass", "site: Bridge", "under repair"),
        ("x: 18, y: 5", "x: 18", "only one of x and y"),
        ("problem: repair", "problem: supply", "repair"),
    ],
)
def test_a_mistake_is_told_with_its_line(old, new, cause, tmp_path):
    text = EXAMPLE.read_text()
    (path := tmp_path / "p.yaml").write_text(text.replace(old, new))
    with pytest.raises(InputError, match=cause) as caught:
        repair.read(path)
    assert caught.value.line == text[: text.index(old)].count("\n") + 1


@pytest.mark.parametrize(
    "make",
    [
        lambda: Network([0], [1, 2], [1]),
        lambda: Network([0], [1], [math.nan]),
        lambda: Network([0], [5], [1], names=["a", "b"]),
        lambda: line([1], [Site(junction=2, repair_time=1)], []),
        lambda: line([1], [Site(road=0, repair_time=1, weight=-1)], []),
        lambda: line([1], [Site(road=0, repair_time=1)] * 2, []),
        lambda: line([1], [], [Crew(junction=-1)]),
        lambda: line([1], [Site(road=0, repair_time=1)], [Crew(site=0)]),
        lambda: repair.generate(depots=0),
    ],
)
def test_a_problem_built_in_python_is_checked(make):
    with pytest.raises(InputError):
        make()


def test_the_generator_follows_the_paper():
    problem = repair.generate(seed=5)
    assert [crew.junction for crew in problem.crews] == [0] * 7 + [1] * 8
    assert 0.3 <= problem.network.time.min() < problem.network.time.max() <= 28
    assert (problem.network.u >= 2).sum() == 70 * 69 // 2
    assert (problem.network.u == 0).sum() == 1 + 49
    assert all(
        2 <= s.repair_time <= 90 and (s.deadline, s.weight) == (72, 10) for s in problem.sites
    )


def test_the_example_is_described_and_drawn_with_names_as_text():
    problem = repair.read(EXAMPLE)
    problem = replace(problem, crews=[replace(crew, name=r"$\bad$") for crew in problem.crews])
    plan = repair.solve(problem, iterations=2000)
    assert repair.check(problem, plan) == []
    assert "Culvert, 5.8 to 11.8 h, 3.8 h late" in repair.describe(problem, plan)
    ax = repair.plot(problem, plan, Figure().add_subplot())
    ax.figure.draw_without_rendering()
    assert (len(ax.patches), len(ax.figure.axes)) == (2 * 7, 2)


def test_an_empty_plan_is_drawn():
    problem = Problem(Network([], [], [], xy=[[0, 0]]), [], [])
    ax = repair.plot(problem, repair.solve(problem), Figure().add_subplot())
    assert not ax.patches
