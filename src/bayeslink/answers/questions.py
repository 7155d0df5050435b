"""The pairs whose answers would help most.

An answer mends the clusters only if it goes against them, and then it mends many pairs at once. So a question is
worth the sum, over the pairs that it would settle, of the chance that the clusters have that pair wrong. Models are
too sure of themselves, so square roots of those chances are summed, which gives more room to the small ones.
"""

import numpy as np
import pandas as pd
from scipy import sparse, special
from scipy.sparse.csgraph import connected_components

from bayeslink.columns.guidance import SET_ASIDE
from bayeslink.posterior.linkage import Linkage

QUESTIONS = 200
# Records that are linked with this probability move together, so one of them can be asked for all.
SURE = 0.97
# The most chance that is granted to a pair that looks alike and yet is hardly ever linked.
OVERRULED = 0.01
# Every so many questions, one checks a link that the model is sure of.
CHECK_EVERY, MOST_CHECKED = 8, 20_000
CONTRADICTS, LOOKS_WRONG = "second look: answers contradict each other", "second look: the answer looks wrong"


def choose_questions(linkage: Linkage) -> pd.DataFrame:
    """`one` and `two` (rows), `probability` and `why`, best first."""
    pairs = _open_pairs(linkage)
    doubts, checks = _doubts(linkage, pairs), _checks(linkage, pairs)
    doubts["turn"] = np.arange(len(doubts)) * CHECK_EVERY / (CHECK_EVERY - 1)
    checks["turn"] = (np.arange(len(checks)) + 1) * CHECK_EVERY - 1.5
    both = (
        pd.concat(
            [_second_looks(linkage).assign(turn=-2.0), _disputes(linkage).assign(turn=-1.0), doubts, checks]
        )
        .sort_values("turn", kind="stable")
        .drop_duplicates(["one", "two"])
    )
    return both[["one", "two", "probability", "why"]][:QUESTIONS].reset_index(drop=True)


def questions_to_fill_in(linkage: Linkage, asked: pd.DataFrame) -> pd.DataFrame:
    return linkage.question_table(
        asked[["one", "two"]].to_numpy(int),
        dict(asked[["probability", "why"]]) | {"kind": np.where(asked.why == LOOKS_WRONG, "firm", "")},
    )


def _second_looks(linkage: Linkage) -> pd.DataFrame:
    fit, aside = linkage.posterior.fit, linkage.answers.of_kind(SET_ASIDE).pairs
    aside = aside[aside[:, 0] != aside[:, 1]]
    doubted = fit["rows"][fit["doubted"]] if fit else aside[:0]
    one, two = np.sort(np.vstack([aside, doubted])).T
    why = np.repeat([CONTRADICTS, LOOKS_WRONG], [len(aside), len(doubted)])
    return pd.DataFrame({"one": one, "two": two, "probability": linkage.probability(one, two), "why": why})


def _disputes(linkage: Linkage) -> pd.DataFrame:
    """The pairs that tell the interpretations apart. An answer to one bears on all that are like it."""
    fit = linkage.posterior.fit
    one, two = np.sort(fit["rows"][fit["disputes"]] if fit else np.zeros((0, 2), int)).T
    asked = pd.DataFrame({"one": one, "two": two, "probability": linkage.probability(one, two)})
    return asked.assign(why="interpretations differ")


def _open_pairs(linkage: Linkage) -> pd.DataFrame:
    """The likely and the look-alike pairs, with `open` false where the answers settle them."""
    links = sparse.triu(linkage.links).tocoo()
    (alike, log_odds) = linkage.lookalikes
    # Within a large cluster, the pairs with its hub stand for all.
    apart = (linkage.cluster[alike[:, 0]] != linkage.cluster[alike[:, 1]]) | ~linkage.in_large[alike[:, 0]]
    alike, log_odds = alike[apart], log_odds[apart]
    one, two = np.hstack([np.array([links.row, links.col]), np.sort(alike).T])
    probability = linkage.probability(one, two)
    granted = np.where(
        probability > 0, probability, OVERRULED * special.expit(np.append(links.data, log_odds))
    )
    pairs = pd.DataFrame({"one": one, "two": two, "probability": probability, "granted": granted})
    pairs = pairs.drop_duplicates(["one", "two"], ignore_index=True)
    one, two = pairs.one.to_numpy(), pairs.two.to_numpy()
    unsettled = linkage.known.open(linkage.groups, one, two) & ~linkage.rules.forbid(one, two)
    return pairs.assign(open=unsettled, linked=linkage.cluster[one] == linkage.cluster[two])


def _doubts(linkage: Linkage, pairs: pd.DataFrame) -> pd.DataFrame:
    """One question for each two clusters that may be one, and for each part that may not belong in its cluster."""
    n = len(linkage.clusters)
    sure = pairs[pairs.linked & (pairs.probability >= SURE)]
    graph = sparse.coo_array((np.ones(len(sure)), (sure.one, sure.two)), (n, n))
    part = connected_components(graph, directed=False)[1]
    pairs = pairs[pairs.open & (part[pairs.one] != part[pairs.two])]
    a, b = part[pairs.one], part[pairs.two]
    size = np.bincount(part)
    smaller = np.where((size[a] < size[b]) | ((size[a] == size[b]) & (a > b)), a, b)
    clusters = np.sort([linkage.cluster[pairs.one], linkage.cluster[pairs.two]], axis=0)
    wrong = np.where(pairs.linked, 1 - pairs.granted, pairs.granted)
    pairs = pairs.assign(
        subject=np.where(pairs.linked, -1 - smaller, clusters[0] * n + clusters[1]),
        worth=np.sqrt(wrong),
        # The pair that stands best for the others: between large parts, and with a likely link.
        standing=np.where(pairs.linked, np.maximum(size[a], size[b]), pairs.granted * size[a] * size[b]),
    )
    pairs["worth"] = pairs.groupby("subject").worth.transform("sum")
    best = pairs.sort_values(["worth", "standing"], ascending=False, kind="stable").drop_duplicates("subject")
    best = best[:QUESTIONS]
    return best.assign(why=np.where(best.probability > 0, "doubtful", "alike, but kept apart"))


def _checks(linkage: Linkage, pairs: pd.DataFrame) -> pd.DataFrame:
    """A sure link of each kind, where a kind is the set of columns that differ. Common and wide kinds come first."""
    sure = pairs[pairs.open & pairs.linked & (pairs.probability >= SURE)]
    sure = sure.sample(min(len(sure), MOST_CHECKED), random_state=0)
    text = linkage.table.text[linkage.compared]
    one, two = (text.iloc[sure[end]].to_numpy(object) for end in ("one", "two"))
    differs = (one != two) & (one != "") & (two != "")
    kind = pd.factorize(pd.Series([row.tobytes() for row in differs], dtype=object))[0]
    sure = sure.assign(kind=kind, worth=np.bincount(kind)[kind] ** 0.5 * (differs.sum(axis=1) ** 2 + 0.1))
    best = sure.sort_values(["worth", "probability"], ascending=[False, True], kind="stable").drop_duplicates(
        "kind"
    )
    return best[: QUESTIONS // CHECK_EVERY].assign(why="check of a sure link")
