import logging

import pytest

import sim
from sim.experiment import study
from sim.experiment.workers import memory, start
from sim.experiment.workers.local import InProcess, LocalWorkers
from tests.roads.builders import refusal
from tests.toy import write_town


class StartedError(Exception):
    pass


@pytest.fixture
def workers_for(tmp_path, monkeypatch):
    """The workers that a study would start on a computer with 8 GB."""

    def stop(*arguments):
        raise StartedError(start.start_workers(*arguments))

    def workers_for(evacuees, wanted):
        scenario = sim.load_scenario(write_town(tmp_path), {"evacuees.count": evacuees})
        with pytest.raises(StartedError) as started:
            sim.run(scenario, tmp_path / "out", workers=wanted)
        (workers,) = started.value.args
        workers.close()
        return type(workers), workers.count()

    monkeypatch.setattr(memory, "usable_memory", lambda: 8e9)
    monkeypatch.setattr(study, "start_workers", stop)
    return workers_for


def test_a_run_that_cannot_fit_is_refused_before_anything_is_written(workers_for, tmp_path):
    said = refusal(workers_for, 3_000_000, 1)
    assert "3,000,000 evacuees need about 24.2 GB" in said
    assert "has 8.0 GB" in said
    assert not (tmp_path / "out").exists()


def test_only_as_many_runs_as_fit_go_on_at_once(workers_for, caplog):
    with caplog.at_level(logging.INFO, "sim"):
        assert workers_for(450_000, 4) == (LocalWorkers, 2)
    assert "2 run at a time" in caplog.text


def test_a_large_run_has_a_process_that_can_be_ended_at_once(workers_for):
    assert workers_for(1_500_000, 1) == (LocalWorkers, 1)


def test_a_small_run_on_one_worker_stays_in_this_process(workers_for):
    assert workers_for(100, 1) == (InProcess, 1)
