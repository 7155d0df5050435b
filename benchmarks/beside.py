"""The default command in this checkout and another: python benchmarks/beside.py OTHER [contacts|suite]

Each run is a fresh process, timed from its start to its end. The contacts take turns on all cores. On a file of the
suite the two run at once, on a core each, so that a drift in the machine's speed strikes both.
"""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from contacts import contacts
from labelled import labelled_files
from workloads import HOME, print_table

RECORDS, TURNS = 100_000, 3


def seconds(arguments: list[str], checkout: Path) -> float:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "bayeslink", "resolve", *arguments, "--out", out]
        started, environment = time.perf_counter(), os.environ | {"PYTHONPATH": str(checkout / "src")}
        subprocess.run(command, env=environment, check=True, capture_output=True)
        return time.perf_counter() - started


def on_contacts(checkouts: list[Path], path: Path) -> dict[str, list[float]]:
    contacts(RECORDS).to_csv(path, index=False)
    run = partial(seconds, [str(path), "--truth", "entity"])
    return {f"Turn {turn + 1}": list(map(run, checkouts)) for turn in range(TURNS)}


def on_suite(checkouts: list[Path], path: Path) -> dict[str, list[float]]:
    times = {}
    for name, file in labelled_files().items():
        if file.recorded:
            frame, options = file.unaided()
            frame.to_csv(path, index=False)
            arguments = [str(path), "--truth", "entity", "--cores", "1", "--seed", "7"]
            arguments += ["--source", "source", "--duplicate-free"] * ("source" in options)
            with ThreadPoolExecutor(2) as pool:
                times[name] = list(pool.map(partial(seconds, arguments), checkouts))
            print(name, times[name], file=sys.stderr, flush=True)
    return times


if __name__ == "__main__":
    checkouts = [Path(sys.argv[1]).resolve(), HOME]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "records.csv")
        contacts(20_000).to_csv(path, index=False)
        for checkout in checkouts:  # Compiles, untimed.
            seconds([str(path), "--truth", "entity", "--iterations", "2"], checkout)
        times = (on_suite if sys.argv[2:] == ["suite"] else on_contacts)(checkouts, path)
    times["All"] = np.sum([*times.values()], axis=0).tolist()
    print_table(
        [
            {"Run": n, "Other s": f"{a:.0f}", "Our s": f"{b:.0f}", "Ratio": f"{b / a:.2f}"}
            for n, (a, b) in times.items()
        ]
    )
