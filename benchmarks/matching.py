"""`match` beside a full refit: python benchmarks/matching.py [accuracy|speed]"""

import logging
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from contacts import contacts
from labelled import labelled_files
from workloads import print_table

import bayeslink

FILES, SEED = ("febrl3", "RLdata", "abt_buy"), 7
RECORDS, SOUGHT, TURNS = 100_000, 1_000, 3


def f1(cluster: np.ndarray, truth: np.ndarray, held: np.ndarray, among_held: bool) -> float:
    """Over the pairs of a held-out record and a stored one, and perhaps those of two held-out ones."""

    def pairs(*labels: np.ndarray) -> float:
        counts = pd.Series(held).groupby(list(labels)).agg(["sum", "size"])
        out, stored = counts["sum"], counts["size"] - counts["sum"]
        return out @ stored + among_held * out @ (out - 1) / 2

    return 2 * pairs(cluster, truth) / (pairs(cluster) + pairs(truth))


def accuracy(name: str) -> dict[str, str]:
    frame, options = labelled_files()[name].unaided()
    held, truth = np.random.default_rng(0).random(len(frame)) < 0.1, pd.factorize(frame[options["truth"]])[0]
    stored = bayeslink.resolve(frame[~held], seed=SEED, **options)
    best = stored.match(frame[held].drop(columns=options["truth"])).drop_duplicates("record")
    matched = -1 - np.arange(len(frame))
    matched[~held] = stored.clusters.cluster_id
    sure = best[best.cluster_id.notna() & (best.probability > 0.5)]
    matched[np.flatnonzero(held)[sure.record]] = sure.cluster_id
    refit = bayeslink.resolve(frame, seed=SEED, **options).clusters.cluster_id.to_numpy()
    return {"Data": name} | {
        f"{way}, {pairs}": f"{f1(cluster, truth, held, among_held):.3f}"
        for pairs, among_held in (("with stored records", False), ("all pairs", True))
        for way, cluster in (("match", matched), ("refit", refit))
    }


def seconds(folder: Path, *arguments: str) -> float:
    started = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "bayeslink", *arguments], cwd=folder, check=True, capture_output=True
    )
    return time.perf_counter() - started


def speed(folder: Path) -> None:
    frame = contacts(RECORDS + SOUGHT).drop(columns="entity")
    for name, part in {"stored": frame[:RECORDS], "new": frame[RECORDS:], "all": frame}.items():
        part.to_csv(folder / f"{name}.csv", index=False)
    seconds(folder, "resolve", "stored.csv", "--out", "stored")
    commands = {
        "A fresh run": ["resolve", "all.csv", "--out", "all"],
        "match": ["match", "stored", "new.csv", "--out", "matches.csv"],
        "add": ["add", "stored", "new.csv", "--out", "added"],
    }
    times = np.median([[seconds(folder, *own) for own in commands.values()] for _ in range(TURNS)], axis=0)
    print_table(
        [
            {"Command": n, "Seconds": f"{t:.1f}", "Share": f"{t / times[0]:.2f}"}
            for n, t in zip(commands, times)
        ]
    )
    result, single = bayeslink.load(folder / "stored"), []
    for row in range(RECORDS, RECORDS + 200):
        started = time.perf_counter()
        result.match(frame[row : row + 1])
        single.append(1000 * (time.perf_counter() - started))
    median, slow = np.quantile(single[1:], [0.5, 0.95])
    print(
        f"One record: {single[0]:.0f} ms at first, then {median:.0f} ms (median) and {slow:.0f} ms (95th centile)."
    )


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    if "speed" not in sys.argv:
        print_table([accuracy(name) for name in FILES])
    if "accuracy" not in sys.argv:
        with tempfile.TemporaryDirectory() as name:
            speed(Path(name))
