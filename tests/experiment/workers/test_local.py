import logging
import tracemalloc

import pyarrow
import pytest

from sim.core.errors import InputError
from sim.experiment.storage import tables
from sim.experiment.workers.job import StudyError
from tests.toy import Troubled, study, table_bytes, write_town

KERNEL = """
import logging, os
from sim.core.kernels import kernel
from tests.toy import simulate as toy, wait_until

@kernel
def double(x):
    return 2 * x

def simulate(points, replication):
    here = os.path.dirname(__file__)
    open(f"{here}/started-{os.getpid()}", "w").close()
    wait_until(lambda: sum(name.startswith("started") for name in os.listdir(here)) == 2)
    double(1)
    how = "loaded" if double.stats.cache_hits else "compiled"
    logging.getLogger("sim.toy").info("%s by %d", how, os.getpid())
    logging.getLogger("sim.toy").info("said by all")
    print("a user's own print must not disturb the pool")
    return toy(points, replication)
"""


@pytest.fixture
def town(tmp_path):
    path = write_town(tmp_path, sweep={"guidance.k": [1, 5]})
    study(path, tmp_path / "expected")
    return path


def test_workers_compile_a_kernel_once_between_them_and_say_things_once(
    town, tmp_path, monkeypatch, caplog
):
    (tmp_path / "toy_kernel.py").write_text(KERNEL)
    monkeypatch.syspath_prepend(tmp_path)
    caplog.set_level(logging.INFO, "sim")
    study(town, tmp_path / "out", workers=2, simulate=__import__("toy_kernel").simulate)
    said = sorted(message.split()[0] for message in caplog.messages if " by " in message)
    assert said == ["compiled", "loaded", "said"]
    assert table_bytes(tmp_path / "out") == table_bytes(tmp_path / "expected")


def test_a_killed_worker_costs_nothing(town, tmp_path):
    tally = study(
        town, tmp_path / "out", workers=2, simulate=Troubled("die", once=tmp_path / "died")
    )
    assert (tmp_path / "died").exists()
    assert tally.failed == 0
    assert table_bytes(tmp_path / "out") == table_bytes(tmp_path / "expected")


def test_a_run_that_always_kills_its_worker_fails_alone(town, tmp_path):
    tally = study(town, tmp_path / "out", workers=2, simulate=Troubled("die"))
    assert (tally.runs, tally.failed) == (7, 1)
    assert tally.failures[0].startswith("Replication 1, guidance.k=5 failed: its worker died")


def test_a_worker_that_cannot_start_is_reported_at_once(town, tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("raise SystemExit('a broken installation')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(StudyError, match=r"(?s)could not start.*a broken installation"):
        study(town, tmp_path / "out", workers=2)


def test_bad_input_found_by_a_worker_stops_the_study(town, tmp_path):
    with pytest.raises(InputError, match=r"town\.yaml, line 1: the toy objects"):
        study(town, tmp_path / "out", workers=2, simulate=Troubled("refuse"))


def test_memory_does_not_grow_with_the_replications(town, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "ROW_GROUP", 10_000)
    held, flush = [], tables._Table.flush
    monkeypatch.setattr(
        tables._Table, "flush", lambda t: (held.append(pyarrow.total_allocated_bytes()), flush(t))
    )

    def peak(replications):
        held.clear()
        tracemalloc.start()
        study(
            town,
            tmp_path / str(replications),
            {"replications": replications, "evacuees.count": 1000},
        )
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most + max(held)

    # Keeping the rows of the 90 further replications would take over 10 MB.
    few = peak(10)
    assert peak(100) < few + 4_000_000
