"""Packing an entity's values into one integer, so that one comparison under a mask tests them all.

A record *knows* its entity's value where it is undistorted. Where it is distorted it still knows the value's
*family*: the values that are joined to it by a path of neighbours. Its *pattern* says which it knows of what.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from bayeslink.columns.encoding import Records
from bayeslink.models.graphical.distortions import Distortions

MISSING, DISTORTED, UNDISTORTED = range(3)
KEY_BITS = 63  # The sign marks a dead entity.
FAMILY_BITS = 9
# Families get bits of their own unless two records share one more often than this.
CROWDED_FAMILY = 0.3
# Patterns cover this many attributes, the most telling.
PATTERN_WIDTH = 6


class Keys(NamedTuple):
    bits: np.ndarray  # by value: what it adds to a key
    known: np.ndarray  # [attribute, MISSING to UNDISTORTED]: the mask of the bits that a record knows
    digit: np.ndarray  # by attribute: its place value in a pattern, which is a number in base 3; or 0


def make_keys(records: Records, distortions: Distortions) -> Keys:
    """The most telling attributes get their bits first. Keys that then collide are caught by the link weights."""
    size, width = len(records.counts), len(records.attributes)
    neighbours = sparse.csr_array((distortions.psi[:-1], distortions.origin, distortions.first), (size, size))
    families = records.per_attribute(connected_components(neighbours, directed=False)[1])
    counts = records.per_attribute(records.counts)
    bits, known, digit = (np.zeros(shape, np.int64) for shape in (size, (width, 3), width))
    keys = Keys(bits, known, digit)
    shift = 0
    for rank, a in enumerate(np.argsort([_crowding(n, len(records)) for n in counts], kind="stable")):
        keys.digit[a] = 3**rank if rank < PATTERN_WIDTH else 0
        fields = [(UNDISTORTED, np.arange(len(counts[a])), KEY_BITS)]
        family = np.unique(families[a], return_inverse=True)[1]
        if (
            not distortions.constant[a]
            and _crowding(np.bincount(family, counts[a]), counts[a].sum()) < CROWDED_FAMILY
        ):
            fields.append((DISTORTED, family, FAMILY_BITS))
        for level, numbers, most in fields:
            length = min(int(numbers.max(initial=0)).bit_length(), most, KEY_BITS - shift)
            mask = ((1 << length) - 1) << shift
            keys.bits[records.first_value[a] : records.first_value[a + 1]] |= (numbers << shift) & mask
            keys.known[a, level:] |= mask
            shift += length
    return keys


def _crowding(counts: np.ndarray, n: int) -> float:
    """The chance that a record's group holds another given record. Records in no group could be in any."""
    shares = counts / max(n, 1)
    return float(shares @ shares + 1 - shares.sum())
