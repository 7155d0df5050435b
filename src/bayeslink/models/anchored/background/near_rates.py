"""The entities that are expected in each band around a value: a constant, plus multiples of the counts nearby."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bayeslink.jit.decorators import entry, inline
from bayeslink.models.anchored.assumptions import GUIDE_PRIORS
from bayeslink.models.anchored.background.nearness import BAND_OF_LEVEL, BANDS, EQUAL, LEVELS, nearest_kept
from bayeslink.models.partition.bands import find

GUIDES = 1 + len(GUIDE_PRIORS)
STEPS, MOST_PAIRS, BLOCK_PAIRS = 20, 100_000, 2**17


class Neighbourhoods(NamedTuple):
    """One column. Its values are numbered from 0, but as neighbours from `offset`."""

    first: np.ndarray
    neighbour: np.ndarray
    level: np.ndarray
    offset: int
    entities: np.ndarray  # by value: the entities that hold it, each by its share of their records
    holders: np.ndarray  # by value: the entities that hold it at all
    own: np.ndarray  # by value y: the part of its entities that holds y, as `shared` is for another value
    # For y, a list of each other value x that its entities hold, and the part of x's entities that is theirs.
    shared_first: np.ndarray
    shared_value: np.ndarray
    shared: np.ndarray


class Guides(NamedTuple):
    """For each y and neighbour x in a block. The entities of those two are left out."""

    # [pair, guide]: 1, and the entities in x's band around y, in nearer ones and in the next.
    counts: np.ndarray
    events: np.ndarray  # by pair: the strangers that hold the two
    exposure: np.ndarray  # [guide, band]: summed over the block's entities


def guides_in_blocks(around: Neighbourhoods) -> Iterator[tuple[slice, Guides]]:
    """With the entries of the table that each block covers."""
    size = len(around.entities)
    starts = np.searchsorted(around.first, np.arange(BLOCK_PAIRS, around.first[-1], BLOCK_PAIRS))
    for start, stop in zip([0, *starts.tolist()], [*starts.tolist(), size]):
        entries = slice(around.first[start], around.first[stop])
        count = entries.stop - entries.start
        guides = Guides(np.empty((count, GUIDES)), np.empty(count), np.zeros((GUIDES, BANDS + 2)))
        _fill_guides(around, start, stop, nearest_kept(size), np.empty((GUIDES, BANDS + 2)), guides)
        yield entries, guides


def fit_rates(around: Neighbourhoods, prior: float, learn: bool) -> tuple[np.ndarray, np.ndarray]:
    """The weights [level, guide] of a Poisson rate, by EM on a sample. Also, by level, the coincidences seen."""
    step, sample = around.first[-1] // MOST_PAIRS + 1, []
    exposure, coincidences = np.ones((GUIDES, LEVELS)), np.zeros(LEVELS)
    for entries, guides in guides_in_blocks(around):
        exposure += guides.exposure[:, BAND_OF_LEVEL]
        if learn:
            coincidences += np.bincount(around.level[entries], guides.events, LEVELS)
            drawn = np.arange(-entries.start % step, len(guides.events), step)
            sample.append((around.level[entries][drawn], guides.counts[drawn], step * guides.events[drawn]))
    imagined = np.array([prior, *GUIDE_PRIORS])[:, None]
    weights = np.tile(imagined, LEVELS)
    weights[0] /= exposure[0]
    if not learn:
        return weights.T, coincidences
    weights[0] += 0.1  # EM is slow to leave zero.
    level, counts, events = map(np.concatenate, zip(*sample))
    columns, starts = level[:, None] + LEVELS * np.arange(GUIDES), np.arange(len(level) + 1) * GUIDES
    design = sparse.csr_array((counts.ravel(), columns.ravel(), starts), (len(level), weights.size))
    for _ in range(STEPS):
        explained = weights * (design.T @ (events / (design @ weights.ravel()))).reshape(weights.shape)
        weights = (imagined + explained) / exposure
    return weights.T, coincidences


@entry
def _fill_guides(
    around: Neighbourhoods, start: int, stop: int, longest: int, bands: np.ndarray, guides: Guides
) -> None:
    """`bands` is scratch space, for one value's guides."""
    for y in range(start, stop):
        low, high = around.first[y], around.first[y + 1]
        for band in range(BANDS + 2):
            bands[1, band] = 0
        bands[1, EQUAL] = max(around.entities[y] - around.own[y], 0)
        for position in range(low, high):
            strangers = _strangers(around, y, around.neighbour[position] - around.offset)
            guides.events[position - around.first[start]] = strangers
            bands[1, BAND_OF_LEVEL[around.level[position]]] += strangers
        _expose(bands, around.entities[y], high - low >= longest, guides.exposure)
        for position in range(low, high):
            pair, x = position - around.first[start], around.neighbour[position] - around.offset
            for guide in range(GUIDES):
                guides.counts[pair, guide] = bands[guide, BAND_OF_LEVEL[around.level[position]]]
            guides.counts[pair, 1] = max(
                guides.counts[pair, 1] - guides.events[pair] / max(around.holders[x], 1), 0
            )
            guides.events[pair] *= around.entities[y]


@inline
def _strangers(around: Neighbourhoods, y: int, x: int) -> float:
    """The entities that hold x, less those that hold y too."""
    position = find(around.shared_value, around.shared_first[y], around.shared_first[y + 1], x)
    return around.entities[x] if position < 0 else max(around.entities[x] - around.shared[position], 0)


@inline
def _expose(bands: np.ndarray, count: float, full: bool, exposure: np.ndarray) -> None:
    """Derive the other guides from the bands' own counts, and add them up. A full list says nothing past its end."""
    nearer, reach = 0.0, 0 if full else BANDS
    for band in range(BANDS + 1):
        bands[0, band], bands[2, band], bands[3, band] = 1, nearer, bands[1, band + 1]
        nearer += bands[1, band]
        reach = max(reach, band) if bands[1, band] > 0 else reach
    for guide in range(GUIDES):
        for band in range(reach + 1):
            exposure[guide, band] += count * bands[guide, band]
