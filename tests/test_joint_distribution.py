"""Geweke's (2004) test: alternating a sweep with fresh data must leave the model's joint distribution intact."""

import random
from dataclasses import replace

import numpy as np
import pytest
import reference
from helpers import CONSTANT, NAME, Z_LIMIT, mean_and_error, records_of, sampler_for, without_single_moves

from bayeslink.models.graphical.search import planner, sieve

pytestmark = pytest.mark.exactness

# Values with close neighbours, with distant ones and with none, so that ω varies.
DATA = {
    "name": ["christina", "christine", "ann", "anne", "ann", "", "otto", "christina"],
    "town": ["a", "b", "a", "c", "a", "b", "", "a"],
}
SOURCES = list("xxxxyyyy")
PRIORS = {
    "distortion_probability": {"a": 3, "b": 3},
    "distortion_concentration": {"shape": 2, "rate": 2},
    "alpha": {"shape": 2, "rate": 2},
    "sigma": {"a": 2, "b": 5},
    "kappa": {"shape": 2, "rate": 1},
    "population": {"r": 3, "nu": 0.5},
}
DRAWS = 12_000


class Model:
    """Draws parameters, partitions and data from the definitions. Data are None if not all observable."""

    def __init__(self, records, prior, distortion):
        self.records, self.prior, self.distortion, self.n = records, prior, distortion, len(records)
        self.rng, self.random = np.random.default_rng(2), random.Random(2)
        self.observed = records.codes >= 0
        self.tables = [reference.papers_tables(records, a, distortion == "exclusive") for a in range(2)]

    def draw_state(self):
        rng = self.rng
        state = {
            "distortion_probability": rng.beta(3, 3, (2, 2)),
            "distortion_concentration": rng.gamma(2, 0.5, 2),
        }
        g = [
            rng.dirichlet(np.ones(len(p))) if self.distortion == "exclusive" else p for p, _, _ in self.tables
        ]
        state["value_probability"] = np.concatenate(g)
        return state | (self._by_sizes() if self.prior == "learned_sizes" else self._by_seating())

    def _by_seating(self):
        rng = self.rng
        if self.prior == "gen_coupon":
            parameters = kappa, m = rng.gamma(2, 1), 1 + rng.negative_binomial(3, 0.5)
            alpha, sigma = m * kappa, -kappa
        else:
            parameters = alpha, sigma = rng.gamma(2, 0.5), rng.beta(2, 5) * (self.prior == "pitman_yor")
        labels, sizes = [0], [1]
        for _ in range(1, self.n):
            weights = [size - sigma for size in sizes] + [max(alpha + sigma * len(sizes), 0)]
            labels.append(self.random.choices(range(len(weights)), weights)[0])
            sizes = np.bincount(labels).tolist()
        return {"labels": np.array(labels), "prior": np.array(parameters)}

    def _by_sizes(self):
        while True:
            stop, labels, size = [self.random.betavariate(1, b) for b in (1, 1, 1, 1, 4)], [0], 1
            while len(labels) < self.n:
                ends = self.random.random() < stop[min(size, 5) - 1]
                labels.append(labels[-1] + ends)
                size = 1 if ends else size + 1
            if self.random.random() < stop[min(size, 5) - 1]:
                return {"labels": self.rng.permutation(labels), "prior": np.array(stop)}

    def draw_data(self, state, insist):
        codes = np.full(self.observed.shape, -1)
        for a, g in enumerate(self.records.per_attribute(state["value_probability"])):
            for label in set(state["labels"].tolist()):
                rows = np.flatnonzero((state["labels"] == label) & self.observed[:, a])
                thetas = state["distortion_probability"][self.records.sources[rows], a]
                while (values := self._draw_cluster(state, a, g.tolist(), thetas)) is None:
                    if not insist:
                        return None
                codes[rows, a] = values
        return codes

    def _choose(self, chances):
        """An index, or None with the probability that is left over."""
        index = self.random.choices(range(len(chances) + 1), [*chances, max(1 - sum(chances), 0)])[0]
        return index if index < len(chances) else None

    def _draw_cluster(self, state, a, g, thetas):
        if not len(thetas):
            return []
        y, rho = self._choose(g), state["distortion_concentration"][a]
        if y is None:
            return None
        psi, omega = self.tables[a][1][y].tolist(), self.tables[a][2][y]
        values, errors = [], []
        for theta in thetas:
            if self.random.random() >= theta * omega:
                values.append(y)
                continue
            repeat = self.distortion != "blink" and self.random.random() * (len(errors) + rho) < len(errors)
            errors.append(self.random.choice(errors) if repeat else self._choose(psi))
            values.append(errors[-1])
        return None if None in values else values

    def statistics(self, state, codes):
        linked = state["labels"][:, None] == state["labels"]
        theta, rho = state["distortion_probability"], state["distortion_concentration"]
        agree = [(linked & (column[:, None] == column) & (column >= 0)).sum() for column in codes.T]
        entities = len(set(state["labels"].tolist()))
        found = [entities, linked.sum(), *theta.ravel(), *np.log(state["prior"][:2] + 0.01), *agree]
        found += [
            entities * np.log(state["prior"][0]),
            theta[0, 0] * agree[0],
            theta[1, 1] * agree[1],
            codes[:, 0].sum(),
        ]
        if self.distortion != "blink":
            found += [*np.log(rho), np.log(rho[1]) * agree[1]]
        if self.distortion == "exclusive":
            found += [*state["value_probability"][[0, 3, -1]]]
        return found


