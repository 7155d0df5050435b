"""What answers gain, with the truth answering: python benchmarks/teaching.py [--wrong SHARE] [--all] [NAME...]

By default, on the suite's runs whose recorded F1 is below 0.9. The questions are those of the live page, ten at
a time, and the answers count as a person's. Each figure is from a whole fit with the answers so far as its labels.
"""

import argparse
import logging
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from labelled import Labelled, labelled_files
from workloads import print_table

import bayeslink
from bayeslink.answers.tutor import Tutor
from bayeslink.columns.guidance import Answers
from bayeslink.spec.options import available_cores

SEED, ROUND = 7, 10
# Short chains move F1 by about 0.003.
SAMPLING = {"chains": 2, "iterations": 120}


def curve(points: list[int], wrong: float, name: str, file: Labelled) -> dict[str, Any]:
    logging.disable(logging.WARNING)
    frame, options = file.unaided()
    resolve = partial(bayeslink.resolve, frame, seed=SEED, cores=1, **SAMPLING, **options)
    result, answers, rng = resolve(), Answers(), np.random.default_rng(SEED)
    linkage, row = result._linkage, {"Data": name, "0": result.summary["point"]["f1"]}
    tutor = Tutor(linkage.prepared.records, linkage.prepared.fitted, len(frame), linkage.settings, 1)
    for point in points:
        while len(answers) < point and len(pairs := tutor.learn(answers).questions(ROUND)):
            one, two = linkage.table.truth[pairs.T]
            answers += Answers.of(pairs, (one == two) ^ (rng.random(len(pairs)) < wrong))
        labels = pd.DataFrame(answers.pairs, columns=["record_a", "record_b"]).assign(same=answers.same)
        summary = resolve(labels=labels).summary
        row[str(point)] = summary["point"]["f1"]
        row |= {"Expected at 100": summary["expected_f1"]} if point == 100 else {}
    print(row, file=sys.stderr, flush=True)
    return row


if __name__ == "__main__":
    parser, files = argparse.ArgumentParser(), labelled_files()
    parser.add_argument(
        "--wrong", type=float, default=0, help="the share of the answers that are turned round"
    )
    parser.add_argument("--all", action="store_true", help="the whole suite")
    parser.add_argument("--points", type=int, nargs="+", default=[20, 50, 100, 200])
    parser.add_argument("names", nargs="*")
    asked = parser.parse_args()
    suite = {name: file.recorded["released"] for name, file in files.items() if file.recorded}
    names = asked.names or [name for name, released in suite.items() if released < 0.9 or asked.all]
    with ProcessPoolExecutor(available_cores()) as pool:
        rows = pool.map(partial(curve, asked.points, asked.wrong), names, map(files.__getitem__, names))
        table = pd.DataFrame(rows).set_index("Data")
    table.loc["Mean"] = table.mean()
    print_table(table.round(3).reset_index().to_dict("records"))
