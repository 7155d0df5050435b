"""The records whose links are in doubt. Chains visit the others less often, which changes only their speed."""

import numpy as np

from bayeslink.models.partition.candidates import Candidates

# A pair is settled if its log odds are this far from even, on the side of the pilot's partition.
SETTLED = 7.0
# So is a record that never had more than this chance of leaving its cluster.
FIRM = 0.02


def in_doubt(graph: Candidates, labels: np.ndarray, leaving: np.ndarray) -> np.ndarray:
    """In a large cluster nearly every record has some weak pair, so the pilot's sweeps say more than pairs do.

    But records that each sit firmly can still be in two clusters that are one. A likely pair between them shows that.
    """
    n, record = len(labels), np.repeat(np.arange(len(labels)), np.diff(graph.first))
    linked = labels[record] == labels[graph.record]
    unsettled = np.bincount(record, np.where(linked, graph.log_odds, -graph.log_odds) < SETTLED, n) > 0
    torn = np.bincount(record, ~linked & (graph.log_odds > 0), n) > 0
    # A record that was never weighed is taken to be like its fellows.
    known = ~np.isnan(leaving)
    fellows = np.bincount(labels[known], leaving[known], n) / np.maximum(np.bincount(labels, known, n), 1)
    return torn | (unsettled & (np.where(known, leaving, fellows[labels]) > FIRM))
