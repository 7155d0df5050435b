"""A table for each of several samples, for analyses that carry the doubt about the links."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from bayeslink.chains.store import Posterior
from bayeslink.errors import InputError
from bayeslink.linking.tables import MOST_SOURCES, has_tables, side_by_side
from bayeslink.posterior.linkage import Linkage
from bayeslink.posterior.links import cluster_probabilities

# A drawn cluster's probability is its share of about this many samples.
COMPARED = 100
NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "boolean")


def drawn_tables(linkage: Linkage, n: int, linked: bool) -> Iterator[pd.DataFrame]:
    if not 1 <= n <= linkage.posterior.samples:
        raise InputError(
            f"Ask for 1 to {linkage.posterior.samples:,} draws, which is all there are (got {n})."
        )
    if linked and not has_tables(linkage):
        raise InputError(f"Linked tables need 2 to {MOST_SOURCES} sources. Leave out `linked`.")
    return (
        with_plain_numbers(
            side_by_side(linkage.survivors, cluster, np.arange(len(certainty)), certainty)
            if linked
            else linkage.survivors.entities(cluster, certainty)
        )
        for cluster, certainty in drawn_partitions(linkage.posterior, n)
    )


def drawn_partitions(posterior: Posterior, n: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For `n` samples spread over all chains: the rows' clusters from 0, and each cluster's probability."""
    # A chain's interpretations take turns, so the samples are drawn at random, one from each stretch.
    edges = np.arange(n + 1) * posterior.samples // n
    chosen = set(np.random.default_rng(0).integers(edges[:-1], edges[1:]).tolist())
    step = -(-posterior.samples // COMPARED)
    others = [labels.copy() for labels in islice(posterior.partitions(), 0, None, step)]
    for number, labels in enumerate(posterior.partitions()):
        if number in chosen:
            first, cluster = np.unique(labels, return_inverse=True)
            yield cluster, cluster_probabilities([labels, *others], labels)[first].round(6)


def with_plain_numbers(table: pd.DataFrame) -> pd.DataFrame:
    """Numbers that have gaps as floats with NaN, since statsmodels and others cannot read pandas' own missing value."""
    table = table.infer_objects()
    for name, column in table.items():
        if infer_dtype(column) in NUMBERS and (column.hasnans or column.dtype == object):
            numbers = pd.to_numeric(column).astype(float)
            table[name] = column if numbers.abs().max() > 2**53 else numbers  # Long ids would be rounded.
    return table
