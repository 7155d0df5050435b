"""What an earlier fit spares a later one: the searches among the values and the records that both hold."""

import numpy as np
import pandas as pd

from bayeslink.columns.encoding import MISSING, Records
from bayeslink.distances.table import Known
from bayeslink.models.anchored.background.lookalikes import Arrivals
from bayeslink.models.anchored.background.study import Study

# An earlier fit is taken over until this share of the records has changed since one started afresh.
MOST_DRIFT = 0.1
GONE = -2


def drift(records: Records) -> int:
    """The records that have come, gone or been edited since a fit started afresh."""
    return int(records.guidance.fit["drift"]) + records.guidance.changed


def continues(records: Records) -> bool:
    return bool(records.guidance.fit) and drift(records) <= MOST_DRIFT * len(records)


def known_neighbours(records: Records) -> dict[str, Known]:
    """For the columns whose distances were kept."""
    fit, now, known = records.guidance.fit, _values_now(records), {}
    for a, name in enumerate(records.attributes):
        if f"distance_{a}" in fit:
            start, stop = fit["first_value"][a : a + 2]
            code, first = now - np.int32(records.first_value[a]), fit["first"][start : stop + 1]
            y, x = np.repeat(code[start:stop], np.diff(first)), code[fit["neighbour"][first[0] : first[-1]]]
            stayed, new = (y >= 0) & (x >= 0), ~np.isin(np.arange(len(records.domains[a])), code[start:stop])
            known[name] = Known((y[stayed], x[stayed], fit[f"distance_{a}"][stayed]), new)
    return known


def known_arrivals(study: Study) -> Arrivals:
    """Records that are as they were keep their order and their look-alikes. New and edited ones arrive after them."""
    records = study.records
    fit, origin = records.guidance.fit, records.guidance.origin
    values_then = np.append(_values_now(records), MISSING)[fit["values"][origin]]
    same = (origin >= 0) & (values_then == records.values).all(axis=1)
    original = fit["original"][origin]
    same[same] = ~pd.Index(original[same]).duplicated()  # Copies that were fitted once may now stand apart.
    order = np.where(same, fit["rank"][origin], len(fit["rank"]) + study.arrival_order(0))
    now = np.full(len(fit["rank"]), GONE, np.int32)
    now[original[same]] = np.flatnonzero(same)
    rank, pairs = order.argsort().argsort().astype(np.int32), now[fit["lookalikes"]]
    return Arrivals(rank, int(same.sum()), pairs[(pairs != GONE).all(axis=1)], same * fit["kin"][origin])


def _values_now(records: Records) -> np.ndarray:
    """For each value of the earlier fit, its number today, or GONE."""
    fit, parts = records.guidance.fit, []
    then = np.split(fit["value_hashes"], fit["first_value"][1:-1])
    for old, new, start in zip(then, records.per_attribute(records.value_hashes), records.first_value):
        code = pd.Index(new).get_indexer(old)
        parts.append(np.where(code < 0, GONE, code + start))
    return np.concatenate(parts).astype(np.int32)
