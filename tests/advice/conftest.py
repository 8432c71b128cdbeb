import pytest

from sim.advice import choosing, search
from sim.advice.screening import screen


@pytest.fixture(autouse=True)
def _few_runs(monkeypatch):
    monkeypatch.setattr(choosing, "REPLICATIONS_OF_FIXED_DAMAGE", 2)
    monkeypatch.setattr(choosing, "FEWEST_SAMPLES", 5)
    monkeypatch.setattr(screen, "MOST_SAMPLES", 200)


@pytest.fixture
def large(monkeypatch):
    """Treat the town as a large one: nothing is tried merely because there are few choices."""
    monkeypatch.setattr(choosing, "MOST_SIMULATED", 0)
    monkeypatch.setattr(choosing, "FINALISTS", 1)
    monkeypatch.setattr(choosing, "FEWEST_FINALISTS", 1)
    monkeypatch.setattr(search, "MOST_CHOICES", 0)
    monkeypatch.setattr(search, "FEW_CANDIDATES", 0)
