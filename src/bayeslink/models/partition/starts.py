"""Dispersed starting partitions, so that agreement between chains means something."""

import numpy as np
from numpy.random import Generator

from bayeslink.columns.encoding import Records
from bayeslink.jit.decorators import entry, inline
from bayeslink.models.partition.bands import FAR, Bands, band_of, no_bands
from bayeslink.models.partition.candidates import Candidates

# Rough log odds above which records start linked, by chain: none, too many, the safest, a fair guess.
THRESHOLDS = (np.inf, -1.0, 6.0, 2.0)
FAIR_GUESS = 3


def starting_labels(
    rng: Generator, chain: int, records: Records, candidates: Candidates, within: Bands | None = None
) -> np.ndarray:
    """Clusters around random centres. With `within`, every member stays within the cut-off of each distance."""
    bounded = np.array([bool(within) and a.distance != "constant" for a in records.attributes.values()])
    bands = within or no_bands()
    labels = np.arange(len(records), dtype=np.uint32)
    threshold = THRESHOLDS[chain % len(THRESHOLDS)]
    if np.isfinite(threshold):
        _grow(
            rng.permutation(len(records)),
            records.values,
            records.groups,
            bands,
            candidates,
            bounded,
            threshold,
            np.zeros(len(labels), bool),
            np.full(len(labels), -1),
            labels,
        )
    return labels


@entry
def _grow(
    order: np.ndarray,
    values: np.ndarray,
    groups: np.ndarray,
    bands: Bands,
    candidates: Candidates,
    bounded: np.ndarray,
    threshold: float,
    taken: np.ndarray,
    group_taken_by: np.ndarray,
    labels: np.ndarray,
) -> None:
    for centre in order:
        if taken[centre]:
            continue
        taken[centre], group_taken_by[groups[centre]] = True, centre
        for position in range(candidates.first[centre], candidates.first[centre + 1]):
            other = candidates.record[position]
            free = not taken[other] and group_taken_by[groups[other]] != centre
            if (
                free
                and candidates.log_odds[position] > threshold
                and _near(values, bands, bounded, centre, other)
            ):
                taken[other], labels[other], group_taken_by[groups[other]] = True, centre, centre


@inline
def _near(values: np.ndarray, bands: Bands, bounded: np.ndarray, centre: int, other: int) -> bool:
    for attribute in range(values.shape[1]):
        y, x = values[centre, attribute], values[other, attribute]
        if bounded[attribute] and x >= 0 and x != y and (y < 0 or band_of(bands, y, x) == FAR):
            return False
    return True
