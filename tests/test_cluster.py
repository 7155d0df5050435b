"""Fits on Dask workers that these tests start, on the loopback address."""

import itertools
import json
import os
import pickle
import queue
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import dask
import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster, Security
from helpers import ENVIRONMENT

import bayeslink
from bayeslink import InputError
from bayeslink.models.anchored import method
from bayeslink.models.anchored.background import lookalike_search
from bayeslink.reading import delimited
from bayeslink.report import records
from bayeslink.runtime import cluster
from bayeslink.runtime.cluster_pool import ClusterPool
from bayeslink.runtime.pool import make_pool
from bayeslink.runtime.progress import listening
from bayeslink.writing import text_tables

SHORT = {"iterations": 20, "chains": 2, "interpretation": "flexible", "truth": "uid"}


@pytest.fixture(scope="module")
def client():
    with cluster.local_client(2) as started:
        yield started


@pytest.fixture
def in_pieces(monkeypatch):
    """As a large file is cut, with its approximate search."""
    monkeypatch.setattr(method, "EXACT_UP_TO", 20)
    monkeypatch.setattr(lookalike_search, "STRETCH_COMPARISONS", 30_000)
    monkeypatch.setattr(delimited, "PART_CHARACTERS", 2000)
    monkeypatch.setattr(text_tables, "BLOCK_ROWS", 70)
    monkeypatch.setattr(records, "BLOCK_ROWS", 70)


def samples(result):
    return np.array(list(result.partitions())), result.traces["distortion_probability"].values


def assert_same(one, two):
    assert all(map(np.array_equal, samples(one), samples(two)))
    assert len(np.unique(samples(one)[1])) > 10 and len(one.entities) < len(one.clusters)


@pytest.mark.usefixtures("in_pieces")
@pytest.mark.parametrize("fatal", ["read", "search_stretch", "_lines"])
def test_workers_give_the_result_of_one_process_though_all_are_killed(
    people, client, fatal, monkeypatch, tmp_path
):
    people.to_csv(tmp_path / "people.csv", index=False)
    client.wait_for_workers(2)
    workers, sent, run = client.run(os.getpid), set(), ClusterPool.run
    calls = itertools.count()

    def killing(pool, function, *arguments):
        sent.add(function.__name__)
        found = run(pool, function, *arguments)
        if (
            function.__name__ == fatal and next(calls) == 0
        ):  # They now hold what was shared, and what was kept.
            for pid in workers.values():
                os.kill(pid, signal.SIGKILL)
        return found

    monkeypatch.setattr(ClusterPool, "run", killing)
    result = bayeslink.resolve(
        tmp_path / "people.csv", out=tmp_path / "there", cluster=client, cores=1, **SHORT
    )
    assert_same(result, bayeslink.resolve(tmp_path / "people.csv", out=tmp_path / "here", **SHORT))
    for name in ("clusters.csv", "entities.csv", "pairs.csv", "records.html", "posterior/fit.npz"):
        assert (tmp_path / "there" / name).read_bytes() == (tmp_path / "here" / name).read_bytes()
    assert not any(map(psutil.pid_exists, workers.values()))
    assert sent == {
        "_split",
        "read",
        "_on_own_threads",
        "_rarities",
        "search_stretch",
        "_levels",
        "_sift",
        "_lines",
        "_block",
    }
    assert client.status == "running"  # A caller's client is left open.


def test_a_local_worker_that_is_slow_to_start_again_is_waited_for():
    hasty = {"distributed.deploy.lost-worker-timeout": "1ms"}
    with dask.config.set(hasty), cluster.local_client(1) as own:
        (pid,) = own.run(os.getpid).values()
        os.kill(pid, signal.SIGKILL)
        assert own.submit(os.getpid).result(timeout=60) != pid


def test_a_run_says_that_it_waits_for_workers_and_goes_on_with_a_new_one(monkeypatch):
    monkeypatch.setattr(cluster, "WATCH_SECONDS", 0.05)
    monkeypatch.setattr(cluster.log, "warning", (warnings := queue.SimpleQueue()).put)
    with cluster.local_client(1) as own, cluster.on_cluster(own, 1, ()), make_pool(1) as pool:
        own.cluster.scale(0)
        assert "lost all its workers" in warnings.get(timeout=60)
        waiting = pool.submit(pool.run, abs, -1)
        own.cluster.scale(1)
        assert waiting.result(timeout=60) == 1 and warnings.empty()


