"""Finding each record's possible entities when many know too little for any table, as under blink distortion.

Each value has a bit for every record, which says whether an entity with that value could yield the record's. The bits
of an entity's values are intersected, 64 records at a time, and the entity is listed with the few that are left.
"""

from typing import NamedTuple

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.jit.decorators import kernel
from bayeslink.jit.intrinsics import count_ones
from bayeslink.models.graphical.distortions import Distortions
from bayeslink.models.graphical.model import Graph
from bayeslink.models.graphical.parameters import Counts

# There is no sieve if it would take more bits than this.
MOST_BITS = 2**27
LONGEST_LIST = 128
# Words are intersected this many at a time, and nearly twice as fast if no batch straddles the cache's lines.
BATCH = 16


class Sieve(NamedTuple):
    bits: np.ndarray  # [value, word]
    unbound: np.ndarray  # [attribute, word]: the records whose value could come from any other, in this sweep
    left: np.ndarray  # scratch, by word
    listed: np.ndarray  # by record: its entities, which may be more than its list holds
    slot: np.ndarray  # [place, record]


def make_bits(records: Records, distortions: Distortions) -> np.ndarray:
    """With no words, if there is no room for a sieve."""
    if records.first_value[-1] * len(records) > MOST_BITS:
        return np.zeros((records.first_value[-1], 0), np.int64)
    return _aligned(
        np.concatenate([_bits_of(records, distortions, a) for a in range(len(records.attributes))])
    )


def _bits_of(records: Records, distortions: Distortions, a: int) -> np.ndarray:
    start, stop = records.first_value[a : a + 2]
    first, size = distortions.first[start : stop + 1], stop - start
    origins, values = distortions.origin[first[0] : first[-1]], np.repeat(np.arange(size), np.diff(first))
    # The two spare columns are for no record, and for a missing value.
    yields = np.eye(size, size + 2, dtype=bool)
    yields[origins - start, values] = True
    yields[:, -1] = True
    codes = np.append(records.codes[:, a], np.full(-len(records) % (64 * BATCH), size))
    return np.packbits(yields.take(codes, axis=1), axis=1, bitorder="little").view("<i8")


def make_sieve(bits: np.ndarray, width: int) -> Sieve:
    words = bits.shape[1]
    lists = np.zeros(64 * words, np.uint32), np.zeros((LONGEST_LIST, 64 * words), np.uint32)
    scratch = _aligned(np.zeros((width + 1, words), np.int64))
    return Sieve(bits, scratch[1:], scratch[0], *lists)


def _aligned(words: np.ndarray) -> np.ndarray:
    """A copy whose address is a multiple of a batch's bytes."""
    room = np.empty(words.size + BATCH, words.dtype)
    copy = room[-room.ctypes.data // words.itemsize % BATCH :][: words.size].reshape(words.shape)
    copy[:] = words
    return copy


@kernel
def reset(sieve: Sieve, graph: Graph, counts: Counts) -> None:
    sieve.listed[:] = 0
    for attribute, constant in enumerate(graph.distortions.constant):
        sieve.unbound[attribute] = 0
        for record in counts.flawed[attribute, : counts.n_flawed[attribute] * constant]:
            sieve.unbound[attribute, record >> 6] |= 1 << (np.int64(record) & 63)


@kernel
def sift(sieve: Sieve, entity: np.ndarray, slot: int, done: int) -> None:
    """List `slot` with the records that its values `entity` could yield. So many records are `done` with."""
    words, left = range(np.uint64(done // (64 * BATCH) * BATCH), np.uint64(len(sieve.left))), sieve.left
    for word in words:
        left[word] = -1
    for attribute, value in enumerate(entity):
        bits, unbound = sieve.bits[value], sieve.unbound[attribute]
        for word in words:
            left[word] &= bits[word] | unbound[word]
    for word in words:
        marks = left[word]
        while marks:
            record = np.uint64(64) * word + np.uint64(count_ones(~marks & (marks - 1)))
            sieve.slot[min(sieve.listed[record], LONGEST_LIST - 1), record] = slot
            sieve.listed[record] += 1
            marks &= marks - 1
