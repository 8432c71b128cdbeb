import math

import numba
import pytest

from sim.core.errors import InputError
from sim.logistics import budget
from sim.logistics.budget import Budget


@pytest.mark.parametrize("iterations", [0, 1, 63, 64, 65, 1000])
def test_batches_spend_exactly_the_iterations(iterations):
    batches = list(Budget(iterations=iterations).batches())
    assert sum(batch.size for batch in batches) == iterations
    assert [b.start for b in batches[1:]] == [b.end for b in batches[:-1]]


def test_batches_end_at_the_time_limit(monkeypatch):
    now = 0.0
    monkeypatch.setattr(budget, "clock", lambda: now)
    for batch in Budget(2.0, began=0.0).batches():
        assert batch.start == pytest.approx(now / 2)
        now += batch.size * 1e-4
    assert now == pytest.approx(2.0, abs=2e-4)


def test_compiling_stops_the_clock():
    before = budget._compiling.total
    assert numba.njit(lambda x: x + 1)(1) == 2
    assert budget._compiling.total > before
    assert budget._compiling.depth == 0


def test_a_method_default_applies_only_without_a_limit():
    assert Budget().or_else(iterations=5).iterations == 5
    assert Budget(3.0).or_else(iterations=5) == Budget(3.0)
    assert Budget(iterations=9).part(0.5) == Budget(iterations=5)
    assert Budget(iterations=9).remaining_s == math.inf


@pytest.mark.parametrize("limits", [(1.0, 1), (-1.0, None), (math.nan, None), (None, -1)])
def test_bad_limits_are_refused(limits):
    with pytest.raises(InputError):
        Budget(*limits)
