"""The workloads of `make bench` in this checkout and another, by turns: python benchmarks/paired.py OTHER

A machine's speed drifts, and differs between its cores. So both chains run on one core, a few iterations at a time.
"""

import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

HOME = Path(__file__).parent.parent
THIN, TURNS = 10, 50
chain: Any = None  # in each worker


def enter(checkout: Path) -> None:
    """Nothing of bayeslink may be imported before this."""
    sys.path[:0] = [str(checkout / "benchmarks"), str(checkout / "src")]


def burn_in(data: str, model: dict[str, Any], iterations: int) -> None:
    from workloads import Workload, public_data

    global chain
    os.sched_setaffinity(0, os.sched_getaffinity(os.getppid()))
    chain = Workload.build(*public_data(data), model).sampler.start(
        np.random.Generator(np.random.SFC64(0)), 0
    )
    chain.advance(iterations)
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])


def milliseconds(calls: int) -> float:
    started = time.thread_time()
    for _ in range(calls):
        chain.advance(THIN)
    return 1000 * (time.thread_time() - started) / (calls * THIN)


def time_both(other: Path, data: str, model: dict[str, Any], iterations: int) -> tuple[float, float, float]:
    """The other checkout's milliseconds for an iteration, ours, and our share of its time."""
    with ExitStack() as stack:
        workers = [
            stack.enter_context(ProcessPoolExecutor(1, get_context("spawn"), enter, (checkout.resolve(),)))
            for checkout in (other, HOME)
        ]
        for started in [worker.submit(burn_in, data, model, iterations) for worker in workers]:
            started.result()
        calls = max(iterations // (THIN * TURNS), 1)
        times = np.array([[w.submit(milliseconds, calls).result() for w in workers] for _ in range(TURNS)])
    return *np.median(times, axis=0), np.median(times[:, 1] / times[:, 0])


if __name__ == "__main__":
    from speed import WORKLOADS
    from workloads import print_table

    rows = []
    for name, (data, model, _, iterations) in WORKLOADS.items():
        theirs, ours, share = time_both(Path(sys.argv[1]), data, model, iterations)
        rows.append(
            {"Workload": name, "Other ms": f"{theirs:.2f}", "Our ms": f"{ours:.2f}", "Share": f"{share:.3f}"}
        )
    print_table(rows)
