"""How long the live page keeps a person waiting: python benchmarks/live_review.py [RECORDS]"""

import logging
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from contacts import contacts
from workloads import print_table

import bayeslink
from bayeslink.live.review import Review
from bayeslink.spec.options import available_cores

ANSWERS = 50


def seconds(action: Callable[[], object]) -> float:
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def measure(folder: Path, records: int) -> dict[str, list[float]]:
    frame = contacts(records)
    bayeslink.resolve(frame, truth="entity", out=folder)
    started = time.perf_counter()
    review = Review(folder, available_cores())
    times = {"Starting": [time.perf_counter() - started], "The next question": [], "A round of learning": []}
    state = review.state()
    for _ in range(ANSWERS):
        one, two = state["question"]["pair"]
        started = time.perf_counter()
        review.answer(one, two, bool(frame.entity[one] == frame.entity[two]))
        state = review.state()
        times["The next question"].append(time.perf_counter() - started)
        if state["should_learn"]:
            times["A round of learning"].append(seconds(review.learn))
            state = review.state()
    return times | {
        "Opening a cluster": [seconds(lambda: review.cluster(0))],
        "Updating": [seconds(review.update)],
    }


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as name:
        found = measure(Path(name), int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
    print_table(
        [
            {"Step": step, "Median, s": f"{np.median(own):.2f}", "Longest": f"{max(own):.2f}"}
            for step, own in found.items()
        ]
    )
