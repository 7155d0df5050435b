"""The pairs whose links are in doubt. Chains attend to the others less often, which changes only their speed."""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayeslink.models.partition.candidates import Candidates

# A record is settled if its chance of leaving its cluster is below a limit. The limit lies in this range, and is such
# that the settled records make up this share of the variance, if that can be.
FIRM, SETTLED_SHARE = (1e-6, 0.01), 0.01


class Doubts(NamedTuple):
    """Parts of the graph of resemblance."""

    links: Candidates  # where a record might move
    merges: Candidates  # those, and likely pairs between clusters: these may be one, however firmly each record sits


def find_doubts(graph: Candidates, labels: np.ndarray, leaving: np.ndarray) -> Doubts:
    """`leaving` is each record's highest chance of leaving in the pilot's last sweeps, or NaN.

    Those sweeps see only a few values of the parameters, so a record's pairs may still put it in doubt.
    """
    record = np.repeat(np.arange(len(labels)), np.diff(graph.first))
    linked, drawn = labels[record] == labels[graph.record], special.expit(graph.log_odds.astype(float))
    strongest = np.zeros(len(labels))
    np.maximum.at(strongest, record[linked], drawn[linked])
    # In a large cluster nearly every record has some weak pair, so only its strongest counts.
    alone = np.bincount(labels)[labels] == 1
    chance = np.fmax(leaving, np.where(alone, np.bincount(record, drawn, len(labels)), 1 - strongest))
    ordered = np.sort(chance)
    variance = np.minimum(ordered, 0.25).cumsum()
    firm = np.clip(ordered[np.searchsorted(variance, SETTLED_SHARE * variance[-1])], *FIRM)
    moves = (chance >= firm)[record] & (linked | (drawn >= firm))
    return Doubts(pairs_where(graph, moves), pairs_where(graph, moves | (~linked & (graph.log_odds > 0))))


def pairs_where(graph: Candidates, kept: np.ndarray) -> Candidates:
    return Candidates(np.append(0, kept.cumsum())[graph.first], graph.record[kept], graph.log_odds[kept])
