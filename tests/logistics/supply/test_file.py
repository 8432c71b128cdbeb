import math
from dataclasses import replace

import pytest
from matplotlib.figure import Figure

from sim.bundled import SCENARIOS
from sim.core.errors import InputError
from sim.logistics import supply
from sim.logistics.plans import json_data
from tests.logistics.supply.reference import random_problem, simple

EXAMPLE = SCENARIOS / "logistics" / "supply.yaml"


def test_the_example_reads_as_its_comments_say():
    problem = supply.read(EXAMPLE)
    assert problem.vehicle_types[0].handling == [3, 3, 3, math.inf]
    assert problem.centres[0].stock[3] == 0
    assert problem.points[6].travel == [70, math.hypot(14, 5) / 0.4]
    assert problem.points[7].travel == [math.inf, 45]


@pytest.mark.parametrize("suffix", ["yaml", "json"])
@pytest.mark.parametrize(
    "make",
    [
        lambda: supply.read(EXAMPLE),
        lambda: supply.generate(2, 5),
        lambda: random_problem(2),
        lambda: simple([1], [math.inf], stock=math.inf),
    ],
)
def test_what_is_written_reads_back(make, suffix, tmp_path):
    supply.write(make(), tmp_path / f"p.{suffix}")
    assert json_data(supply.read(tmp_path / f"p.{suffix}")) == json_data(make())


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("{water: 6,", "{watr: 6,", "no product is named 'watr'"),
        ("{water: 6,", "{water: -6,", "water"),
        ("[medicine]", "[pills]", "no product is named"),
        ("{truck: 1, van: 1}", "{lorry: 1}", "no vehicle type is named"),
        ("{truck: 1, van: 1}", "{truck: 1.5}", "truck"),
        ("{Port: 70}", "{Prot: 70}", "no centre is named"),
        ("name: Temple", "name: School", "two points"),
        ("x: 4, y: 5, ", "", "from 'Port' to 'School' is not given"),
        ("speed: 0.4", "speed: 0", "speed"),
    ],
)
def test_a_mistake_is_told_with_its_line(old, new, cause, tmp_path):
    text = EXAMPLE.read_text()
    (path := tmp_path / "p.yaml").write_text(text.replace(old, new))
    with pytest.raises(InputError, match=cause) as caught:
        supply.read(path)
    assert caught.value.line == text[: text.index(old)].count("\n") + 1


@pytest.mark.parametrize(
    "make",
    [
        lambda: simple([math.nan], [1]),
        lambda: simple([1], [-1]),
        lambda: simple([1], [1], vehicles=0.5),
        lambda: simple([1], [1], day=0),
        lambda: replace(simple([1], [1]), products=[]),
        lambda: supply.generate(centres=0),
    ],
)
def test_a_problem_built_in_python_is_checked(make):
    with pytest.raises(InputError):
        make()


def test_the_generator_follows_the_paper():
    problem = supply.generate(seed=2)
    assert (problem.demand.min(axis=0) >= [10, 20, 30, 30]).all()
    assert (problem.demand.max(axis=0) <= [30, 40, 50, 50]).all()
    cover = problem.stock.sum(axis=0) / problem.demand.sum(axis=0)
    assert ((cover >= 1.2) & (cover <= 1.51)).all()
    sizes = [(1, 20), (1, 60), (2, 30), (2, 40), (3, 60)]
    assert [supply.generate(*size).centres[0].vehicles[0] for size in sizes] == [3, 7, 2, 3, 2]


@pytest.mark.parametrize("xy", [None, (1.0, 2.0)])
def test_a_plan_is_described_and_drawn_with_names_as_text(xy):
    problem = simple([6, 4], [5, math.inf])
    problem = replace(
        problem,
        vehicle_types=[replace(problem.vehicle_types[0], name=r"$\bad$")],
        centres=[replace(problem.centres[0], xy=xy)],
        points=[replace(point, xy=(k, k)) for k, point in enumerate(problem.points)],
    )
    plan = supply.solve(problem)
    assert supply.describe(problem, plan).splitlines() == [
        "6 of 10 units delivered; 1 trip, 10 s.",
        r"Port, $\bad$ 1: 10 of 100 s",
        "  at 0 to P0: 6 water",
    ]
    ax = supply.plot(problem, plan, Figure().add_subplot())
    ax.figure.draw_without_rendering()
    assert "demand not met" in [text.get_text() for text in ax.get_legend().get_texts()]
