"""One entity with many rows, among 1,000 other records: python benchmarks/large_clusters.py [ROWS...]

Each run is a fresh process on all cores, from reading to the written result.
"""

import logging
import sys
import tempfile
import time
from typing import Any

import pandas as pd
from workloads import in_fresh_process, peak_megabytes, print_table

import bayeslink
from bayeslink.simulate.households import simulate
from bayeslink.simulate.settings import Simulation


def run(rows: int) -> dict[str, Any]:
    logging.disable(logging.WARNING)
    people = simulate(Simulation(records=1000, distortion="low"))
    frame, started = pd.concat([people, people.iloc[[0] * rows]], ignore_index=True), time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        result = bayeslink.resolve(frame, truth="uid", out=folder)
    return {
        "Rows": f"{rows:,}",
        "Seconds": f"{time.perf_counter() - started:.0f}",
        "Peak MB": f"{peak_megabytes():,.0f}",
        "Pairs listed": f"{len(result.pairs):,}",
        "Clusters": result.summary["clusters"],
        "True entities": result.summary["true_entities"],
    }


if __name__ == "__main__":
    in_fresh_process(run, 0)  # Compiles, untimed.
    print_table([in_fresh_process(run, int(rows)) for rows in sys.argv[1:] or (2000, 20_000, 200_000)])
