"""The questions of an audit: a random sample of pairs, each with a known chance of being drawn.

The model only says where errors are likelier, so that more is asked there. If it is wrong the intervals widen, and
the estimates stay unbiased for the pairs in the frame. docs/review.md states the design.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslink.columns.cleaning import clean
from bayeslink.distances.table import Budget
from bayeslink.distances.trigram import trigram_table
from bayeslink.review.resolved import Resolved

# Beside the likely pairs, the frame holds this many look-alike ones for each linked pair, and at least FEWEST.
LOOKALIKES, FEWEST = 2.5, 200
# Whole records are compared by trigrams, apart from the model: this many nearest, exactly up to so many records.
NEAREST, EXACT_UP_TO, CHARACTERS = 5, 12_000, 200
# The chance of an error that is granted to any linked pair, and to any other in the frame.
LEAST_DOUBT_LINKED, LEAST_DOUBT = 0.04, 0.015
# A record's search for an earlier duplicate asks at most this many others, and of its own cluster at most this many.
DEPTH, DEPTH_WITHIN = 6, 3


@dataclass(frozen=True)
class Sample:
    """`drawn` has a row for each sampled pair: its `chance`, `linked`, and its `step` in the search, or -1."""

    questions: np.ndarray  # [question, 2]: rows
    drawn: pd.DataFrame
    needs: list[list[int]]  # by sampled pair: its own question, and then those of the search's earlier steps
    unasked: dict[str, float]  # for each kind of error, the most pairs that one more hit could stand for


def make_frame(resolved: Resolved) -> pd.DataFrame:
    """The pairs that can be asked: `earlier` < `later`, `linked`, `step`, and a `size` that sets their chance."""
    member = _membership(resolved)
    linked = sparse.triu(member @ member.T, k=1).tocoo()
    likely = sparse.triu(resolved.links).tocoo()
    alike = _lookalikes(resolved, max(LOOKALIKES * linked.nnz, FEWEST))
    ends = np.concatenate([[linked.row, linked.col], [likely.row, likely.col], alike], axis=1)
    frame = pd.DataFrame({"earlier": ends[0], "later": ends[1]}, dtype=np.int64).drop_duplicates(
        ignore_index=True
    )
    earlier, later = frame.earlier.to_numpy(), frame.later.to_numpy()
    frame["probability"] = resolved.probability(earlier, later)
    frame["linked"] = resolved.cluster[earlier] == resolved.cluster[later]
    frame = frame.assign(cluster=resolved.cluster[earlier])[resolved.may_link(earlier, later)]
    frame = frame.sort_values(
        ["later", "linked", "probability"], ascending=[True, False, False], kind="stable"
    )
    searched = frame.groupby(["later", "cluster"]).cumcount() < np.where(frame.linked, DEPTH_WITHIN, 1)
    step = frame[searched].groupby("later").cumcount().reindex(frame.index, fill_value=-1)
    frame["step"] = step.where(step < DEPTH, -1)
    return frame.assign(size=_sizes(frame)).reset_index(drop=True)


def _membership(resolved: Resolved) -> sparse.csr_array:
    n = len(resolved)
    return sparse.csr_array((np.ones(n, np.int32), (np.arange(n), resolved.cluster)), (n, n))


def _lookalikes(resolved: Resolved, most: float) -> np.ndarray:
    """[2, pair]: all pairs across the clusters of a look-alike pair. The model and the trigrams take turns."""
    n, (alike, log_odds), likely = len(resolved), resolved.lookalikes, sparse.triu(resolved.links).tocoo()
    ranked = np.concatenate(
        [np.column_stack([likely.row, likely.col])[np.argsort(-likely.data)], alike[np.argsort(-log_odds)]]
    )
    lists = []
    for pairs in (ranked, _by_trigrams(resolved)):
        ends = np.sort(resolved.cluster[pairs[resolved.may_link(*pairs.T)]])
        keys = pd.unique((ends[:, 0] * n + ends[:, 1])[ends[:, 0] != ends[:, 1]])
        lists.append(pd.Series(keys))
    one, two = np.divmod(pd.unique(pd.concat(lists).sort_index(kind="stable")), max(n, 1))
    size, member = np.bincount(resolved.cluster), _membership(resolved)
    kept = np.cumsum(size[one] * size[two]) <= most
    across = (
        member @ sparse.csr_array((np.ones(kept.sum()), (one[kept], two[kept])), (n, n)) @ member.T
    ).tocoo()
    return np.sort([across.row, across.col], axis=0)


def _by_trigrams(resolved: Resolved) -> np.ndarray:
    """[pair, 2], nearest first."""
    columns = [
        clean(resolved.table.text[name].str[:CHARACTERS], ["accents", "case", "punctuation"])
        for name in resolved.compared
    ]
    texts = list(map(" ".join, zip(*columns)))
    if len(texts) < 2 or not any(map(str.strip, texts)):
        return np.zeros((0, 2), int)
    table = trigram_table(texts, 0.9, Budget(nearest=NEAREST, exact_up_to=EXACT_UP_TO))
    return np.column_stack([table.entity_value, table.record_value])[
        np.argsort(table.distance, kind="stable")
    ]


def _sizes(frame: pd.DataFrame) -> pd.Series:
    """In proportion to the root of the chance of an error, which gives the least variance if that chance is right."""
    doubt = (1 - frame.probability + LEAST_DOUBT_LINKED).where(frame.linked, frame.probability + LEAST_DOUBT)
    for_pairs = np.sqrt(doubt)
    # A later step matters only if the first fails, and costs the steps before it.
    first_fails = (1 - frame.probability.groupby(frame.later).transform("first") + LEAST_DOUBT_LINKED).clip(
        upper=1
    )
    later_step = (frame.probability + LEAST_DOUBT) * first_fails / (frame.step.abs() + 1)
    for_entities = np.sqrt(doubt.where(frame.step == 0, later_step)) * (frame.step >= 0)
    return np.maximum(for_pairs / for_pairs.sum(), for_entities / for_entities.sum())


def draw_sample(frame: pd.DataFrame, questions: int, seed: int) -> Sample:
    """Priority sampling (Duffield, Lund and Thorup 2007). With the same seed, more questions extend fewer."""
    key = np.random.default_rng(seed).random(len(frame)) / frame["size"].to_numpy()
    earlier, later, step = (frame[name].to_numpy() for name in ("earlier", "later", "step"))
    asked: dict[int, int] = {}
    drawn, needs, threshold = [], [], np.inf
    for pair in np.argsort(key)[: questions + 1]:
        own = range(*np.searchsorted(later, [later[pair], later[pair] + 1]))
        wanted = [
            asked.setdefault(k, len(asked)) for k in (pair, *(k for k in own if 0 <= step[k] < step[pair]))
        ]
        if len(asked) > questions:
            threshold = key[pair]
            break
        drawn.append(pair)
        needs.append(wanted)
    chance = (frame["size"] * threshold).clip(upper=1)
    kinds = {
        "wrong": frame.linked,
        "missed": ~frame.linked,
        "parted": frame.linked & (frame.step == 0),
        "joined": (frame.step > 0) | (~frame.linked & (frame.step == 0)),
    }
    unasked = {
        name: float(np.max(1 / chance[kind].to_numpy() - 1, initial=0)) for name, kind in kinds.items()
    }
    rows = list(asked)[:questions]
    return Sample(
        np.column_stack([earlier[rows], later[rows]]), frame.assign(chance=chance).iloc[drawn], needs, unasked
    )
