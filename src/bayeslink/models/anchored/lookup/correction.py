"""The correction that answers made to a stored fit, for new records."""

from collections.abc import Mapping

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.models.anchored.background.pilot import log_pair_odds
from bayeslink.models.anchored.likelihood import Pairs
from bayeslink.models.anchored.teaching.assumptions import LEAST_ODDS
from bayeslink.models.anchored.teaching.candidates import hardened, scored, with_margins
from bayeslink.models.correction.features import Features


class StoredCorrection:
    def __init__(self, fit: Mapping[str, np.ndarray], records: Records, position: np.ndarray) -> None:
        """`position` is by record of the fit: its place among the `records`."""
        self.fit, self.features, self.position = fit, Features(records), position

    def corrected(self, new: np.ndarray, pairs: Pairs, ratio: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """`ratio` is by pair of a new record and a stored one: that of duplicates against a new entity.

        The correction has mended the prior odds too. Those of the stored clusters, of these `sizes`, are taken out.
        """
        fit, features = self.fit, self.features.against(new, pairs.later, self.position[pairs.earlier])
        highest = np.zeros(len(new), np.float32)
        np.maximum.at(highest, pairs.later, features.mean(axis=1))
        features = with_margins(
            features, np.array([highest[pairs.later], fit["correction_highest"][pairs.earlier]])
        )
        prior = np.exp(fit["correction_log_prior"])
        link = scored(np.log(ratio * prior + LEAST_ODDS), features - fit["correction_centre"])
        log_odds = hardened(link.corrected(fit["correction_mean"]).astype(float))
        return (
            np.exp(log_odds - log_pair_odds(np.bincount(sizes, minlength=3))) * fit["correction_open_share"]
        )
