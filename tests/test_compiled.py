import os
import subprocess
import sys

import pytest

from bayeslink.jit import cache
from bayeslink.jit.frame_stack import call_with_room

# One small kernel, so that compiling it again is quick.
SCRIPT = """
import numpy as np, pandas as pd
from bayeslink.columns.encoding import encode
from bayeslink.models.partition.candidates import no_candidates
from bayeslink.models.partition.starts import starting_labels
from bayeslink.spec import Attribute
from bayeslink.values.coded import Coded
records = encode({"a": Coded.of(pd.Series(["x", "y"]))}, {"a": Attribute()}, pd.Series(["s", "s"]))
print(starting_labels(np.random.default_rng(0), 1, records, no_candidates(2)))
"""


def run(script, **environment):
    done = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbc", 500)])
def test_a_damaged_cache_is_rebuilt(tmp_path, suffix, kept):
    expected = run(SCRIPT, BAYESLINK_CACHE=str(tmp_path))
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:kept])
    assert run(SCRIPT, BAYESLINK_CACHE=str(tmp_path)) == expected and file.stat().st_size > kept


def test_old_caches_are_pruned_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setenv("BAYESLINK_CACHE", str(tmp_path))
    for name in (f"unused-{0:016}", "not-ours"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "f.nbi").touch()
        os.utime(tmp_path / name, (0, 0))
    folders = []
    for version in range(7):
        folder = cache.cache_folder("sweep", f"{version:016}")
        folders.append(folder.name)
        (folder / "f.nbi").touch()
        os.utime(folder, (folder.stat().st_mtime - 100 + version,) * 2)
    assert {path.name for path in tmp_path.iterdir()} == {"not-ours", *folders[3:]}


@pytest.mark.parametrize("options", [{}, {"distortion": "exclusive"}, {"model": "sadinle"}])
def test_every_model_runs_without_compiling(tmp_path, options):
    script = f"""
import bayeslink
from bayeslink.simulate.households import simulate
from bayeslink.simulate.settings import Simulation
people = simulate(Simulation(records=40, seed=1))
print(bayeslink.resolve(people, truth="uid", iterations=30, chains=2, **{options}).summary["point"]["f1"])
"""
    assert float(run(script, NUMBA_DISABLE_JIT="1", BAYESLINK_CACHE=str(tmp_path))) > 0.5
    assert not list(tmp_path.iterdir())


def test_deep_recursion_with_room_takes_no_fresh_memory_for_each_call():
    """Without room, every call across the edge of a chunk of frames touches a new page."""
    resource, calls = pytest.importorskip("resource"), 5000

    def descend(depth):
        for _ in range(calls):
            (lambda: None)()
        return descend(depth - 1) + 1 if depth else 0

    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    assert call_with_room(descend, 700) == 700
    assert resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before < calls / 2


@pytest.mark.parametrize("shared", [False, True])
def test_an_unwritable_cache_has_one_stand_in(tmp_path, shared):
    """One that others can write to is passed over, for a folder that goes with the process."""
    (tmp_path / "file").touch()
    (spare := tmp_path / f"temporary/bayeslink-cache-{os.getuid()}").mkdir(parents=True)
    spare.chmod(0o777 if shared else 0o700)
    script = "from bayeslink.jit.cache import cache_folder as f; print(*{f('k', '0') for _ in range(3)})"
    (folder,) = run(script, BAYESLINK_CACHE=str(tmp_path / "file"), TMPDIR=str(spare.parent)).split()
    assert folder.startswith(f"{spare}/") != shared and list(spare.parent.iterdir()) == [spare]


def test_each_version_of_numba_has_its_own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("BAYESLINK_CACHE", str(tmp_path))
    folder = cache.cache_folder("sweep", "0")
    monkeypatch.setattr("numba.__version__", "0.0.1")
    assert cache.cache_folder("sweep", "0") != folder
