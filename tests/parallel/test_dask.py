"""Tasks on a Dask cluster whose workers come and go. `make test-cluster` tries a real scheduler."""

import os
import threading
import time
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor

import psutil
import pytest

from spingem import InputError
from spingem.parallel import dask_cluster, executors
from spingem.parallel.executors import pool_for
from spingem.parallel.workers import WorkerDied

distributed = pytest.importorskip("distributed")

# The first task to run this writes its process number to `path`, and stays. The next returns.
LINGER = """
import os, time
if not path.exists():
    path.with_suffix(".part").write_text(str(os.getpid()))
    path.with_suffix(".part").rename(path)
    time.sleep(100)
"""


@pytest.fixture
def client(monkeypatch):
    monkeypatch.setattr(dask_cluster, "_RECOUNT_SECONDS", 0)
    monkeypatch.setattr(dask_cluster, "SHARED_FATE_SECONDS", 0)
    cluster = distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address=None,
        worker_dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "allowed_failures": 0},
        memory_limit=0,
        silence_logs=100,
    )
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def test_a_task_that_crashes_or_swells_costs_no_worker(client):
    workers = client.nthreads()
    with pool_for(None, 1, client, None) as pool:
        with pytest.raises(WorkerDied, match="status 3"):
            pool.executor.submit(os._exit, 3).result(60)
        with pytest.raises(ZeroDivisionError):
            pool.executor.submit(divmod, 1, 0).result(60)
        (worker,) = client.cluster.workers.values()
        worker.memory_manager.memory_limit = 200_000_000
        with pytest.raises(WorkerDied, match=r"memory limit of 0\.2 GB"):
            pool.executor.submit(
                exec, "import time; x = b'x' * 250_000_000; time.sleep(100)"
            ).result(60)
    assert client.nthreads() == workers


def test_a_task_outlives_its_worker_and_all_workers_are_waited_for(client, tmp_path):
    cluster = client.cluster
    with pool_for(4, 1, client.get_executor(), None, worker_timeout=0.2) as pool:
        answer = pool.executor.submit(exec, LINGER, {"path": tmp_path / "pid"})
        wait_until((tmp_path / "pid").exists)
        assert pool.slots() == 4
        (address,) = client.nthreads()
        cluster.sync(cluster.scheduler.remove_worker, address, stimulus_id="wall time")
        gave_up = pytest.raises(BrokenExecutor, match=r"no workers for 0\.2 s")
        with pytest.warns(UserWarning, match="Dask") as notes, gave_up:
            wait_until(lambda: not pool.slots())
        assert "lost all its workers; waiting up to 0.2 s" in str(notes[0].message)
        assert any("sent again" in str(note.message) for note in notes)
        cluster.scale(2)
        assert answer.result(60) is None


def test_a_cancelled_task_stops_its_work(client, tmp_path):
    with pool_for(None, 1, client, None) as pool:
        answer = pool.executor.submit(exec, LINGER, {"path": tmp_path / "pid"})
        wait_until((tmp_path / "pid").exists)
        answer.cancel()
        wait_until(lambda: not psutil.pid_exists(int((tmp_path / "pid").read_text())))


def test_workers_with_another_version_are_refused(client, monkeypatch):
    monkeypatch.setattr(dask_cluster, "__version__", "0.0.1")
    with pool_for(None, 1, client, None) as pool:
        answer = pool.executor.submit(abs, 1)
        with pytest.raises(RuntimeError, match=r"tcp://.* and this is spingem 0\.0\.1"):
            answer.result(60)
    with ThreadPoolExecutor(1) as threads, pool_for(None, 1, threads, None) as pool:
        threads.submit((patched := threading.Event()).wait)
        answer = pool.executor.submit(abs, 1)
        monkeypatch.setattr(executors, "__version__", "0.0.1")
        patched.set()
        with pytest.raises(RuntimeError, match=r"has spingem 0\.0\.1"):
            answer.result(60)


def test_a_closed_client_breaks_the_pool(client):
    with pool_for(None, 1, client, None) as pool:
        client.close()
        for use in (pool.slots, lambda: pool.executor.submit(abs, 1)):
            with pytest.raises(BrokenExecutor, match="scheduler"):
                use()


def test_a_bad_timeout_is_named():
    with pytest.raises(InputError, match="worker_timeout"), pool_for(1, 1, None, None, -1):
        pass
