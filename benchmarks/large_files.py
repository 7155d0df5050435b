"""The default command on contact lists, beside Splink on one thread: python benchmarks/large_files.py [RECORDS...]

Each run is a fresh process, timed from its start to its end. Needs Linux; Splink is left out if it is not installed.
"""

import sys
import tempfile
import threading
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd
from contacts import COLUMNS, contacts
from splink_runs import splink_f1
from workloads import in_fresh_process, peak_megabytes, print_table

import bayeslink
from bayeslink.runtime.progress import listening

KINDS = dict(zip(COLUMNS, ["name", "name", "code", "text", "exact", "code", "email"]))
BLOCKS = [
    ["last_name", "dob"],
    ["first_name", "postcode"],
    ["first_name", "last_name", "city"],
    ["street"],
    ["email"],
]


class Stages:
    """The seconds and the peak megabytes from the first report of each stage to that of the next."""

    def __init__(self) -> None:
        self.found: dict[str, tuple[float, float]] = {}
        self.stage, self.started = "Importing", time.perf_counter()
        self.lock = threading.Lock()

    def hear(self, stage: str, done: int = 0, planned: int = 0) -> None:
        stage = stage.partition(" of ")[0]
        with self.lock:  # Chains report from their own threads.
            self._turn_to(stage)

    def _turn_to(self, stage: str) -> None:
        if stage != self.stage:
            seconds, peak = self.found.get(self.stage, (0, 0))
            self.found[self.stage] = seconds + time.perf_counter() - self.started, max(peak, peak_megabytes())
            Path("/proc/self/clear_refs").write_text("5")  # Starts a new peak.
            self.stage, self.started = stage, time.perf_counter()


def write_file(records: int, path: Path) -> dict[str, Any]:
    contacts(records).to_csv(path, index=False)
    return {}


def run_ours(path: Path) -> dict[str, Any]:
    stages = Stages()
    with listening(stages.hear):
        summary = bayeslink.resolve(path, truth="entity", out=path.with_suffix("")).summary
    stages.hear("")
    shown = {stage: f"{seconds:.1f} s, {peak:,.0f} MB" for stage, (seconds, peak) in stages.found.items()}
    return {"stages": shown, "f1": summary["point"]["f1"], "peak": max(p for _, p in stages.found.values())}


def run_splink(path: Path) -> dict[str, Any]:
    frame = pd.read_csv(path, dtype=str, keep_default_na=False)
    f1 = splink_f1(frame, pd.factorize(frame.entity)[0], KINDS, BLOCKS, thresholds=(0.5,), threads=1)
    return {"f1": f1, "peak": peak_megabytes()}


def compare(records: int, path: Path) -> dict[str, str]:
    in_fresh_process(write_file, records, path)
    column = {}
    for name, run in [("bayeslink", run_ours), *[("Splink", run_splink)] * bool(find_spec("splink"))]:
        started = time.perf_counter()
        found = in_fresh_process(run, path)
        column |= found.get("stages", {})
        column[f"{name}, in all"] = f"{time.perf_counter() - started:.1f} s, {found['peak']:,.0f} MB"
        column[f"{name}, F1"] = f"{found['f1']:.4f}"
    return column


if __name__ == "__main__":
    sizes = [int(size) for size in sys.argv[1:]] or [10_000, 100_000, 1_000_000]
    with tempfile.TemporaryDirectory() as folder:
        write_file(20_000, Path(folder, "warm.csv"))
        bayeslink.resolve(Path(folder, "warm.csv"), truth="entity", iterations=2)  # Compiles, untimed.
        table = pd.DataFrame({f"{n:,}": compare(n, Path(folder, f"{n}.csv")) for n in sizes})
    print_table(table.reset_index(names="Records").to_dict("records"))
