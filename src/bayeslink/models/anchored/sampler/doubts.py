"""The pairs whose links are in doubt. Chains attend to the others less often, which changes only their speed."""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayeslink.models.partition.candidates import Candidates

# A record is settled if its chance of leaving its cluster stayed below a limit in the pilot's last sweeps. The limit
# lies in this range, and is such that the settled records make up this share of the variance, if that can be.
FIRM, SETTLED_SHARE = (1e-4, 0.02), 0.05


class Doubts(NamedTuple):
    """Parts of the graph of resemblance."""

    links: Candidates  # where a record might move
    merges: Candidates  # those, and likely pairs between clusters: these may be one, however firmly each record sits


def find_doubts(graph: Candidates, labels: np.ndarray, leaving: np.ndarray) -> Doubts:
    """In a large cluster nearly every record has some weak pair, so the pilot's sweeps say more than pairs do."""
    n, record = len(labels), np.repeat(np.arange(len(labels)), np.diff(graph.first))
    linked, known = labels[record] == labels[graph.record], ~np.isnan(leaving)
    # A record that was never weighed is taken to be like its fellows, or if it has none, as its pairs suggest.
    fellows = np.bincount(labels[known], leaving[known], n) / np.maximum(np.bincount(labels, known, n), 1)
    drawn, alone = special.expit(graph.log_odds), np.bincount(labels, minlength=n)[labels] == 1
    chance = np.where(known, leaving, fellows[labels] + alone * np.bincount(record, drawn, n))
    ordered = np.sort(chance)
    variance = np.minimum(ordered, 0.25).cumsum()
    firm = np.clip(ordered[np.searchsorted(variance, SETTLED_SHARE * variance[-1])], *FIRM)
    moves = (chance >= firm)[record] & (linked | (drawn >= firm))
    return Doubts(pairs_where(graph, moves), pairs_where(graph, moves | (~linked & (graph.log_odds > 0))))


def pairs_where(graph: Candidates, kept: np.ndarray) -> Candidates:
    return Candidates(np.append(0, kept.cumsum())[graph.first], graph.record[kept], graph.log_odds[kept])
