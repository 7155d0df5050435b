"""The pairs that answers may link or part, with the model's odds and their features."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from bayeslink.distances.table import Budget
from bayeslink.distances.trigram import trigram_table
from bayeslink.models.anchored.background.lookalikes import Arrivals, find_lookalikes, listed_pairs
from bayeslink.models.anchored.background.nearness import EXACT_UP_TO
from bayeslink.models.anchored.background.pilot import Pilot
from bayeslink.models.anchored.background.weighing import Background
from bayeslink.models.anchored.teaching.assumptions import (
    DISMISSED,
    FEWEST_LINKS,
    LEAST_ODDS,
    MARGIN,
    MOST_DISMISSED,
    SOFT,
    TRUST,
    VERDICTS,
)
from bayeslink.models.correction.features import Features
from bayeslink.runtime.arrays import places_in_groups


def softened(log_odds: np.ndarray | float) -> np.ndarray:
    """The model is far too sure at its extremes. On this scale a few answers can overrule it."""
    return SOFT * np.arcsinh(log_odds / SOFT)


def hardened(soft: np.ndarray) -> np.ndarray:
    return SOFT * np.sinh(np.clip(soft / SOFT, -5, 5))


class Scored(NamedTuple):
    """Softened log odds, and the features by which a correction moves them."""

    log_odds: np.ndarray
    features: np.ndarray  # [pair, feature]

    def corrected(self, coefficients: np.ndarray) -> np.ndarray:
        return self.log_odds + self.features @ coefficients.astype(np.float32)


def scored(log_odds: np.ndarray, features: np.ndarray) -> Scored:
    """An intercept and the log odds themselves lead the features."""
    soft = softened(log_odds).astype(np.float32)
    return Scored(soft, np.column_stack([np.ones_like(soft), soft, features]))


def with_margins(features: np.ndarray, highest: np.ndarray) -> np.ndarray:
    """Also how nearly each record is the other's likest. `highest` is [2, pair]: the mean feature of each one's."""
    behind = np.maximum(highest - features.mean(axis=1), 0) / np.float32(MARGIN)
    return np.column_stack([features, np.exp(-np.sort(behind.T))])


class Described(NamedTuple):
    ends: np.ndarray  # [2, pair]: the later and the earlier of the study's records
    link: Scored  # of the one's being a duplicate of the other, if there were no other records
    answer: Scored  # of their being one entity, in the light of the others


@dataclass(frozen=True)
class Candidates:
    """Of one interpretation."""

    pilot: Pilot
    features: Features

    @cached_property
    def own(self) -> Described:
        return self.describe(self._ends(self.pilot.background), self.pilot.background)

    @cached_property
    def sure(self) -> tuple[Scored, np.ndarray]:
        """Some of the pairs that the model is sure to link, or sure not to, and how many answers each counts as.

        A correction would overturn the least alike of the links first, and the most alike of the others. So all of
        those are taken, and further on each stands for ever more pairs.
        """
        log_odds, features = self.own.answer
        likeness, chosen, stands_for = features[:, 2:].mean(axis=1), [], []
        for side, count in zip((1, -1), VERDICTS):
            own = np.flatnonzero(side * log_odds > SOFT)
            places = np.unique(np.geomspace(1, len(own) + 1, count).round()).astype(int) - 1
            chosen.append(own[np.argsort(side * likeness[own], kind="stable")][places[:-1]])
            stands_for.append(np.diff(places))
        pairs, links = np.concatenate(chosen), max(stands_for[0].sum(), FEWEST_LINKS)
        return Scored(log_odds[pairs], features[pairs]), np.concatenate(stands_for) * TRUST / links

    def under(self, background: Background) -> Described:
        is_own = background is self.pilot.background
        return self.own if is_own else self.describe(self._ends(background), background)

    def of_file(self, pairs: np.ndarray, background: Background | None = None) -> Described:
        return self.describe(self.pilot.study.stand_in[pairs.T], background or self.pilot.background)

    def describe(self, ends: np.ndarray, background: Background) -> Described:
        ends, samples = _later_first(ends, background), self.pilot.samples
        log_odds = self._log_odds(ends, background)
        link = self._scored(ends, log_odds)
        # Where a duplicate-free source has filled the place, the pair must outbid that link.
        blocked, holding = self._links_in_the_way(ends)
        bid, features = (
            self._log_odds(holding, background),
            link.features.copy() if len(blocked) else link.features,
        )
        log_odds[blocked] -= np.logaddexp(0, bid)
        features[blocked] -= special.expit(bid)[:, None] * self._scored(holding, bid).features
        linked = (samples[:, ends[0]] == samples[:, ends[1]]).mean(axis=0)
        through_others = np.where(linked > 0.5, SOFT * (linked - 0.5), -np.inf)
        return Described(ends, link, Scored(np.maximum(softened(log_odds), through_others), features))

    def _ends(self, background: Background) -> np.ndarray:
        ends, n = (
            np.hstack([[background.pairs.later, background.pairs.earlier], *self._dismissed]),
            len(background.rank),
        )
        return np.array(np.divmod(np.unique(ends.max(axis=0) * np.int64(n) + ends.min(axis=0)), n))

    @cached_property
    def _dismissed(self) -> list[np.ndarray]:
        """Each is [2, pair], and takes no notice of what the model makes of a pair."""
        return [
            own[:, self.pilot.study.records.may_link(*own)][:, :MOST_DISMISSED]
            for own in (self._likest_records(), self._likest_clusters())
        ]

    def _likest_records(self) -> np.ndarray:
        study = self.pilot.study
        alike = find_lookalikes(
            study.records, self.pilot.near, Arrivals(self.pilot.background.rank), study.pool
        )
        likeness = alike.likeness()
        order = np.lexsort([-likeness, alike.later])
        order = order[places_in_groups(alike.later[order]) < DISMISSED]
        return np.array([alike.later, alike.earlier])[:, order[np.argsort(-likeness[order], kind="stable")]]

    def _likest_clusters(self) -> np.ndarray:
        """By the texts of their first records, since a link between those merges them."""
        study, order = self.pilot.study, np.argsort(self.pilot.background.rank)
        firsts = order[np.unique(self.pilot.labels[order], return_index=True)[1]]
        budget = Budget(study.pool, nearest=DISMISSED, exact_up_to=EXACT_UP_TO)
        y, x, distance = trigram_table(study.records.texts(firsts), 0.9, budget).pairs
        return firsts[np.array([y, x])[:, np.argsort(distance, kind="stable")]]

    def _log_odds(self, ends: np.ndarray, background: Background) -> np.ndarray:
        """No candidate is put beyond the reach of answers."""
        pilot, (later, earlier) = self.pilot, _later_first(ends, background)
        study, arrivals = pilot.study, Arrivals(background.rank)
        pairs = listed_pairs(study.records, pilot.near, arrivals, later, earlier, study.pool).pairs()
        ratio = background.mixture.ratio_and_relatives(pairs)[0] / background.as_new[later]
        return np.log(ratio * np.exp(pilot.log_prior) + LEAST_ODDS)

    def _links_in_the_way(self, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pairs of which one end's cluster has another record of the other's source, and [2, pair] that link."""
        records, labels = self.pilot.study.records, self.pilot.labels.astype(np.int64)
        places = pd.Index(labels * len(labels) + records.groups)
        if not (records.duplicate_free and places.is_unique):
            return np.zeros(0, int), ends[:, :0]
        holder = places.get_indexer(
            (labels[ends] * len(labels) + records.groups[ends[::-1]]).ravel()
        ).reshape(2, -1)
        held = (holder >= 0) & (holder != ends[::-1]) & (holder != ends)
        blocked = np.flatnonzero(held.any(axis=0))
        links = np.stack([ends[:, blocked], np.maximum(holder[:, blocked], 0)], axis=1)
        bids = np.where(
            held[:, blocked], [self._log_odds(own, self.pilot.background) for own in links], -np.inf
        )
        return blocked, np.where(bids[0] > bids[1], *links)

    def _scored(self, ends: np.ndarray, log_odds: np.ndarray) -> Scored:
        return scored(log_odds, self._features(ends) - self.centre)

    def _features(self, ends: np.ndarray) -> np.ndarray:
        return with_margins(self.features(*self.pilot.study.rows[ends]), self.highest[ends])

    @cached_property
    def highest(self) -> np.ndarray:
        """By record: the mean feature of its likest pair."""
        ends, highest = self._ends(self.pilot.background), np.zeros(len(self.pilot.labels), np.float32)
        np.maximum.at(
            highest, ends.ravel(), np.tile(self.features(*self.pilot.study.rows[ends]).mean(axis=1), 2)
        )
        return highest

    @cached_property
    def centre(self) -> np.ndarray:
        """The features of the typical pair in doubt, whose correction is therefore the intercept."""
        background, pairs = self.pilot.background, self.pilot.background.pairs
        log_odds = np.log(background.ratio / background.as_new[pairs.later]) + self.pilot.log_prior
        doubtful = np.argsort(np.abs(log_odds), kind="stable")[: max(len(log_odds) // 10, 30)]
        features = self._features(np.array([pairs.later[doubtful], pairs.earlier[doubtful]]))
        return (features.sum(axis=0) + 0.5) / np.float32(len(features) + 1)


def _later_first(ends: np.ndarray, background: Background) -> np.ndarray:
    return np.where(background.rank[ends[0]] > background.rank[ends[1]], ends, ends[::-1])
