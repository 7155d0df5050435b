"""The default command on made-up registers: python benchmarks/large_files.py [RECORDS...] [--workers N...]

Each run is a fresh process on all cores, timed from its start to its end. Splink runs beside it if it is installed,
and so does a local cluster of each size in `--workers`: plain, and then with `--on-worker`. Needs Linux.
"""

import argparse
import hashlib
import io
import logging
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
from contacts import COLUMNS
from register import write_register
from splink_runs import splink_f1
from workloads import in_fresh_process, peak_megabytes, print_table

import bayeslink
from bayeslink.cli.resolve import resolve as resolve_command
from bayeslink.runtime.files import read_json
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
    """The seconds, the peak megabytes and the megabytes sent, from the first report of each stage to the next's."""

    def __init__(self) -> None:
        self.found: dict[str, tuple[float, float, float]] = {}
        self.stage, self.started, self.sent = "Starting", time.perf_counter(), megabytes_sent()
        self.lock = threading.Lock()

    def hear(self, stage: str, done: int = 0, planned: int = 0) -> None:
        stage = stage.partition(" of ")[0]
        with self.lock:  # Chains report from their own threads.
            if stage != self.stage:
                self._turn_to(stage)

    def _turn_to(self, stage: str) -> None:
        (seconds, peak, sent), now, sent_now = (
            self.found.get(self.stage, (0, 0, 0)),
            time.perf_counter(),
            megabytes_sent(),
        )
        self.found[self.stage] = (
            seconds + now - self.started,
            max(peak, peak_megabytes()),
            sent + sent_now - self.sent,
        )
        Path("/proc/self/clear_refs").write_text("5")  # Starts a new peak.
        self.stage, self.started, self.sent = stage, now, sent_now


def megabytes_sent() -> float:
    """By all processes, over the loopback address. A piece counts twice if it goes through the scheduler."""
    return psutil.net_io_counters(pernic=True, nowrap=False)["lo"].bytes_sent / 2**20


def write_file(records: int, path: Path) -> dict[str, Any]:
    write_register(records, path)
    return {}


def run_ours(path: Path, workers: int = 0, led: bool = False) -> dict[str, Any]:
    stages, found = Stages(), {}
    with listening(stages.hear), ExitStack() as stack:
        client, out = None, Path(stack.enter_context(tempfile.TemporaryDirectory()))
        if workers:
            from bayeslink.runtime.cluster import local_client

            client = stack.enter_context(local_client(workers))
        if led:
            with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
                resolve_command(out, [str(path)], truth="entity", cluster=client, on_worker=True)
            summary = read_json(out / "summary.json")
        else:
            summary = bayeslink.resolve(path, truth="entity", out=out, cluster=client).summary
        stages.hear("")
        if client:
            theirs = sum(client.run(time.process_time).values())
            found["Workers' share of the processor time"] = f"{theirs / (theirs + time.process_time()):.0%}"
            found["Largest worker"] = f"{max(client.run(peak_megabytes).values()):,.0f} MB"
        found["Samples' digest"] = hashlib.sha256(
            (out / "posterior/partitions.npz").read_bytes()
        ).hexdigest()[:8]
    for stage, (seconds, peak, sent) in stages.found.items():
        found[stage] = f"{seconds:.1f} s, {peak:,.0f} MB" + f", {sent:,.0f} MB sent" * bool(workers)
    return {
        "rows": found,
        "f1": summary["point"]["f1"],
        "peak": max(peak for _, peak, _ in stages.found.values()),
    }


def run_splink(path: Path) -> dict[str, Any]:
    frame = pd.read_csv(path, dtype=dict.fromkeys(COLUMNS, "str"), keep_default_na=False, engine="pyarrow")
    f1 = splink_f1(frame, np.asarray(frame.entity), KINDS, BLOCKS, thresholds=(0.5,))
    return {"rows": {}, "f1": f1, "peak": peak_megabytes()}


def compare(path: Path, clusters: list[int]) -> dict[str, dict[str, str]]:
    runs = {"threads": run_ours} | {f"{n} workers": partial(run_ours, workers=n) for n in clusters}
    runs |= {f"{n} workers, --on-worker": partial(run_ours, workers=n, led=True) for n in clusters}
    columns = {}
    for name, run in (runs | ({"Splink": run_splink} if find_spec("splink") else {})).items():
        started = time.perf_counter()
        found = in_fresh_process(run, path)
        whole = f"{time.perf_counter() - started:.1f} s, {found['peak']:,.0f} MB"
        columns[name] = found["rows"] | {"In all": whole, "F1": f"{found['f1']:.4f}"}
        print(path.stem, name, columns[name], file=sys.stderr, flush=True)
    return columns


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("sizes", type=int, nargs="*", default=[200_000, 1_000_000])
    parser.add_argument("--workers", type=int, nargs="+", default=[])
    parser.add_argument(
        "--files", type=Path, help="a folder in which the registers are kept for another time"
    )
    asked, table = parser.parse_args(), {}
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as scratch:
        files = {n: Path(asked.files or scratch, f"{n}.csv") for n in (20_000, *asked.sizes)}
        for n, file in files.items():
            if not file.exists():
                in_fresh_process(write_file, n, file)
        bayeslink.resolve(files[20_000], truth="entity", iterations=2)  # Compiles, untimed.
        for n in asked.sizes:
            table |= {f"{n:,}, {name}": own for name, own in compare(files[n], asked.workers).items()}
    print_table(pd.DataFrame(table).fillna("").reset_index(names="Records").to_dict("records"))
