"""Adding 1% to 100,000 contacts with --previous, beside a fresh run: python benchmarks/added_records.py"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from contacts import contacts
from workloads import print_table

import bayeslink

RECORDS, ADDED = 100_000, 1_000


def run(folder: Path, file: str, out: str, *options: str) -> dict[str, Any]:
    command = [
        sys.executable,
        "-m",
        "bayeslink",
        "resolve",
        file,
        "--id",
        "id",
        "--truth",
        "entity",
        "--out",
        out,
    ]
    started = time.perf_counter()
    subprocess.run([*command, *options], cwd=folder, check=True, capture_output=True)
    seconds, summary = time.perf_counter() - started, bayeslink.load(folder / out).summary
    return {"Run": out, "Seconds": f"{seconds:.1f}", "F1": f"{summary['point']['f1']:.4f}"}


def ids_by_members(folder: Path) -> dict[frozenset[str], int]:
    members = bayeslink.load(folder).clusters.groupby("cluster_id").id.agg(frozenset)
    return dict(zip(members, members.index))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder, frame = Path(name), contacts(RECORDS + ADDED).rename_axis("id")
        frame[:RECORDS].to_csv(folder / "before.csv")
        frame.sample(frac=1, random_state=0).to_csv(folder / "after.csv")
        run(folder, "before.csv", "before")
        print_table(
            [run(folder, "after.csv", "fresh"), run(folder, "after.csv", "added", "--previous", "before")]
        )
        before, after = ids_by_members(folder / "before"), ids_by_members(folder / "added")
    unchanged = before.keys() & after.keys()
    print(
        f"{sum(before[c] == after[c] for c in unchanged):,} of {len(unchanged):,} unchanged clusters kept their ids."
    )
