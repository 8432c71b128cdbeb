"""A real Dask scheduler and two worker processes, all on loopback."""

import os
import socket
import subprocess
import sys
from pathlib import Path

import geopandas
import pytest
import shapely

from sim.core.errors import InputError
from sim.experiment.workers import cluster
from sim.experiment.workers.job import StudyError
from tests.toy import Troubled, study, table_bytes, write_town

distributed = pytest.importorskip("distributed")

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


def start_scheduler():
    return distributed.LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **LOOPBACK)


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    options = (
        "--nthreads 1 --no-nanny --no-dashboard --host 127.0.0.1 --dashboard-address 127.0.0.1:0"
    )
    with start_scheduler() as started:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", started.scheduler_address]
        workers = [
            subprocess.Popen(
                [*command, *options.split()],
                cwd=tmp_path_factory.mktemp("worker"),
                env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[3])},
            )
            for _ in range(2)
        ]
        try:
            with distributed.Client(started, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=90)
            yield started.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.fixture(autouse=True)
def allow_edits(monkeypatch):
    """A file that is saved while the tests run must not fail them."""
    names = [name for name in cluster.MUST_MATCH if name != "source"]
    monkeypatch.setattr(cluster, "MUST_MATCH", names)


def test_real_runs_equal_the_local_ones_and_workers_need_none_of_the_files(scheduler, tmp_path):
    town = write_town(tmp_path, closures=[{"time": 60, "area": "fire.geojson"}])
    fire = geopandas.GeoSeries([shapely.box(330_080, 4_010_080, 330_120, 4_010_120)], crs=32637)
    (tmp_path / "fire.geojson").write_text(fire.to_crs(4326).to_json())
    study(town, tmp_path / "local", simulate=None)

    def remove_the_files(done, total):
        for name in ("town.graphml", "fire.geojson"):
            (tmp_path / name).unlink(missing_ok=True)

    options = {"workers": None, "simulate": None, "progress": remove_the_files}
    study(town, tmp_path / "out", scheduler=scheduler[0], **options)
    assert table_bytes(tmp_path / "out") == table_bytes(tmp_path / "local")


def test_a_version_mismatch_is_named(scheduler, tmp_path, monkeypatch):
    mine = cluster.versions() | {"evacsim": "9.9"}
    monkeypatch.setattr(cluster, "versions", lambda: mine)
    with pytest.raises(
        InputError, match=r"version mismatch: .* has evacsim .*, and this machine 9\.9"
    ):
        study(write_town(tmp_path), tmp_path / "out", workers=None, scheduler=scheduler[0])


def test_a_worker_with_edited_code_or_without_evacsim_is_named(monkeypatch):
    monkeypatch.undo()
    mine = {"source": cluster.versions()["source"]}
    cluster.check_same("worker 1", mine, cluster.versions())
    with pytest.raises(InputError, match="worker 1 has evacsim source code edited"):
        cluster.check_same("worker 1", mine, cluster.versions() | {"source": "edited"})
    with pytest.raises(InputError, match="worker 1 does not have evacsim"):
        cluster.check_same("worker 1", mine, None)


def test_a_worker_killed_midway_changes_nothing(scheduler, tmp_path):
    town = write_town(tmp_path, replications=12)
    study(town, tmp_path / "local")
    killer = Troubled("die", replication=5, once=tmp_path / "died")
    study(town, tmp_path / "out", workers=None, scheduler=scheduler[0], simulate=killer)
    assert sum(worker.poll() is not None for worker in scheduler[1]) == 1
    assert table_bytes(tmp_path / "out") == table_bytes(tmp_path / "local")


def test_a_scheduler_that_goes_away_is_told_of(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 2)
    with start_scheduler() as started, pytest.raises(StudyError, match="was lost"):
        study(
            write_town(tmp_path),
            tmp_path / "out",
            workers=None,
            scheduler=started.scheduler_address,
            progress=lambda *_: started.close(),
        )


def test_an_unreachable_scheduler_is_told_of(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler could be reached at {address}"):
            study(write_town(tmp_path), tmp_path / "out", workers=None, scheduler=address)
