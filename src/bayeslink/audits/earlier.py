"""The designs of earlier releases, by which the questions that they drew can still be scored."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayeslink.audits.design import (
    LEAST_DOUBT,
    LEAST_DOUBT_LINKED,
    doubt_of,
    numbered,
    with_chances,
    with_search,
)
from bayeslink.audits.frame import Texts, make_frame
from bayeslink.posterior.linkage import Linkage


def earlier_designs(linkage: Linkage) -> Iterator[pd.DataFrame]:
    texts = Texts(linkage, linkage.compared)
    for design in (_of_9e33a1f, _of_c5f2122):
        yield design(linkage, texts).assign(edge=False, remote=False)


def _of_9e33a1f(linkage: Linkage, texts: Texts) -> pd.DataFrame:
    frame = with_search(
        make_frame(linkage, texts, with_neighbours=True).assign(searchable=True), texts, linkage
    )
    return with_chances(frame.assign(doubt=doubt_of(frame))[(frame.step >= 0) | ~frame.neighbour], linkage)


def _of_c5f2122(linkage: Linkage, texts: Texts) -> pd.DataFrame:
    """Records go in row order."""
    frame = make_frame(linkage, texts)
    frame = frame.assign(record=frame.later, cluster=linkage.cluster[frame.earlier])
    frame = frame.sort_values(
        ["later", "linked", "probability"], ascending=[True, False, False], kind="stable"
    )
    frame = numbered(frame, frame.groupby(["later", "cluster"]).cumcount() < np.where(frame.linked, 3, 1), 6)
    first_fails = 1 - frame.probability.groupby(frame.later).transform("first") + LEAST_DOUBT_LINKED
    later_step = (frame.probability + LEAST_DOUBT) * first_fails.clip(upper=1) / (frame.step.abs() + 1)
    for_pairs = np.sqrt(doubt_of(frame))
    for_entities = np.sqrt(doubt_of(frame).where(frame.step == 0, later_step)) * (frame.step >= 0)
    size = np.maximum(for_pairs / for_pairs.sum(), for_entities / for_entities.sum())
    return frame.assign(size=size, lot=np.arange(len(frame))).reset_index(drop=True)
