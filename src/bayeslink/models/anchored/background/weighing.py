"""The background: a fitted mixture, with what it makes of each record and each pair."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.models.anchored.assumptions import NEGLIGIBLE
from bayeslink.models.anchored.background.chance import linkable_share
from bayeslink.models.anchored.background.lookalikes import BLOCK_PAIRS, Lookalikes, with_rarities
from bayeslink.models.anchored.background.nearness import Nearness
from bayeslink.models.anchored.likelihood import Mixture, Pairs
from bayeslink.models.anchored.sampler.target import Target, make_target
from bayeslink.runtime.pool import Pool, stretches


@dataclass(frozen=True)
class Background:
    mixture: Mixture
    rank: np.ndarray  # by record: its place in the order of arrival
    typical: np.ndarray  # by record: its likelihood ratio as a stranger, from the dependence between columns
    pairs: Pairs  # the look-alikes that may be duplicates, but for relatives
    ratio: np.ndarray  # by pair: the likelihood ratio of duplicates
    kin: np.ndarray  # by record: its odds of being a relative of its other look-alikes
    alternatives: np.ndarray  # by record: its odds of being a stranger or anyone's relative
    open_share: float  # of the pairs of unmatched records, those that the sources allow to be linked

    @classmethod
    def of(
        cls, alike: Lookalikes, mixture: Mixture, typical: np.ndarray, labels: np.ndarray, pool: Pool
    ) -> "Background":
        def sift(part: slice) -> tuple[Pairs, int, np.ndarray]:
            columns = tuple(array[part] for array in alike.columns)
            low, high = alike.later[part][[0, -1]]
            least = NEGLIGIBLE * len(typical) * share * typical[low : high + 1]
            pairs, kin = pool.run(_sift, columns, records.values, alike.near, least, mixture)
            return pairs, low, kin

        records, found = alike.records, [alike.pairs(slice(0))]
        unmatched = np.bincount(records.sources, np.bincount(labels)[labels] == 1) + 1
        share = max(linkable_share(unmatched, records.free), 1 / len(records))
        kin = alike.arrivals.kin + np.zeros(len(records))
        for pairs, low, own in pool.map(sift, stretches(len(alike), BLOCK_PAIRS)):
            found.append(pairs)
            kin[low : low + len(own)] += own
        pairs = Pairs(*map(np.concatenate, zip(*found)))
        ratio, relative = mixture.ratio_and_relatives(pairs)
        alternatives = typical + kin + np.bincount(pairs.later, relative, len(records))
        return cls(mixture, alike.arrivals.rank, typical, pairs, ratio, kin, alternatives, share)

    @cached_property
    def as_new(self) -> np.ndarray:
        """By record: R. The prior on partitions counts every pair as a possible link, and this makes up for it."""
        return self.mixture.as_new(self.alternatives, self.rank) * self.open_share

    def target(self, records: Records, log_shift: float = 0.0) -> Target:
        ratio = self.ratio / self.as_new[self.pairs.later] * np.exp(log_shift)
        kept = ratio > NEGLIGIBLE * len(records)
        return make_target(records, self.rank, self.pairs.later[kept], self.pairs.earlier[kept], ratio[kept])


def _sift(
    columns: tuple[np.ndarray, ...], values: np.ndarray, near: Nearness, least: np.ndarray, mixture: Mixture
) -> tuple[Pairs, np.ndarray]:
    """The pairs whose ratio is over `least`, and the others' odds as relatives. Both are by later record of these."""
    pairs = with_rarities(columns, values, near)
    ratio, relative = mixture.ratio_and_relatives(pairs)
    later = pairs.later - pairs.later[0]
    kept = ratio > least[later]
    return pairs.take(kept), np.bincount(later, relative * ~kept)
