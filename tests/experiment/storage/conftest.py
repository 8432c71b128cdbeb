import pytest

from tests.toy import study, write_town


@pytest.fixture
def town(tmp_path):
    return write_town(tmp_path / "town", replications=2, sweep={"guidance.k": [1, 5]})


@pytest.fixture
def out(town, tmp_path):
    """A results folder with the town's four runs."""
    study(town, tmp_path / "out")
    return tmp_path / "out"
