import highspy
import pytest

from sim.logistics.budget import Budget
from sim.logistics.milp import Model


@pytest.mark.parametrize("start", [None, [1, 0, 0], {0: 1}])
@pytest.mark.parametrize("limits", [(None, None), (30.0, None), (None, 10)])
def test_knapsack(start, limits):
    model = Model(maximise=True)
    items = [model.binary(cost=value) for value in (6, 5, 4)]
    model.constrain(zip(items, (4, 3, 3), strict=True), upper=6)
    solution = model.solve(Budget(*limits), start=start)
    assert solution.optimal
    assert solution.values.round().tolist() == [0, 1, 1]
    assert solution.objective == solution.bound == pytest.approx(9)


def test_repeated_variables_add_up():
    model = Model()
    x = model.variable(cost=1)
    model.constrain([(x, 1), (x, 3)], lower=2)
    assert model.solve(Budget()).bound == pytest.approx(0.5)


def test_infeasible_and_empty_models():
    model = Model()
    assert model.solve(Budget()).objective == 0
    model.constrain([(model.binary(), 1)], lower=2)
    solution = model.solve(Budget())
    assert solution.infeasible
    assert solution.values is None


def test_reduced_costs_price_the_unused_variable():
    model = Model()
    model.constrain([(model.variable(cost=2), 1), (model.variable(cost=5), 1)], lower=1)
    assert model.solve(Budget()).reduced_costs.tolist() == pytest.approx([0, 3])


def test_a_model_is_not_even_loaded_once_the_time_is_up(monkeypatch):
    monkeypatch.delattr(Model, "_load")
    model = Model()
    model.binary(cost=1)
    solution = model.solve(Budget(0))
    assert (solution.values, solution.optimal, solution.infeasible) == (None, False, False)


def one_of_two():
    model = Model()
    model.constrain([(model.binary(cost=2), 1), (model.binary(cost=3), 1)], lower=1)
    return model


def test_somebody_else_may_use_highs_on_two_threads_before_and_after():
    def solve_on_two_threads():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 2)
        highs.addVariable(lb=1, obj=1)
        return highs.run()

    assert solve_on_two_threads() == highspy.HighsStatus.kOk
    assert one_of_two().solve(Budget()).objective == 2
    assert solve_on_two_threads() == highspy.HighsStatus.kOk


def test_a_failure_of_highs_is_not_taken_for_a_search_that_found_nothing(monkeypatch):
    unbounded = Model(maximise=True)
    unbounded.variable(cost=1)
    with pytest.raises(RuntimeError, match=r"[Uu]nbounded"):
        unbounded.solve(Budget())
    monkeypatch.setattr(highspy.Highs, "run", lambda highs: highspy.HighsStatus.kError)
    with pytest.raises(RuntimeError, match="could not solve"):
        one_of_two().solve(Budget())


def test_a_start_that_highs_refuses_is_reported(caplog):
    assert one_of_two().solve(Budget(), start={9: 1}).objective == 2
    assert "refused a starting solution" in caplog.text
