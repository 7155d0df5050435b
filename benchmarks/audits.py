"""How often audits hold the truth, on good fits and on bad ones: python benchmarks/audits.py"""

import logging
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import labelled
import numpy as np
import pandas as pd
from labelled import Labelled, labelled_files
from workloads import print_table

import bayeslink
from bayeslink.spec.options import available_cores

AUDITS, AUDIT_QUESTIONS = 40, 300
AS_IT_IS: dict[str, Any] = {}
TOO_LITTLE = {"interpretation": "strict", "threshold": 0.99}
TOO_MUCH = {"interpretation": "name_only", "threshold": 0.05}
FITS = {
    "": dict.fromkeys(
        ["review_cytology", "cddb", "amazon_google", "chicago_ece", "affiliations", "shiw"], AS_IT_IS
    ),
    ", linking too little": dict.fromkeys(["cora", "abt_buy", "brazil_suppliers"], TOO_LITTLE),
    ", linking too much": dict.fromkeys(["chicago_ece", "footballers"], TOO_MUCH),
}


def answered(questions: pd.DataFrame, result: bayeslink.Result, file: Labelled) -> pd.DataFrame:
    """The rows stay as they are, so the slow check of their values is left out."""
    return labelled.answered(questions.drop(columns="check"), result.clusters[file.options["truth"]])


def audits(name: str, file: Labelled, options: dict[str, Any]) -> dict[str, Any]:
    logging.disable(logging.WARNING)
    result = bayeslink.resolve(file.path, cores=1, iterations=100, **file.options, **options)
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
    files = labelled_files()
    fits = [(name + how, files[name], options) for how, own in FITS.items() for name, options in own.items()]
    with ProcessPoolExecutor(available_cores()) as pool:
        print_table(list(pool.map(audits, *zip(*fits))))
