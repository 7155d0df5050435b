"""A file whose partitions can all be listed, and its likelihood under the paper's models."""

import numpy as np
import reference
from helpers import CONSTANT, NAME

SIX = {
    "name": ["anna", "anna", "anne", "hanna", "hannah", "otto"],
    "year": ["1980", "1980", "1980", "1981", "", "1975"],
    "sex": ["f", "f", "m", "f", "f", "m"],
}
ATTRIBUTES = {"name": NAME, "year": CONSTANT, "sex": CONSTANT}
DRAWS = 60_000
FIXED_ERRORS = {"distortion_probability": {"a": 3, "b": 4}, "distortion_concentration": 0.5}


def papers_likelihood(records, exclusive=True):
    """Under FIXED_ERRORS, for each of many draws of the parameters."""
    rng, tables = np.random.default_rng(0), [reference.papers_tables(records, a, exclusive) for a in range(3)]
    theta = rng.beta(3, 4, (3, len(records.source_names), DRAWS))
    g = [rng.dirichlet(np.ones(len(p)), DRAWS) if exclusive else p for p, _, _ in tables]
    return lambda a, values, sources: reference.papers_log_likelihood(
        values, theta[a, sources], g[a], 0.5, *tables[a][1:], exclusive
    )