def z_scores(prior, distortion, **moves):
    records = records_of(DATA, {"name": NAME, "town": CONSTANT}, SOURCES)
    sampler = sampler_for(records, prior=prior, distortion=distortion, **PRIORS, **moves)
    model, forward = Model(records, prior, distortion), []
    while len(forward) < DRAWS:
        state = model.draw_state()
        if (codes := model.draw_data(state, insist=False)) is not None:
            forward.append(model.statistics(state, codes))
    chain, successive = sampler.start(np.random.default_rng(3), 0), []
    for _ in range(DRAWS + 200):
        codes = model.draw_data(chain.state, insist=True)
        records.values[:] = np.where(codes < 0, -1, codes + records.first_value[:-1])
        sampler.bits[:] = sieve.make_bits(replace(records, codes=codes), sampler.distortions)
        chain.advance(3)
        successive.append(model.statistics(chain.state, codes))
    (one, one_error), (two, two_error) = mean_and_error(forward), mean_and_error(successive[200:])
    return np.abs(one - two) / (np.hypot(one_error, two_error) + 1e-9)


PAPERS = {"split_merge": False, "marginal_updates": False}


@pytest.mark.parametrize(
    ("prior", "distortion", "moves", "sifts"),
    [
        ("pitman_yor", "exclusive", PAPERS, False),
        ("gen_coupon", "exclusive", PAPERS, True),
        ("ewens", "blink", PAPERS, True),
        ("pitman_yor", "exclusive", {"split_merge": False}, True),
        ("gen_coupon", "exclusive", {}, False),
        ("gen_coupon", "blink", {}, False),
        ("learned_sizes", "exclusive", {}, False),
    ],
)
def test_the_papers_model(prior, distortion, moves, sifts, monkeypatch):
    monkeypatch.setattr(planner, "WORD_COST", -np.inf if sifts else np.inf)
    assert z_scores(prior, distortion, **moves).max() < Z_LIMIT


def test_splits_and_merges_alone(monkeypatch):
    without_single_moves(monkeypatch)
    assert z_scores("ewens", "exclusive", marginal_updates=False).max() < Z_LIMIT


def test_the_published_update_of_rho_is_caught():
    assert z_scores("pitman_yor", "exclusive", as_published=True).max() > Z_LIMIT
