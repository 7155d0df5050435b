"""What identifiers and context columns mean for the chance of a coincidence."""

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.models.anchored.background.nearness import Nearness
from bayeslink.models.anchored.interpretations.interpretation import Interpretation

# The most that agreement in all context columns together multiplies a record's odds by. With more, an author would
# gain by splitting into one cluster for each of their books.
SUPPORT = 2.0
# The odds against any other entity in the file sharing a value of an identifier.
UNIQUE = 1e6


def apply_roles(records: Records, near: Nearness, account: Interpretation) -> None:
    """Change the lifts that the file has taught."""
    for a, (start, stop) in enumerate(zip(records.first_value, records.first_value[1:])):
        equal = near.equal_lift[start:stop]
        if account.context[a]:
            np.minimum(equal, SUPPORT ** (1 / account.context.sum()), out=equal)
            near.lift[near.first[start] : near.first[stop]] = 1
        elif account.unique[a]:
            np.maximum(equal, UNIQUE * len(records), out=equal)