@pytest.mark.parametrize("stage", ["_split", "read", "_on_own_threads", "_rarities"])
def test_ctrl_c_ends_a_wait_for_workers(people, client, stage, monkeypatch, tmp_path):
    people.to_csv(tmp_path / "people.csv", index=False)
    submit, threads, calls = ClusterPool._submit, [], itertools.count()

    def stranding(pool, function, *arguments):
        if function.__name__ != stage:
            return submit(pool, function, *arguments)
        threads.append(threading.current_thread())
        if next(calls) == 0:
            threading.Timer(0.5, signal.pthread_kill, [threading.main_thread().ident, signal.SIGINT]).start()
        return client.submit(abs, -1, workers="nobody", pure=False)

    monkeypatch.setattr(ClusterPool, "_submit", stranding)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job would ignore it.
    with pytest.raises(KeyboardInterrupt):
        bayeslink.resolve(tmp_path / "people.csv", cluster=client, **SHORT)
    signal.signal(signal.SIGINT, handler)
    assert threads and not any(thread.is_alive() for thread in threads)


def process_after_a_while(array):
    time.sleep(0.1)
    return os.getpid()


def test_pieces_that_share_a_long_array_go_to_all_the_workers(client):
    client.wait_for_workers(2)
    with cluster.on_cluster(client, 1, ()), make_pool(1) as pool:
        pool.share(array := np.ones(2**24))
        pool.run(len, array)
        assert client.nbytes([pool.shared[id(array)][0].key], summary=False).popitem()[1] < 1000
        processes = pool.each(process_after_a_while, [array] * 1000)
        first = next(processes)
        assert any(other != first for other in processes)


def test_a_shared_array_travels_once_and_is_let_go(client):
    with ClusterPool(client, (method.__name__,), 1) as pool:
        pool.share(array := np.zeros(3))
        array += 1
        assert pool.run(np.sum, [array]) == 0
        pool.share(array)
        assert pool.run(np.sum, [array]) == 3
        del array
        assert not pool.shared


