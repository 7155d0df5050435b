"""What answers say: a correction to each interpretation's odds, and how well each then explains them."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from bayeslink.columns.encoding import Records
from bayeslink.columns.guidance import CONFIRMED, PERSON, PROGRAM, Answers
from bayeslink.models.anchored.assumptions import DISCREPANCY, NEGLIGIBLE
from bayeslink.models.anchored.background.pilot import Pilot
from bayeslink.models.anchored.background.weighing import Background
from bayeslink.models.anchored.sampler.target import Target, make_target
from bayeslink.models.anchored.teaching.assumptions import COSTLY_MERGE, MOST_EXAMPLES
from bayeslink.models.anchored.teaching.candidates import Candidates, hardened, softened
from bayeslink.models.correction.features import Features
from bayeslink.models.correction.regression import Correction, Evidence, learn_correction


@dataclass(frozen=True)
class Taught:
    """One interpretation, as answers about the file's records correct it."""

    candidates: Candidates
    answers: Answers
    correction: Correction

    @property
    def doubted(self) -> Answers:
        """The person's answers that are likelier wrong than right, in the light of the others."""
        teaching = self.answers.teaching
        wrong = (self.correction.wrong[: len(teaching)] > 0.5) & (teaching.kind == PERSON)
        return Answers.of(teaching.pairs[wrong], teaching.same[wrong])

    def target(self, background: Background, quantile: float) -> Target:
        pilot, coefficients = self.candidates.pilot, self.correction.at_quantile(quantile)
        records, own = pilot.study.with_answers(self.answers).records, self.candidates.under(background)
        # A program's answer is evidence about its own pair too.
        said, n = self.answers.of_kind(PROGRAM), len(records)
        asked = self.candidates.of_file(said.pairs, background)
        weight = np.where(said.same, -1, 1) * special.logit(self.correction.error_rates[1])
        unasked = ~np.isin(own.ends[0] * n + own.ends[1], asked.ends[0] * n + asked.ends[1])
        log_odds = np.append(
            own.link.corrected(coefficients)[unasked], asked.link.corrected(coefficients) + weight
        )
        ends = np.hstack([own.ends[:, unasked], asked.ends])
        kept = (log_odds > softened(np.log(NEGLIGIBLE))) & ~self._closed()[ends].any(axis=0)
        ratio = np.exp(hardened(log_odds[kept]) - pilot.log_prior)
        return make_target(records, background.rank, ends[0, kept], ends[1, kept], ratio)

    def _closed(self) -> np.ndarray:
        """By record: whether it has no links but those that answers make, as in a confirmed cluster.

        A yes that looks wrong does not merge two large clusters: one of its records goes over to the other alone.
        """
        pilot, doubted = self.candidates.pilot, self.doubted
        one, two = pilot.study.stand_in[doubted.pairs[doubted.same].T]
        size, closed = np.bincount(pilot.labels)[pilot.labels], np.zeros(len(pilot.labels), bool)
        costly = (pilot.labels[one] != pilot.labels[two]) & (size[one] * size[two] > COSTLY_MERGE)
        closed[np.where(size[one] < size[two], one, two)[costly]] = True
        closed[pilot.study.stand_in[self.answers.of_kind(CONFIRMED).pairs]] = True
        return closed


class Learner:
    """It takes a while over its first answers, and then learns quickly."""

    def __init__(self, file: Records, pilots: list[Pilot], prior: np.ndarray) -> None:
        features = Features(file)
        self.file, self.prior = file, prior
        self.candidates = [Candidates(pilot, features) for pilot in pilots]

    def learn(self, answers: Answers) -> tuple[list[Taught], np.ndarray]:
        """Each interpretation, and their weights."""
        examples, taught = answers.teaching + self._of_known_entities(answers), []
        for own in self.candidates:
            asked, (sure, worth) = own.of_file(examples.pairs).answer, own.sure
            offset, features = map(np.concatenate, zip(asked, sure))
            same = np.append(examples.same, sure.log_odds > 0)
            by_program = np.append(examples.kind == PROGRAM, np.zeros(len(sure.log_odds), bool))
            weight = np.append(np.ones(len(examples)), worth)
            evidence = Evidence(offset, features.astype(float), same, by_program, weight, len(examples))
            taught.append(Taught(own, answers, learn_correction(evidence, DISCREPANCY)))
        return taught, special.softmax(np.log(self.prior) + [own.correction.log_evidence for own in taught])

    def _of_known_entities(self, answers: Answers) -> Answers:
        """A sample of the candidates of which both ends have a known entity."""
        if not len(answers.entities):
            return Answers()
        first, entity = self.candidates[0], answers.entity_by_record(len(self.file))
        pairs = first.pilot.study.rows[first.own.ends.T]
        pairs = np.random.default_rng(0).permutation(pairs[(entity[pairs] != 0).all(axis=1)])[:MOST_EXAMPLES]
        return Answers.of(pairs, entity[pairs[:, 0]] == entity[pairs[:, 1]])
