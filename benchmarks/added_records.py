"""Adding 1% to 100,000 contacts with --previous, beside a fresh run: python benchmarks/added_records.py"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from contacts import contacts

import bayeslink

RECORDS, ADDED, TURNS = 100_000, 1_000, 5


def seconds(folder: Path, file: str, out: str, *options: str) -> float:
    command = [sys.executable, "-m", "bayeslink", "resolve", file, "--id", "id", "--truth", "entity"]
    started = time.perf_counter()
    subprocess.run([*command, "--out", out, *options], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - started


def ids_by_members(folder: Path) -> dict[frozenset[str], int]:
    members = bayeslink.load(folder).clusters.groupby("cluster_id").id.agg(frozenset)
    return dict(zip(members, members.index))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder, frame = Path(name), contacts(RECORDS + ADDED).rename_axis("id")
        frame[:RECORDS].to_csv(folder / "before.csv")
        frame.sample(frac=1, random_state=0).to_csv(folder / "after.csv")
        seconds(folder, "before.csv", "before")
        runs = {"fresh": (), "added": ("--previous", "before")}
        times = np.array(
            [[seconds(folder, "after.csv", out, *runs[out]) for out in runs] for _ in range(TURNS)]
        )
        for out, median in zip(runs, np.median(times, axis=0)):
            print(f"{out}: {median:.1f} s, F1 {bayeslink.load(folder / out).summary['point']['f1']:.4f}.")
        print("Shares of the fresh run's time:", *np.sort(times[:, 1] / times[:, 0]).round(2))
        before, after = ids_by_members(folder / "before"), ids_by_members(folder / "added")
    unchanged = before.keys() & after.keys()
    print(
        f"{sum(before[c] == after[c] for c in unchanged):,} of {len(unchanged):,} unchanged clusters kept their ids."
    )
