"""bayeslink's defaults beside Splink, for F1 and time: python benchmarks/against_splink.py

Needs the `splink` extra, and BAYESLINK_MIRROR with febrl3.csv.gz and fake_1000.csv.gz (truth in `entity`).
Splink runs unsupervised, set up by hand for each file, and gets the better of two thresholds.
"""

import logging
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from workloads import MIRROR, print_table, public_data

import bayeslink
from bayeslink.data.cleaning import clean, tidy
from bayeslink.data.table import load_table
from bayeslink.posterior.metrics import pairwise_scores
from bayeslink.spec import Description

# The truth; each column with Splink's comparison for it; and blocking rules, which also train it.
FILES = {
    "RLdata": (
        "ent_id",
        {"fname_c1": "name", "lname_c1": "name", "by": "exact", "bm": "exact", "bd": "exact"},
        [["fname_c1", "lname_c1"], ["by", "bm", "bd"], ["fname_c1", "by"], ["lname_c1", "bd"]],
    ),
    "cora": (
        "class",
        {"author": "text", "title": "text", "venue": "text", "year": "exact"},
        [["title"], ["author"], ["year"]],
    ),
    "rest": (
        "class",
        {"name": "text", "addr": "text", "city": "exact", "type": "exact"},
        [["name"], ["addr"], ["city"]],
    ),
    "mu1-high-10000": (
        "uid",
        {"first_name": "name", "last_name": "name"}
        | dict.fromkeys(["gender", "zipcode", "birth_year", "birth_month", "birth_day"], "exact"),
        [
            ["first_name", "last_name"],
            ["birth_year", "birth_month", "birth_day"],
            ["last_name", "zipcode"],
            ["first_name", "zipcode"],
            ["zipcode", "birth_month", "birth_day"],
        ],
    ),
    "febrl3": (
        "entity",
        {
            "given_name": "name",
            "surname": "name",
            "date_of_birth": "code",
            "soc_sec_id": "code",
            "street_number": "exact",
            "postcode": "code",
        },
        [["soc_sec_id"], ["date_of_birth"], ["postcode"], ["given_name"], ["surname"]],
    ),
    "fake_1000": (
        "entity",
        {"first_name": "name", "surname": "name", "dob": "code", "city": "exact", "email": "text"},
        [["first_name", "surname"], ["dob"], ["email"], ["first_name"], ["surname"]],
    ),
}


def path_of(name: str) -> Path:
    return MIRROR / f"{name}.csv.gz" if MIRROR and name in ("febrl3", "fake_1000") else public_data(name)[0]


def run_splink(name: str) -> float:
    import splink.comparison_library as library
    from splink import DuckDBAPI, Linker, SettingsCreator, block_on

    comparisons = {
        "name": library.NameComparison,
        "text": lambda column: library.JaroWinklerAtThresholds(column, [0.95, 0.88, 0.7]),
        "code": lambda column: library.DamerauLevenshteinAtThresholds(column, [1, 2]),
        "exact": lambda column: library.ExactMatch(column).configure(term_frequency_adjustments=True),
    }
    truth, columns, blocks = FILES[name]
    table = load_table([path_of(name)], Description(truth=truth), [])
    frame = pd.DataFrame(
        {column: clean(tidy(table.text[column]), ["case", "punctuation"]) for column in columns}
    )
    frame = frame.astype(object).where(frame != "", None).assign(unique_id=frame.index)
    # Splink builds SQL from column names, and `by` is a keyword there.
    frame = frame.rename(columns={column: f"c_{column}" for column in columns})
    columns = {f"c_{column}": kind for column, kind in columns.items()}
    blocks = [[f"c_{column}" for column in block] for block in blocks]
    rules = [block_on(*block) for block in blocks]
    settings = SettingsCreator(
        link_type="dedupe_only",
        comparisons=[comparisons[kind](column) for column, kind in columns.items()],
        blocking_rules_to_generate_predictions=rules,
    )
    linker = Linker(DuckDBAPI().register(frame), settings)
    strict = block_on(*list(columns)[: 2 if len(columns) == 4 else 3])
    linker.training.estimate_probability_two_random_records_match([strict], recall=0.5)
    linker.training.estimate_u_using_random_sampling(max_pairs=2e6, seed=0)
    for rule in rules[:2]:
        linker.training.estimate_parameters_using_expectation_maximisation(rule)
    predictions, scores = linker.inference.predict(threshold_match_probability=0.5), []
    for threshold in (0.5, 0.95):
        clusters = linker.clustering.cluster_pairwise_predictions_at_threshold(predictions, threshold)
        labels = clusters.as_pandas_dataframe().sort_values("unique_id").cluster_id
        scores.append(pairwise_scores([pd.factorize(labels)[0]], np.asarray(table.truth))["f1"][0])
    return max(scores)


def run_both(name: str) -> dict[str, Any]:
    truth, columns, _ = FILES[name]
    started = time.perf_counter()
    theirs = run_splink(name)
    between = time.perf_counter()
    ours = bayeslink.resolve(path_of(name), truth=truth, columns=list(columns)).summary
    seconds = time.perf_counter() - between
    unaided = bayeslink.resolve(path_of(name), truth=truth).summary
    return {
        "Data": name,
        "Splink F1": f"{theirs:.3f}",
        "Splink s": f"{between - started:.0f}",
        "F1": f"{ours['point']['f1']:.3f}",
        "Seconds": f"{seconds:.0f}",
        "F1, no columns given": f"{unaided['point']['f1']:.3f}",
        "Calibration error": f"{ours['calibration_error']:.3f}",
        "Entities off by": f"{ours['entities']['median'] / ours['true_entities'] - 1:+.1%}",
        "R-hat": f"{ours['max_rhat']:.2f}",
    }


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    print_table([run_both(name) for name in FILES])
