"""Each record's nearest others by their texts. No fit has a say in these, so a bad one cannot hide them."""

import numpy as np
import pandas as pd

from bayeslink.audits.frame import EXACT_UP_TO, Texts
from bayeslink.columns.roles import roles_of
from bayeslink.distances.table import Budget
from bayeslink.distances.trigram import trigram_table
from bayeslink.posterior.linkage import Linkage
from bayeslink.runtime.arrays import places_in_groups

# By the whole record, and again by its name. In a long file fewer are kept, so as to make about this many pairs.
NEAREST, FEWEST, MOST_PAIRS = 12, 3, 1_000_000


def neighbours(linkage: Linkage) -> pd.DataFrame:
    """Rows `earlier` < `later`; their `closeness`, from 0 for strangers to 1; and whether they lie at the `edge`."""
    records = linkage.prepared.records
    names = [
        part
        for name, role in zip(records.attributes, roles_of(records))
        if role == "name"
        for part in linkage.parts[name]
    ]
    views = [linkage.compared] + [names] * (0 < len(names) < len(linkage.compared))
    found = pd.concat([_nearest(linkage, Texts(linkage, columns).texts) for columns in views])
    return found.groupby(["earlier", "later"], as_index=False).agg({"closeness": "max", "edge": "min"})


def _nearest(linkage: Linkage, texts: list[str]) -> pd.DataFrame:
    count = int(np.clip(MOST_PAIRS // max(len(texts), 1), FEWEST, NEAREST))
    if len(texts) < 2 or not any(map(str.strip, texts)):
        y, x, distance = np.zeros((3, 0), int)
    else:
        y, x, distance = trigram_table(texts, 0.9, Budget(nearest=count, exact_up_to=EXACT_UP_TO)).pairs
    order = np.lexsort([distance.round(6), y])
    y, x, distance = y[order], x[order], distance[order].round(6)
    edge = places_in_groups(y) >= 2 * count // 3
    # Most records run out of duplicates before their lists end, so that is how near strangers come.
    strangers = np.quantile(np.append(distance[edge], 1), 0.75) + 1e-6
    closeness = np.maximum(1 - distance / strangers, 0)
    found = pd.DataFrame(
        {"earlier": np.minimum(y, x), "later": np.maximum(y, x), "closeness": closeness, "edge": edge}
    )
    return found[linkage.may_link(y, x)].astype({"earlier": np.int64, "later": np.int64})
