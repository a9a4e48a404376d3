import socket

import pytest

import baile
from baile import InputError
from tests.faults import process, wait_until

distributed = pytest.importorskip("distributed")

FILES = ("runs.csv", "daily.csv", "infections.parquet")
ENSEMBLE = {"scenario": "measles", "runs": 12, "sweep": {"r0": [12, 18]}}


def test_a_cluster_that_loses_a_worker_gives_the_same_files(sample_world, tmp_path):
    here = baile.run(sample_world, **ENSEMBLE, jobs=1)
    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        worker = ("-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--host", "127.0.0.1")
        worker += ("--nthreads", 1, "--no-nanny", "--no-dashboard", "--local-directory", tmp_path)
        with process(*worker) as victim, process(*worker):
            wait_until(lambda: len(cluster.scheduler.workers) == 2)

            def kill_midway(stage, done, total):
                if done == 5:
                    victim.kill()

            there = baile.run(
                sample_world, **ENSEMBLE, scheduler=cluster.scheduler_address, progress=kill_midway
            )
            assert victim.poll() is not None
        assert not [name for name in cluster.scheduler.worker_plugins if name.startswith("baile")]
    for name in FILES:
        assert (there.folder / name).read_bytes() == (here.folder / name).read_bytes()


def test_a_silent_address_is_refused(sample_world, monkeypatch):
    monkeypatch.setattr("baile.sim.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            baile.run(sample_world, "measles", scheduler=f"tcp://127.0.0.1:{unanswered.getsockname()[1]}")
