"""`--on-worker`, with Dask workers that these tests start on the loopback address."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client, LocalCluster
from filelock import FileLock
from helpers import ENVIRONMENT, command

import bayeslink
from bayeslink import InputError

SETTINGS = ["--truth", "uid", "--chains", "2", "--interpretation", "flexible"]
SAME = ["clusters.csv", "entities.csv", "pairs.csv", "posterior/partitions.npz"]


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, Client(cluster, set_as_default=False) as started:
        yield started


@pytest.fixture
def there(client, people, tmp_path, monkeypatch):
    """The options that hand a command over. The workers' folder is not the test's."""
    monkeypatch.chdir(tmp_path)
    people.to_csv("people.csv", index=False)
    return ["--cluster", client.scheduler.address, "--on-worker"]


def assert_same(one, two):
    for name in SAME:
        assert Path(one, name).read_bytes() == Path(two, name).read_bytes()


def test_a_worker_reads_prints_and_writes_as_this_process_would(there, client, people, capsys, monkeypatch):
    people[:20].to_csv("more.csv", index=False)
    first = ["resolve", "people.csv", *SETTINGS, "--iterations", 20]
    command(*first, "--out", "here")
    command("add", "here", "more.csv", "--out", "here-added")
    printed, folders = capsys.readouterr().out, client.run(os.getcwd)
    monkeypatch.setattr("bayeslink.resolving.run", None)  # Not in this process.
    command(*first, "--out", "there", *there)
    command("add", "there", "more.csv", "--out", "there-added", *there)
    assert_same("here", "there")
    assert_same("here-added", "there-added")
    relayed = capsys.readouterr()
    assert relayed.out == re.sub(r"\bhere(?=[-/\n])", "there", printed)
    assert relayed.err.count(f"Read {len(people)} records.") == 1
    assert client.run(os.getcwd) == folders


def test_its_refusals_come_back(there):
    with pytest.raises(InputError, match=r"absent\.csv: cannot read this file"):
        command("resolve", "absent.csv", "--out", "out", *there)


def test_what_cannot_be_handed_over(there):
    Path("own.yaml").write_text("attributes: {first_name: {distance: 'operator:ne'}}")
    for options, message in [
        (["--on-worker"], "needs --cluster"),
        (["--answerer", "builtins:list", *there], "cannot run builtins:list"),
        (["--config", "own.yaml", *there], "cannot run operator:ne"),
    ]:
        with pytest.raises(InputError, match=message):
            command("resolve", "people.csv", "--out", "out", *options)


def test_a_worker_without_the_folder_is_named(there, monkeypatch, tmp_path):
    monkeypatch.setattr(Path, "cwd", lambda: tmp_path / "elsewhere")
    with pytest.raises(InputError, match=r"worker tcp://127\.0\.0\.1.* has no folder .*elsewhere"):
        command("resolve", "people.csv", "--out", "out", *there)


def sampling(*options):
    """The command in a process of its own, once it has begun to sample."""
    process = subprocess.Popen(
        [sys.executable, "-m", "bayeslink", "resolve", "people.csv", "--out", "out", *SETTINGS, *options],
        env=ENVIRONMENT,
        stderr=subprocess.PIPE,
        text=True,
    )
    process.done = next(int(re.sub(r"\D", "", own.split()[1])) for own in process.stderr if "Sampling" in own)
    return process


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_the_worker_stops_with_the_command_and_leaves_a_checkpoint(there, stop):
    endless = ["--iterations", str(10**9), "--thin", str(10**5), *there]
    with sampling(*endless) as process:
        next(line for line in process.stderr if "left" in line)
        process.send_signal(stop)
        assert process.wait() == (130 if stop == signal.SIGTERM else -stop)
    with FileLock("out/.replacing.lock", timeout=60):
        pass
    with sampling(*endless) as process:
        process.terminate()
    assert process.done > 100


def test_another_worker_takes_over_from_one_that_is_killed(there, client, people):
    client.wait_for_workers(2)
    with sampling("--iterations", "20000", *there) as process:
        (address,) = (
            address for address, folder in client.run(os.getcwd).items() if Path(folder) == Path.cwd()
        )
        os.kill(client.run(os.getpid)[address], signal.SIGKILL)
        assert "Read " in process.stderr.read()
    assert process.returncode == 0
    bayeslink.resolve(
        "people.csv", out="here", truth="uid", chains=2, interpretation="flexible", iterations=20000
    )
    assert_same("here", "out")
