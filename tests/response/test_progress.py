import logging

import pytest

from sim.response import progress
from tests.response.builders import crews, simulate, street


@pytest.mark.parametrize(("interval", "is_said"), [(0, True), (3600, False)])
def test_a_long_run_says_how_far_it_has_come(interval, is_said, monkeypatch, caplog):
    monkeypatch.setattr(progress, "INTERVAL_S", interval)
    with caplog.at_level(logging.INFO, "sim"):
        response = {"crews": crews(), "dispatcher": "all"}
        simulate(street("ab"), response, blocked=[0], people="a", refuges="a")
    assert ("A run has simulated 1.0 h of 24 h." in caplog.text) == is_said
