import functools
import multiprocessing.connection
import operator
import os
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

import sim
from sim.core.processes import Pool


def pool_of(size=1):
    """Its tasks are functions without arguments."""
    return closing(Pool(operator.call, size))


def wait_for(path):
    deadline = time.monotonic() + 60
    while not path.exists():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return "found"


def die_while_sending():
    def send_half(connection, data):
        connection._send((1000).to_bytes(4, "big") + b"half")
        os._exit(1)

    multiprocessing.connection.Connection._send_bytes = send_half
    return "never received"


def hold_a_draft(path):
    try:
        path.touch()
        wait_for(path.with_name("never"))
    finally:
        path.unlink()


@pytest.mark.skipif(sys.platform == "win32", reason="its pipes carry whole messages")
def test_a_worker_that_dies_halfway_through_its_result_loses_only_its_own_task(tmp_path):
    with pool_of(2) as pool:
        pool.submit(functools.partial(wait_for, tmp_path / "file"))
        pool.submit(die_while_sending)
        assert pool.next_finished() == (die_while_sending, None)
        pool.submit((tmp_path / "file").touch)  # only a new worker is free to do this
        assert {pool.next_finished()[1] for _ in range(2)} == {"found", None}


def test_a_task_that_is_stopped_can_remove_its_unfinished_files(tmp_path):
    with pool_of() as pool:
        pool.submit(functools.partial(hold_a_draft, tmp_path / "draft"))
        wait_for(tmp_path / "draft")
    assert not (tmp_path / "draft").exists()


def test_a_pool_can_be_closed_while_it_still_sends_a_large_function():
    Pool(functools.partial(operator.getitem, bytes(10_000_000)), 1).close()
    assert not multiprocessing.active_children()


def test_no_module_is_imported_from_the_working_folder(tmp_path):
    for name in ("loky", "multiprocessing", "signal"):
        (tmp_path / f"{name}.py").write_text("print('imported')")
    script = (
        "from sim.core.processes import Pool\n"
        "pool = Pool(abs, 1); pool.submit(-1); print(pool.next_finished()); pool.close()"
    )
    done = subprocess.run(
        [sys.executable, "-P", "-c", script],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(Path(sim.__file__).parents[1])},
        capture_output=True,
        text=True,
    )
    assert (done.stdout, done.stderr) == ("(-1, 1)\n", "")
