"""The clusters as the answers so far leave them, and the questions that would teach most. All is quick and rough."""

from functools import cached_property

import numpy as np
from scipy import special

from bayeslink.columns.guidance import Answers
from bayeslink.models.anchored.assumptions import PLAUSIBLE
from bayeslink.models.anchored.background.pilot import short_chain
from bayeslink.models.anchored.teaching.assumptions import FOCUS
from bayeslink.models.anchored.teaching.learner import Learner
from bayeslink.models.correction.regression import moderated


class Outlook:
    """Under the weightiest interpretation. Pairs and partitions are of the file's records."""

    def __init__(self, learner: Learner, answers: Answers) -> None:
        taught, weights = learner.learn(answers)
        self.file, self.taught = learner.file, taught[weights.argmax()]
        self.alternatives = [
            own for own, weight in zip(taught, weights) if weight > PLAUSIBLE and own is not self.taught
        ]

    def partitions(self, quantile: float) -> np.ndarray:
        """[sample, record], under a draw of the correction."""
        pilot = self.taught.candidates.pilot
        samples, _ = short_chain(
            self.taught.target(pilot.background, quantile), pilot.study.model, pilot.size_prior
        )
        return pilot.study.in_file(samples)

    @cached_property
    def samples(self) -> np.ndarray:
        return self.partitions(0)

    @cached_property
    def pairs(self) -> np.ndarray:
        """[pair, 2]: all the candidates."""
        return self.taught.candidates.pilot.study.rows[self.taught.candidates.own.ends.T]

    def probability(self, pairs: np.ndarray) -> np.ndarray:
        """Of a yes, with the doubt about the correction averaged out."""
        scored, correction = self.taught.candidates.of_file(pairs).answer, self.taught.correction
        variance = np.sum((scored.features @ correction.root) ** 2, axis=1)
        return special.expit(moderated(scored.corrected(correction.mean), variance))

    def questions(self, count: int) -> np.ndarray:
        """[question, 2]. Each is drawn from near even odds under its own draw of the correction, as by Thompson.

        So about half are a yes. Large clusters count for more, but only by the root of their pairs: questions that
        are all about those would teach the wrong thing about the rest. Other interpretations get every other turn.
        """
        answers, labels, scored = self.taught.answers, self.samples[-1], self.taught.candidates.own.answer
        rng, (one, two), size = np.random.default_rng(len(answers)), labels[self.pairs.T], np.bincount(labels)
        worth = np.log(np.where(one == two, np.maximum(size[one] - 1, 1), size[one] * size[two])) / 2
        worth[~answers.open(self.file.groups, *self.pairs.T)] = -np.inf
        chosen = []
        for turn in range(min(count, np.isfinite(worth).sum())):
            log_odds = scored.corrected(self.taught.correction.draw(rng))
            if self.alternatives and turn % 2 == 0:
                alternative = self.alternatives[turn // 2 % len(self.alternatives)].candidates.pilot
                log_odds = np.where(
                    np.abs(alternative.share_linked(self.pairs) - (one == two)) > 0.5, 0, 5 + np.abs(log_odds)
                )
            best = np.argmax(worth - FOCUS * np.abs(log_odds) + rng.gumbel(size=len(worth)))
            chosen.append(best)
            # Its answer may settle others about the same clusters.
            worth[np.isin(one, [one[best], two[best]]) | np.isin(two, [one[best], two[best]])] -= 5
            worth[best] = -np.inf
        return self.pairs[chosen]
