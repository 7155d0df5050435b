"""The default command in this checkout and another: python benchmarks/beside.py OTHER [contacts|suite]

Each run is a fresh process, timed from its start to its end. The contacts take turns on all cores. Through the suite
the two go at once, on a core each, so that a drift in the machine's speed strikes both.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from contacts import contacts
from labelled import labelled_files
from workloads import HOME, print_table

RECORDS, TURNS = 100_000, 3


def resolve(checkout: Path, arguments: list[str]) -> tuple[float, float]:
    """The seconds and the F1."""
    with tempfile.TemporaryDirectory() as out:
        command = [
            sys.executable,
            "-m",
            "bayeslink",
            "resolve",
            *arguments,
            "--truth",
            "entity",
            "--out",
            out,
        ]
        started, environment = time.perf_counter(), os.environ | {"PYTHONPATH": str(checkout / "src")}
        subprocess.run(command, env=environment, check=True, capture_output=True)
        found = (
            time.perf_counter() - started,
            json.loads(Path(out, "summary.json").read_text())["point"]["f1"],
        )
    print(checkout.name, Path(arguments[0]).stem, *found, file=sys.stderr, flush=True)
    return found


def on_contacts(checkouts: list[Path], folder: Path) -> dict[str, Any]:
    contacts(RECORDS).to_csv(path := folder / "contacts.csv", index=False)
    return {f"Turn {turn + 1}": [resolve(own, [str(path)]) for own in checkouts] for turn in range(TURNS)}


def on_suite(checkouts: list[Path], folder: Path) -> dict[str, Any]:
    runs = {}
    for name, file in labelled_files().items():
        if file.recorded:
            frame, options = file.unaided()
            frame.to_csv(path := folder / f"{name}.csv", index=False)
            runs[name] = [str(path), "--cores", "1", "--seed", "7"]
            runs[name] += ["--source", "source", "--duplicate-free"] * ("source" in options)
    with ThreadPoolExecutor(2) as pool:
        found = pool.map(lambda checkout: [resolve(checkout, own) for own in runs.values()], checkouts)
        return dict(zip(runs, zip(*found)))


if __name__ == "__main__":
    checkouts = [Path(sys.argv[1]).resolve(), HOME]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "records.csv")
        contacts(20_000).to_csv(path, index=False)
        for checkout in checkouts:  # Compiles, untimed.
            resolve(checkout, [str(path), "--iterations", "2"])
        found = (on_suite if sys.argv[2:] == ["suite"] else on_contacts)(checkouts, Path(folder))
    found["All"] = np.sum([*found.values()], axis=0) / [1, len(found)]
    print_table(
        [
            {"Run": n, "Other s": f"{a:.0f}", "Our s": f"{b:.0f}", "Ratio": f"{b / a:.2f}"}
            | {"Other F1": f"{other:.3f}", "Our F1": f"{ours:.3f}"}
            for n, ((a, other), (b, ours)) in found.items()
        ]
    )
