"""Splink, unsupervised and set up by hand. Needs the `splink` extra."""

import logging
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from bayeslink.posterior.metrics import pairwise_scores


def splink_f1(
    frame: pd.DataFrame,
    truth: np.ndarray,
    kinds: dict[str, str],
    blocks: list[list[str]],
    thresholds: tuple[float, ...] = (0.5, 0.95),
    threads: int | None = None,
) -> float:
    """The best F1 over `thresholds`. `kinds` names each column's comparison.

    The first two `blocks` also train it. There, "title:8" stands for the first 8 characters of the title.
    """
    import duckdb
    from splink import DuckDBAPI, Linker, SettingsCreator, block_on

    logging.disable(logging.WARNING)
    frame = frame[list(kinds)].rename(columns=_in_sql)
    columns, rules = list(frame), [block_on(*map(_in_sql, block)) for block in blocks]
    settings = SettingsCreator(
        link_type="dedupe_only",
        comparisons=[_comparison(kind, column) for column, kind in zip(columns, kinds.values())],
        blocking_rules_to_generate_predictions=rules,
    )
    frame = pa.table(frame.where(frame != "").assign(unique_id=frame.index))
    database = DuckDBAPI(duckdb.connect(config={"threads": threads} if threads else {}))
    linker = Linker(database.register(frame), settings)
    # Long text may never repeat exactly, and Splink cannot start from no match.
    strict = rules[0] if ":" in blocks[0][0] else block_on(*columns[: 2 if len(columns) == 4 else 3])
    linker.training.estimate_probability_two_random_records_match([strict], recall=0.5)
    linker.training.estimate_u_using_random_sampling(max_pairs=2e6, seed=0)
    for rule in rules[:2]:
        linker.training.estimate_parameters_using_expectation_maximisation(rule)
    predictions, scores = linker.inference.predict(threshold_match_probability=0.5), []
    for threshold in thresholds:
        clusters = linker.clustering.cluster_pairwise_predictions_at_threshold(predictions, threshold)
        labels = clusters.as_pandas_dataframe().sort_values("unique_id").cluster_id
        scores.append(pairwise_scores([pd.factorize(labels)[0]], truth)["f1"][0])
    return max(scores)


def _in_sql(column: str) -> str:
    """Splink builds SQL from column names, and `by` is a keyword there."""
    name, _, length = column.replace(" ", "_").partition(":")
    return f"substr(c_{name}, 1, {length})" if length else f"c_{name}"


def _comparison(kind: str, column: str) -> Any:
    import splink.comparison_library as library

    match kind:
        case "name":
            return library.NameComparison(column)
        case "text":
            return library.JaroWinklerAtThresholds(column, [0.95, 0.88, 0.7])
        case "code":
            return library.DamerauLevenshteinAtThresholds(column, [1, 2])
        case "email":
            return library.EmailComparison(column)
        case _:
            return library.ExactMatch(column).configure(term_frequency_adjustments=True)
