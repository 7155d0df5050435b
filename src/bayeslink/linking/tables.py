"""The sources side by side, and how they overlap."""

from collections import Counter

import numpy as np
import pandas as pd

from bayeslink.chains.diagnostics import interval
from bayeslink.posterior.entities import Survivors, or_blank, unused_name
from bayeslink.posterior.linkage import Linkage
from bayeslink.tables.sources import short_names
from bayeslink.values.cells import as_text

# A set of sources is one bit for each.
MOST_SOURCES = 60


def has_tables(linkage: Linkage) -> bool:
    return 1 < linkage.table.sources.nunique() <= MOST_SOURCES


def linked_table(linkage: Linkage) -> pd.DataFrame:
    ids, first, cluster = np.unique(linkage.clusters.cluster_id, return_index=True, return_inverse=True)
    return side_by_side(
        linkage.survivors, cluster, ids, linkage.clusters.cluster_probability.to_numpy()[first]
    )


def side_by_side(
    survivors: Survivors, cluster: np.ndarray, ids: np.ndarray, certainty: np.ndarray
) -> pd.DataFrame:
    """`cluster` numbers the rows from 0, and `ids` and `certainty` are by cluster."""
    table, columns = survivors.table, {"cluster_id": ids, "cluster_probability": certainty}
    source, names = pd.factorize(table.sources)
    names = list(short_names(names).values())
    columns |= {
        f"records_{name}": np.bincount(cluster[source == k], minlength=len(ids))
        for k, name in enumerate(names)
    }
    filled = {name: (as_text(table.given[name]) != "").to_numpy() for name in survivors.names}
    for k, name in enumerate(names):
        rows = np.flatnonzero(source == k)
        present, own = np.unique(cluster[rows], return_inverse=True)
        position = np.full(len(ids), -1)
        position[present] = np.arange(len(present))
        for heading, column in survivors.values(own, rows).items():
            if filled[str(heading)][rows].any() and heading != survivors.source_column:
                columns[unused_name(f"{heading}_{name}", columns)] = or_blank(column, position)
    return pd.DataFrame(columns)


def overlap_table(linkage: Linkage) -> pd.DataFrame:
    source, names = pd.factorize(linkage.table.sources)
    names, bit, samples = list(short_names(names).values()), 1 << source.astype(np.int64), []
    for labels in linkage.posterior.partitions():
        seen_in = np.zeros(len(labels), np.int64)
        np.bitwise_or.at(seen_in, labels, bit)
        samples.append(Counter(pd.Series(seen_in).value_counts().drop(0, errors="ignore").to_dict()))
    sets = sorted(set().union(*samples), key=lambda bits: (bits.bit_count(), bits))
    member = np.array([[bits >> k & 1 for k in range(len(names))] for bits in sets])
    table = pd.DataFrame(member, columns=[f"in_{name}" for name in names])
    table.insert(0, "sources", [" + ".join(np.array(names)[row > 0]) for row in member])
    counts = pd.DataFrame([interval(np.array([sample[bits] for sample in samples])) for bits in sets])
    return table.join(counts[["median", "low", "high"]])
