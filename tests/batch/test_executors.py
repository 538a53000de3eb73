"""Process pools and Dask clusters give what one thread gives."""

import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor

import epiturn as et
import pytest
from processes import posix_only

pytestmark = [pytest.mark.slow, posix_only]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("start_method", ["fork", "spawn"])
def test_process_pools_work_after_threads(example_fit, regions, start_method):
    threaded = example_fit.resample(500, threads=2)
    assert len(threaded.project(10).milestones)
    with ProcessPoolExecutor(2, multiprocessing.get_context(start_method)) as pool:
        assert example_fit.resample(500, threads=2, executor=pool).params.equals(threaded.params)
        assert et.run_regions(regions, executor=pool).equals(et.run_regions(regions, threads=1))


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    from distributed import Client, LocalCluster

    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=tmp_path_factory.mktemp("dask"),
    )
    with cluster, Client(cluster) as connected:
        yield connected


@pytest.mark.filterwarnings("ignore")
class TestDask:
    def test_regions_and_backtests(self, client, regions, example):
        assert et.run_regions(regions, "track", executor=client).equals(et.run_regions(regions, "track", threads=1))
        assert et.backtest(example, executor=client).scores.equals(et.backtest(example, threads=1).scores)

    def test_regions_forecast_together(self, client, regions):
        assert et.run_regions(regions, executor=client).equals(et.run_regions(regions, threads=1))

    def test_the_command(self, client, example, command, tmp_path):
        example.reported.to_csv(tmp_path / "a.csv")
        fit = ["fit", "growth", "a.csv", "--daily", "--json"]
        on_the_cluster = command(*fit, "--scheduler", client.cluster.scheduler_address)
        assert on_the_cluster.stdout == command(*fit, "--threads", 1).stdout

    def test_a_worker_that_is_killed_midway_changes_nothing(self, client, example_fit):
        worker_process, _ = client.run(os.getpid).values()
        was_killed = threading.Event()

        def kill_once_busy():
            deadline = time.monotonic() + 60
            while time.monotonic() < deadline:
                if any(client.processing().values()):
                    os.kill(worker_process, signal.SIGKILL)
                    was_killed.set()
                    return

        killer = threading.Thread(target=kill_once_busy)
        killer.start()
        on_the_cluster = example_fit.resample(200_000, executor=client)
        killer.join()
        assert was_killed.is_set()
        assert on_the_cluster.params.equals(example_fit.resample(200_000, threads=1).params)
