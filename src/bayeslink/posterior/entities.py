"""The best value of each column for each estimated entity."""

import numpy as np


def best_rows(value: np.ndarray, spelling: np.ndarray, cluster_ids: np.ndarray) -> np.ndarray:
    """For each cluster, the row that holds its most probable true value, in its commonest spelling.

    While most values are copied correctly, that is the value that most of its records hold. A tie goes to
    the value that is commoner in the whole file, since errors are rarer than what they distort.
    `value` codes the cleaned values, with -1 for missing, and `spelling` the values as given.
    """
    value = value + 1
    in_cluster = np.unique(cluster_ids * (value.max(initial=0) + 1) + value, return_inverse=True)[1]
    keys = [np.bincount(codes)[codes] for codes in (spelling, value, in_cluster)]
    order = np.lexsort([*(-key for key in keys), value == 0, cluster_ids])
    return order[np.unique(cluster_ids[order], return_index=True)[1]]
