import ast
import errno
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import xarray

import bayeslink
from bayeslink.chains import segments
from bayeslink.chains.chain import Chain
from bayeslink.chains.worker import Worker
from bayeslink.runtime import digests
from bayeslink.spec import Sampling

MODELS = {"anchored": {}, "exclusive": {"distortion": "exclusive"}, "sadinle": {"model": "sadinle"}}


def assert_same(one, two):
    xarray.testing.assert_equal(one.traces, two.traces)
    assert np.array_equal(list(one.partitions()), list(two.partitions()))


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_killed_run_resumes_to_the_same_samples(people, tmp_path, stop, status):
    people.to_csv(tmp_path / "people.csv", index=False)
    (tmp_path / "config.yaml").write_text(
        "truth: uid\nsampling: {iterations: 6000, burn_in: 10, thin: 20, chains: 2, checkpoint_seconds: 0.05}"
    )
    command = [
        sys.executable,
        "-m",
        "bayeslink",
        "resolve",
        "people.csv",
        "--config",
        "config.yaml",
        "--out",
        "out",
    ]
    # A suite started in the background would otherwise hand down an ignored SIGINT.
    process = subprocess.Popen(
        command, cwd=tmp_path, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    while not list(tmp_path.glob("out/.checkpoint/*/*/chain-0/000001.npz")):
        assert process.poll() is None
        time.sleep(0.01)
    process.send_signal(stop)
    assert process.wait() == status and not (tmp_path / "out/summary.json").exists()
    resumed = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True)
    assert int(resumed.stderr.split("Sampling: ")[1].split()[0].replace(",", "")) > 10
    assert_same(
        bayeslink.load(tmp_path / "out"),
        bayeslink.resolve(tmp_path / "people.csv", config=tmp_path / "config.yaml"),
    )


@pytest.mark.parametrize("torn", [False, True])
@pytest.mark.parametrize("model", MODELS)
def test_a_full_disk_or_a_torn_checkpoint_loses_no_finished_work(people, tmp_path, monkeypatch, model, torn):
    monkeypatch.setattr("bayeslink.chains.worker.BUFFER_DRAWS", 10)
    options = {"truth": "uid", "iterations": 100, "burn_in": 0, "thin": 1, "chains": 1} | MODELS[model]
    write, written = segments.write_arrays, []

    def write_until_full(path, arrays):
        written.append(path)
        if len(written) == 6:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, arrays)

    monkeypatch.setattr(segments, "write_arrays", write_until_full)
    with pytest.raises(OSError, match="No space"):
        bayeslink.resolve(people, out=tmp_path, **options)
    if torn:
        written[4].write_bytes(written[4].read_bytes()[:-40])
    resumed = bayeslink.resolve(people, out=tmp_path, **options)
    assert [int(path.stem) for path in written[6:]] == list(range(5 - torn, 10))
    assert_same(resumed, bayeslink.resolve(people, **options))


def test_a_failed_save_leaves_the_earlier_result(people, tmp_path, monkeypatch):
    earlier = bayeslink.resolve(people, iterations=20, out=tmp_path).summary
    monkeypatch.setattr(
        "bayeslink.storage.saving.write_json", lambda *_: (tmp_path / "no/such/folder").write_text("")
    )
    with pytest.raises(OSError):
        bayeslink.resolve(people[:50], iterations=20, out=tmp_path)
    assert bayeslink.load(tmp_path).summary == earlier and len(bayeslink.load(tmp_path).clusters) == len(
        people
    )


def test_digests_follow_callees_but_not_comments_or_figures(tmp_path, monkeypatch):

    package = shutil.copytree(digests.PACKAGE, tmp_path / "bayeslink")
    monkeypatch.setattr(digests, "PACKAGE", package)
    monkeypatch.setattr(digests, "_parse", digests._parse.__wrapped__)

    def after(file, addition):
        with (package / file).open("a") as source:
            source.write(addition)
        return [
            digests.code_digest.__wrapped__(f"bayeslink.{name}")
            for name in ("models.graphical.sweep", "models.graphical.method")
        ]

    start = after("models/partition/draws.py", "")
    assert (
        after("models/partition/draws.py", "# a comment\n")
        == after("paper/figures.py", "WIDTH = 3\n")
        == start
    )
    assert after("models/anchored/sampler/sweep.py", "WIDTH = 3\n") == start
    assert not set(after("models/partition/draws.py", "FIXED = -2.0\n")) & set(start)


def test_digests_see_the_code_and_the_imports_that_the_parser_does():
    for path in set(digests.PACKAGE.rglob("*.py")) - {digests.PACKAGE / "__init__.py"}:
        source, imported = path.read_text(), set()
        lines = digests.STRING_OR_COMMENT.sub(lambda found: found[1] or "", source).split("\n")
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("bayeslink"):
                imported |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
            elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
                span = slice(node.body[0].lineno - 1, node.body[0].end_lineno)
                lines[span] = [""] * len(lines[span])
        code, found = digests._parse(".".join(path.relative_to(digests.PACKAGE.parent).with_suffix("").parts))
        assert set(found) == imported
        assert code.splitlines() == [line.rstrip() for line in lines if line.strip()]


def test_a_digest_of_code_rests_on_its_text_alone(tmp_path, monkeypatch):
    """And so not on the version of Python, whose trees and tokens for this differ."""
    source = '''"""About."""\n\ndef f(x):  # why\n    """Doc."""\n'''
    source += """    return f"{x:>3} # kept" + 'it\\'s'  # it's "gone\n"""
    (tmp_path / "sample.py").write_text(source)
    monkeypatch.setattr(digests, "PACKAGE", tmp_path)
    expected = """def f(x):\n    return f"{x:>3} # kept" + 'it\\'s'"""
    assert digests.code_digest("bayeslink.sample") == digests.digest(expected)


def test_one_failed_read_deletes_no_checkpoint(people, tmp_path, monkeypatch):
    monkeypatch.setattr("bayeslink.chains.worker.BUFFER_DRAWS", 10)
    options = {"truth": "uid", "iterations": 60, "burn_in": 0, "thin": 1, "chains": 1, "out": tmp_path}
    real_open = Path.open

    def stale_open(path, *arguments, **settings):
        if path.name == "000002.npz":
            raise OSError(errno.ESTALE, "Stale file handle")
        return real_open(path, *arguments, **settings)

    monkeypatch.setattr(Path, "open", stale_open)
    kept = []
    for _ in range(2):  # The first run fails as it reads its samples back, and the second as it resumes.
        with pytest.raises(OSError, match="Stale"):
            bayeslink.resolve(people, **options)
        kept.append({path: path.stat().st_mtime_ns for path in tmp_path.rglob("chain-0/*.npz")})
    assert len(kept[0]) == 6 and kept[0] == kept[1]


def test_a_coarse_clock_keeps_calls_short(tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr(time, "thread_time", lambda: sum(calls) * 0.003 // 0.016 * 0.016)
    sampler = SimpleNamespace(
        start=lambda rng, number: Chain(rng, {"labels": np.arange(2)}, calls.append, dict)
    )
    Worker(sampler, Sampling(), 0, tmp_path, skip=10_000, thin=1).run_to(
        10_000, threading.Event(), lambda: None
    )
    assert sum(calls) == 10_000 and max(calls) * 0.003 < 0.5
