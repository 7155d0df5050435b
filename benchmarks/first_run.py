"""A run on 1,000 records with an empty cache, here and in another checkout: python benchmarks/first_run.py OTHER"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from workloads import HOME, print_table

RECORDS, TURNS = 1_000, 5


def seconds(checkout: Path, folder: Path, *arguments: str) -> float:
    """Compiled kernels are kept in `folder`."""
    cache = str(folder / "cache")
    settings = {"PYTHONPATH": str(checkout / "src"), "BAYESLINK_CACHE": cache, "NUMBA_CACHE_DIR": cache}
    command = [sys.executable, "-c", "from bayeslink.cli import main; main()", *arguments]
    started = time.perf_counter()
    subprocess.run(command, cwd=folder, env=os.environ | settings, check=True, capture_output=True)
    return time.perf_counter() - started


def first_and_later(checkout: Path, file: Path) -> list[float]:
    with tempfile.TemporaryDirectory() as name:
        resolve = "resolve", str(file), "--truth", "uid", "--out"
        return [seconds(checkout, Path(name), *resolve, out) for out in ("first", "later")]


if __name__ == "__main__":
    other = Path(sys.argv[1]).resolve()
    if not (other / "src" / "bayeslink").is_dir():
        sys.exit(f"{other}: this is not a checkout of bayeslink.")
    with tempfile.TemporaryDirectory() as name:
        file = Path(name) / "people.csv"
        seconds(HOME, file.parent, "simulate", "--records", str(RECORDS), "--out", str(file))
        times = np.array([[first_and_later(c, file) for c in (other, HOME)] for _ in range(TURNS)])
    print_table(
        [
            {
                "Run": run,
                "Other s": f"{np.median(theirs):.1f}",
                "Our s": f"{np.median(ours):.1f}",
                "Share": "{:.2f} ({:.2f} to {:.2f})".format(*np.quantile(ours / theirs, [0.5, 0, 1])),
            }
            for run, (theirs, ours) in zip(("first", "later"), times.T)
        ]
    )
