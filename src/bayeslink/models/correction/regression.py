"""A logistic regression on top of a model's log odds, with answers that may be wrong. Its posterior is Laplace's.

A pair is one entity with probability expit(offset + features · coefficients). Each answer reports that, but is turned
round at its answerer's error rate. The prior on the coefficients is centred on no correction.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

# The prior's standard deviations for the features, of which the answers choose one, each with its prior chance.
SPREADS = {0.3: 0.5, 1.0: 0.35, 2.0: 0.15}
# That of the slope on the offset.
SLOPE_SPREAD = 0.3
# The Beta priors of the error rates of a person and of a program: wrong answers, and right ones.
ERROR_PRIORS = np.array([(1.0, 50.0), (1.0, 9.0)])
# That of the model's sure verdicts, which no answer changes.
VERDICT_ERROR = 0.02
STEPS, TRUSTING_STEPS = 30, 4
TRIED = 500


class Evidence(NamedTuple):
    """By answer."""

    offset: np.ndarray
    features: np.ndarray  # [answer, feature]: first the intercept, and then the offset
    same: np.ndarray
    by_program: np.ndarray
    weight: np.ndarray
    # How many were given. The rest are the model's own sure verdicts, which are part of the prior.
    given: int

    def without_answers(self) -> "Evidence":
        return Evidence._make([*(own[self.given :] for own in self[:-1]), 0])

    def errors(self, rates: np.ndarray) -> np.ndarray:
        """`rates` are those of the person and of the program."""
        given = np.arange(len(self.same)) < self.given
        return np.where(given, rates[self.by_program.astype(int)], VERDICT_ERROR)


@dataclass(frozen=True)
class Correction:
    mean: np.ndarray
    root: np.ndarray  # the lower triangular root of the covariance
    error_rates: np.ndarray  # of the person and of the program
    wrong: np.ndarray  # by answer: the chance that it is, in the light of the others
    log_evidence: float
    log_density: Callable[[np.ndarray], np.ndarray]  # of each column of coefficients, up to a constant

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        return self.mean + self.root @ rng.standard_normal(len(self.mean))

    def at_quantile(self, quantile: float) -> np.ndarray:
        """A draw whose intercept is that many standard deviations off; at 0, the mode.

        Laplace's curve is blind to sure pairs, though a draw that overturned them would be absurd. So it is chosen
        from many by their true density (Rubin 1988).
        """
        if not quantile:
            return self.mean
        rng = np.random.default_rng(round(1000 * quantile) % 2**32)
        normal = rng.standard_normal((len(self.mean), TRIED))
        normal[0] = quantile
        drawn = self.mean[:, None] + self.root @ normal
        log_weight = self.log_density(drawn) + np.sum(normal**2, axis=0) / 2
        return drawn[:, np.argmax(log_weight + rng.gumbel(size=TRIED))]


def learn_correction(evidence: Evidence, intercept_spread: float) -> Correction:
    width, found = evidence.features.shape[1], []
    for spread, chance in SPREADS.items():
        spreads = np.array([intercept_spread, SLOPE_SPREAD * min(spread, 1), *[spread] * (width - 2)])
        # The verdicts are part of the prior, so their own likelihood must not count for a spread or a model.
        verdicts = _fit(evidence.without_answers(), spreads**-2, 0).log_evidence
        found.append(_fit(evidence, spreads**-2, np.log(chance) - verdicts))
    return max(found, key=lambda correction: correction.log_evidence)


def _fit(evidence: Evidence, precision: np.ndarray, log_prior: float) -> Correction:
    offset, features, same, _, weight, _ = evidence
    mean, rates = _mode(evidence, precision)
    log_odds, error = offset + features @ mean, evidence.errors(rates)
    chance = special.expit(log_odds)
    of_yes = error + (1 - 2 * error) * chance
    information = weight * ((1 - 2 * error) * chance * (1 - chance)) ** 2 / (of_yes * (1 - of_yes))
    root = linalg.cholesky(linalg.inv(np.diag(precision) + features.T * information @ features), lower=True)

    def log_density(drawn: np.ndarray) -> np.ndarray:
        agreeing = special.expit(np.where(same, 1, -1) * (offset + drawn.T @ features.T))
        return np.log(error + (1 - 2 * error) * agreeing) @ weight - precision @ drawn**2 / 2

    log_evidence = log_prior + log_density(mean) + np.log(np.diag(root)).sum() + np.log(precision).sum() / 2
    # One step of Newton's back takes out what each answer has added to its own pair.
    variance, true = np.sum((features @ root) ** 2, axis=1), special.expit(log_odds + _log_ratio(same, error))
    without = log_odds - variance / np.maximum(1 - variance * information, 0.1) * (true - chance)
    wrong = np.abs(same - special.expit(moderated(without, variance) + _log_ratio(same, error)))
    return Correction(mean, root, rates, wrong, float(log_evidence), log_density)


def _mode(evidence: Evidence, precision: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients and the error rates, by EM. It starts by trusting all, or it would explain surprises away."""
    offset, features, same, by_program, weight, given = evidence
    answerer, true = by_program.astype(int), 1.0 * same
    answered = ERROR_PRIORS.sum(axis=1) + np.bincount(answerer[:given], minlength=2)
    mean, rates = np.zeros(len(precision)), ERROR_PRIORS[:, 0] / ERROR_PRIORS.sum(axis=1)
    for step in range(STEPS):
        log_odds = offset + features @ mean
        if step >= TRUSTING_STEPS:
            true = special.expit(log_odds + _log_ratio(same, evidence.errors(rates)))
            mistakes = ERROR_PRIORS[:, 0] + np.bincount(answerer[:given], np.abs(same - true)[:given], 2)
            rates = np.minimum(mistakes / answered, 0.49)
        # This curvature bounds the logistic's (Jaakkola and Jordan 2000), so no step overshoots.
        bound = weight * np.tanh(log_odds / 2 + 1e-9) / (2 * log_odds + 4e-9)
        slope = features.T @ (weight * (true - special.expit(log_odds))) - precision * mean
        mean = mean + linalg.solve(np.diag(precision) + features.T * bound @ features, slope, assume_a="pos")
    return mean, rates


def moderated(log_odds: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """With a normal doubt about them averaged out (MacKay 1992)."""
    return log_odds / np.sqrt(1 + np.pi * variance / 8)


def _log_ratio(same: np.ndarray, error: np.ndarray) -> np.ndarray:
    """What an answer says for one entity."""
    return np.where(same, -1, 1) * special.logit(error)
