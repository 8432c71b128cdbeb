"""The real command, really stopped."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from tests.toy import study, table_bytes, wait_until, write_town

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")

COMMAND = """
import functools, resource, signal, sys
from sim.cli import main
from sim.experiment import study
from tests import toy

signal.signal(signal.SIGINT, signal.default_int_handler)
study.run_study = functools.partial(study.run_study, simulate={simulate})
resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))
main(sys.argv[1:])
"""


@pytest.fixture
def town(tmp_path):
    path = write_town(tmp_path, replications=12, evacuees={"count": 50})
    study(path, tmp_path / "unbroken")
    return path


def start(town, workers, simulate="toy.simulate", limit=2**40):
    script = COMMAND.format(simulate=simulate, limit=limit)
    words = ["run", town, "--out", town.parent / "out", "--workers", str(workers), "--no-report"]
    return subprocess.Popen(
        [sys.executable, "-c", script, *words],
        cwd=Path(__file__).parents[3],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def assert_resumes(town, new_runs):
    assert study(town, town.parent / "out").computed == new_runs
    assert table_bytes(town.parent / "out") == table_bytes(town.parent / "unbroken")


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("how", ["kill", "ctrl-c"])
def test_a_stopped_study_leaves_no_worker_behind_and_resumes(town, how):
    with start(town, 2, "toy.Troubled('hang', replication=7)") as process:
        wait_until(lambda: len(list(town.parent.glob("out/store/*.zip"))) == 11)
        workers = psutil.Process(process.pid).children()
        if how == "kill":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGINT)
        said = process.communicate(timeout=30)[1]
    assert len(workers) == 4  # with the two processes that clean up after loky
    wait_until(lambda: all(map(is_gone, workers)), seconds=20)
    assert "Traceback" not in said
    if how == "ctrl-c":
        assert process.returncode == 1
        assert "the same command resumes" in said
    assert_resumes(town, 6)


def test_a_full_disk_spoils_neither_the_earlier_tables_nor_the_new_runs(town):
    study(town, town.parent / "out", {"replications": 2})
    earlier = table_bytes(town.parent / "out")
    with start(town, 1, limit=30_000) as process:  # room for parts, not for evacuees.parquet
        said = process.communicate(timeout=60)[1]
    assert process.returncode == 1
    assert "Make room" in said
    assert "Traceback" not in said
    assert table_bytes(town.parent / "out") == earlier
    assert_resumes(town, 0)
