import pytest

from sim.logistics.budget import Budget
from sim.logistics.supply.fleets import fleets_of
from sim.logistics.supply.methods.model import fleet_model
from sim.logistics.supply.methods.screening import extra_costs, screened_model
from sim.logistics.supply.shortage import shortage_of
from tests.logistics.supply.reference import random_problem


@pytest.mark.parametrize("seed", [1, 4, 5, 6, 8, 9])  # those in which all demand can be met
@pytest.mark.parametrize("most_for_simplex", [0, 5000])
def test_the_tightest_margin_keeps_the_optimum(seed, most_for_simplex, monkeypatch):
    monkeypatch.setattr(
        "sim.logistics.supply.methods.screening._MOST_FOR_SIMPLEX", most_for_simplex
    )
    fleets = fleets_of(random_problem(seed, 6, ((1, 1), (1, 1)), day=250.0, stock=5.5))
    shortage = shortage_of(fleets)
    extra = extra_costs(fleets, shortage, Budget())
    whole = fleet_model(fleets)
    whole.close(shortage, may_miss=False)
    optimum = whole.solve(Budget()).objective
    screened = screened_model(fleets, extra, optimum - extra.relaxed + 1e-6)
    screened.close(shortage, may_miss=False)
    assert screened.solve(Budget()).objective == pytest.approx(optimum)
