"""A real Dask scheduler and two worker processes, all on loopback."""

import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import geopandas
import pandas
import pytest
import shapely

from sim.core.errors import InputError
from sim.experiment.workers import cluster
from sim.experiment.workers.job import StudyError
from tests.toy import Troubled, ask_the_router, study, table_bytes, write_town

distributed = pytest.importorskip("distributed")

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
NOTEBOOK = """
from sim.dtn.routers import Router
LIMIT = 3
class Mine(Router):
    def limit(self):
        return LIMIT
    def forwards(self, copy, peer):
        return copy.hops < self.limit()
"""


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


def test_a_router_of_a_notebook_reaches_local_workers_and_a_cluster(
    scheduler, tmp_path, monkeypatch
):
    notebook = {"__name__": "__main__"}
    exec(NOTEBOOK, notebook)
    monkeypatch.setattr(sys.modules["__main__"], "Mine", notebook["Mine"], raising=False)
    town = write_town(tmp_path, sweep={}, replications=2, network={"router": "__main__:Mine"})
    for name, options in [
        ("here", {"workers": 1}),
        ("pool", {"workers": 2}),
        ("dask", {"workers": None, "scheduler": scheduler[0].removeprefix("tcp://")}),
    ]:
        assert study(town, tmp_path / name, simulate=ask_the_router, **options).runs == 2
        assert pandas.read_csv(tmp_path / name / "runs.csv")["limit"].tolist() == [3, 3]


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


def test_a_scheduler_that_goes_away_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 2)
    with start_scheduler() as started, pytest.raises(StudyError, match="was lost"):
        study(
            write_town(tmp_path),
            tmp_path / "out",
            workers=None,
            scheduler=started.scheduler_address,
            progress=lambda *_: started.close(),
        )


def test_an_unreachable_scheduler_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler could be reached at {address}"):
            study(write_town(tmp_path), tmp_path / "out", workers=None, scheduler=address)


def test_bad_addresses_leave_no_traceback_for_when_python_exits():
    script = """
import sys
from sim.experiment.workers import cluster, job, start
cluster.CONNECT_TIMEOUT_S, errors = 0.2, []
for address in sys.argv[1:]:
    try:
        start.start_workers(job.Job([], []), 1, 1, None, address)
    except ValueError as error:
        errors.append(error)
        print(error)
"""
    addresses = ["tpc://127.0.0.1:1", "127.0.0.1:port", "tls://127.0.0.1:1", "127.0.0.1:1"]
    done = subprocess.run(
        [sys.executable, "-c", script, *addresses],
        cwd=Path(__file__).parents[3],
        capture_output=True,
        text=True,
    )
    assert (done.stdout.count("no Dask scheduler could be reached"), done.stderr) == (4, "")


@pytest.mark.skipif(not shutil.which("openssl"), reason="makes its certificate with openssl")
def test_a_secure_cluster_works_by_a_given_client_or_by_dasks_configuration(tmp_path):
    key, cert = str(tmp_path / "key.pem"), str(tmp_path / "cert.pem")
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -days 1"
    subprocess.run(
        [*request.split(), "-keyout", key, "-out", cert], check=True, capture_output=True
    )
    roles = {role: {"key": key, "cert": cert} for role in ("client", "scheduler", "worker")}
    config = pytest.importorskip("dask").config
    tls = {"distributed.comm.tls": config.get("distributed.comm.tls") | roles | {"ca-file": cert}}
    with config.set(tls):
        security = distributed.Security(require_encryption=True)
    town = write_town(tmp_path)
    study(town, tmp_path / "local")
    options = {"n_workers": 1, "threads_per_worker": 1, "processes": False, "protocol": "tls://"}
    with (
        distributed.LocalCluster(security=security, **options, **LOOPBACK) as secure,
        distributed.Client(secure, set_as_default=False) as client,
    ):
        study(town, tmp_path / "given", workers=None, scheduler=client)
        assert client.submit(abs, -1).result() == 1  # it is still open
        with pytest.raises(InputError, match="needs certificates"):
            study(town, tmp_path / "refused", workers=None, scheduler=secure.scheduler_address)
        with config.set(tls):
            study(town, tmp_path / "configured", workers=None, scheduler=secure.scheduler_address)
    for name in ("given", "configured"):
        assert table_bytes(tmp_path / name) == table_bytes(tmp_path / "local")
    with pytest.raises(InputError, match="client is closed"):
        study(town, tmp_path / "closed", workers=None, scheduler=client)
