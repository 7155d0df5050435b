"""Questions and audits, with the truth answering: python benchmarks/review_loop.py questions|audits [NAME...]"""

import logging
import sys
from typing import Any

import labelled
import numpy as np
import pandas as pd
from labelled import EARLIER, Labelled, labelled_files
from workloads import print_table

import bayeslink

ROUNDS, PER_ROUND = 2, 50
AUDITS, AUDIT_QUESTIONS = 200, 300


def answered(questions: pd.DataFrame, result: bayeslink.Result, file: Labelled) -> pd.DataFrame:
    return labelled.answered(questions, result.clusters[file.options["truth"]])


def f1(result: bayeslink.Result) -> float:
    return result.summary["point"]["f1"]


def questions(name: str, file: Labelled) -> dict[str, Any]:
    result = first = bayeslink.resolve(file.path, **file.options)
    labels = []
    for _ in range(ROUNDS):
        labels.append(answered(result.review[:PER_ROUND], first, file))
        result = bayeslink.resolve(file.path, **file.options, labels=labels)
    random = answered(first.pairs.sample(ROUNDS * PER_ROUND, random_state=0), first, file)
    blind = bayeslink.resolve(file.path, **file.options, labels=random)
    row = {"Data": name, "F1": f"{f1(first):.3f}"}
    for kind, after in (("asked", result), ("random", blind)):
        removed = (f1(after) - f1(first)) / (1 - f1(first))
        row |= {f"F1, {kind}": f"{f1(after):.3f}", f"Error removed, {kind}": f"{removed:.0%}"}
    return row


def audits(name: str, file: Labelled) -> dict[str, Any]:
    result = bayeslink.resolve(file.path, **file.options)
    truth = result.summary["point"] | {"entities": result.summary["true_entities"]}
    found = [
        result.audit(answered(result.audit_questions(AUDIT_QUESTIONS, seed), result, file), seed)
        for seed in range(AUDITS)
    ]
    row = {"Data": name}
    for figure, form in (("precision", ".3f"), ("recall", ".3f"), ("entities", ",.0f")):
        low, high = (np.array([audit[figure][end] for audit in found]) for end in ("low", "high"))
        held = np.mean((low <= truth[figure] + 1e-9) & (truth[figure] - 1e-9 <= high))
        row[figure.capitalize()] = format(truth[figure], form)
        row[f"{figure.capitalize()}: held, width"] = f"{held:.0%}, {np.median(high - low):{form}}"
    return row


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    files, measure = labelled_files(), {"questions": questions, "audits": audits}[sys.argv[1]]
    print_table([measure(name, files[name]) for name in sys.argv[2:] or list(files)[len(EARLIER) :]])