def test_what_only_this_machine_has_stays_here(people, client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # The workers stay in their own folder.
    Path("forms.csv").write_text("Bob,Robert\n")
    name = people.columns[1]
    config = {"columns": list(people.columns.drop("uid")), "attributes": {name: {"synonyms": "forms.csv"}}}
    settings = bayeslink.resolve(people, config=config, cluster=client, **SHORT).summary["settings"]
    assert {"synonyms": {"bob": "robert"}} in settings["attributes"][name]["clean"]


def test_a_workers_refusal_names_the_line(people, client):
    with pytest.raises(InputError, match=r"frame 1, line \d+: the cell in column"):
        bayeslink.resolve(people, config={"limits": {"cell_length": 5}}, cluster=client, **SHORT)


def test_a_local_cluster_listens_on_the_loopback_address_only(client):
    client.wait_for_workers(2)
    processes = [psutil.Process(pid) for pid in (os.getpid(), *client.run(os.getpid).values())]
    for process in processes:
        addresses = {own.laddr.ip for own in process.net_connections() if own.status == psutil.CONN_LISTEN}
        assert addresses == {"127.0.0.1"}


def test_a_local_cluster_takes_no_work_without_its_keys(client):
    place = client.scheduler.address.partition("://")[2]
    for stranger in (
        {"address": f"tcp://{place}"},
        {"address": f"tls://{place}", "security": Security.temporary()},
    ):
        with pytest.raises((OSError, RuntimeError)):
            Client(**stranger, timeout=1, set_as_default=False)


def test_a_local_cluster_leaves_the_environment_as_it_was(monkeypatch):
    for name in ("OMP_NUM_THREADS", "MALLOC_TRIM_THRESHOLD_"):  # The other tests' workers may have set them.
        monkeypatch.delenv(name, raising=False)
    before = dict(os.environ)
    bayeslink.resolve(pd.DataFrame({"name": ["Ann"]}), cluster="local", cores=1)
    assert dict(os.environ) == before


def test_a_killed_client_resumes_from_its_checkpoint(people, client, tmp_path):
    people.to_csv(tmp_path / "people.csv", index=False)
    options = SHORT | {"iterations": 4000}
    (tmp_path / "keys").write_bytes(pickle.dumps(client.security))
    script = (
        "import bayeslink.chains.worker, distributed, os, pickle\n"
        "from bayeslink.runtime.progress import listening\n"
        "bayeslink.chains.worker.BUFFER_DRAWS = 100\n"
        f"client = distributed.Client({client.scheduler.address!r}, security=pickle.load(open('keys', 'rb')))\n"
        "with listening(lambda stage, done, _: stage == 'Sampling' and done > 6000 and os.kill(os.getpid(), 9)):\n"
        f"    bayeslink.resolve('people.csv', out='out', cluster=client, **{options})"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == -9
    heard = []
    with listening(lambda stage, done, planned: heard.append(done) if stage == "Sampling" else None):
        resumed = bayeslink.resolve(tmp_path / "people.csv", out=tmp_path / "out", cluster=client, **options)
    assert 2000 < heard[0] < 8000
    assert_same(resumed, bayeslink.resolve(tmp_path / "people.csv", **options))


def test_a_default_client_of_the_callers_does_not_get_in_the_way(people, client):
    with Client(client.scheduler.address, security=client.security):
        assert bayeslink.resolve(people, **SHORT).summary["point"]["f1"] > 0.9


def test_the_command_starts_and_stops_its_own_workers(people, tmp_path):
    people[:30].to_csv(tmp_path / "people.csv", index=False)
    command = [sys.executable, "-m", "bayeslink", "resolve", "people.csv", "--out", "out", "--truth", "uid"]
    options = ["--cluster", "local", "--cores", "1", "--iterations", "4", "--interpretation", "flexible"]
    done = subprocess.run([*command, *options], cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == 0 and "Traceback" not in done.stderr and "distributed" not in done.stderr
    assert "cluster" not in json.loads((tmp_path / "out/summary.json").read_text())["settings"]


def test_an_unreachable_scheduler_is_named(people, monkeypatch, tmp_path):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # Nothing listens there.
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match=f"Cannot reach a Dask scheduler at {address}"):
            bayeslink.resolve(people, cluster=address, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_worker_with_other_code_or_another_version_is_refused(people, tmp_path):
    shutil.copytree(Path(bayeslink.__file__).parent, tmp_path / "bayeslink")
    with (tmp_path / "bayeslink/models/anchored/sampler/moves.py").open("a") as file:
        file.write("TRIES = 5\n")
    scheduler = LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with scheduler, Client(scheduler, set_as_default=False) as client:
        options = [
            "--no-nanny",
            "--no-dashboard",
            "--host",
            "127.0.0.1",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address, *options]
        worker = subprocess.Popen(
            command, env=ENVIRONMENT | {"PYTHONPATH": str(tmp_path)}, stderr=subprocess.DEVNULL
        )
        try:
            client.wait_for_workers(1, timeout=120)
            with pytest.raises(
                InputError, match=r"worker tcp://127\.0\.0\.1.* another version of bayeslink's code"
            ):
                bayeslink.resolve(people, cluster=scheduler.scheduler_address)
            # As for one that joins during a fit.
            with (
                ClusterPool(client, (method.__name__,), 1) as pool,
                pytest.raises(InputError, match="another version"),
            ):
                pool.run(abs, -1)

            def pretend():
                from distributed import versions

                known = versions._version_cached
                versions._version_cached = lambda name: "1.26.0" if name == "numpy" else known(name)

            client.run(pretend)
            with pytest.raises(InputError, match=f"has numpy 1.26.0, but this process has {np.__version__}"):
                bayeslink.resolve(people, cluster=client)
        finally:
            worker.kill()
            worker.wait()


def test_a_lost_scheduler_is_reported():
    scheduler = LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with (
        Client(scheduler.scheduler_address, timeout=1, set_as_default=False) as client,
        ClusterPool(client, (method.__name__,), 1) as pool,
    ):
        waiting = pool.submit(pool.run, abs, -1)
        scheduler.close()
        with pytest.raises(InputError, match="scheduler was lost"):
            waiting.result(timeout=60)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"cluster": 4}, "not a int"), ({"cluster": "local", "model": "sadinle"}, "Only the default model")],
)
def test_what_cannot_run_on_a_cluster(people, options, message):
    with pytest.raises(InputError, match=message):
        bayeslink.resolve(people, **options)
