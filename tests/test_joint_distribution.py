"""Geweke's (2004) test: alternating a sweep with fresh data must leave the model's joint distribution intact."""

import random
from dataclasses import replace

import numpy as np
import pytest
import reference
from helpers import CONSTANT, NAME, Z_LIMIT, mean_and_error, records_of, sampler_for, without_single_moves

from bayeslink.models.partition.candidates import Candidates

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

    def __init__(self, records, prior, distortion, near=None):
        self.records, self.prior, self.distortion, self.n = records, prior, distortion, len(records)
        self.rng, self.random = np.random.default_rng(2), random.Random(2)
        self.observed = records.codes >= 0
        if distortion == "anchored":
            self.parts = [reference.AnchoredAttribute(records, a, near) for a in range(2)]
        else:
            self.tables = [reference.papers_tables(records, a, distortion == "exclusive") for a in range(2)]

    def draw_state(self):
        rng = self.rng
        state = {
            "distortion_probability": rng.beta(3, 3, (2, 2)),
            "distortion_concentration": rng.gamma(2, 0.5, 2),
        }
        if self.distortion == "anchored":
            state["band_share"] = np.vstack([part.draw_shares(rng, 1) for part in self.parts])
        else:
            g = [
                rng.dirichlet(np.ones(len(p))) if self.distortion == "exclusive" else p
                for p, _, _ in self.tables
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
            stop, labels, size = [self.random.random() for _ in range(5)], [0], 1
            while len(labels) < self.n:
                ends = self.random.random() < stop[min(size, 5) - 1]
                labels.append(labels[-1] + ends)
                size = 1 if ends else size + 1
            if self.random.random() < stop[min(size, 5) - 1]:
                return {"labels": self.rng.permutation(labels), "prior": np.array(stop)}

    def draw_data(self, state, insist):
        codes = np.full(self.observed.shape, -1)
        for a, g in enumerate(self._value_probabilities(state)):
            for label in set(state["labels"].tolist()):
                rows = np.flatnonzero((state["labels"] == label) & self.observed[:, a])
                thetas = state["distortion_probability"][self.records.sources[rows], a]
                while (values := self._draw_cluster(state, a, g.tolist(), thetas)) is None:
                    if not insist:
                        return None
                codes[rows, a] = values
        return codes

    def _value_probabilities(self, state):
        if self.distortion == "anchored":
            return [part.g for part in self.parts]
        return self.records.per_attribute(state["value_probability"])

    def _choose(self, chances):
        """An index, or None with the probability that is left over."""
        index = self.random.choices(range(len(chances) + 1), [*chances, max(1 - sum(chances), 0)])[0]
        return index if index < len(chances) else None

    def _draw_cluster(self, state, a, g, thetas):
        if not len(thetas):
            return []
        y, rho, anchor, omega = self._choose(g), state["distortion_concentration"][a], None, 1
        if y is None:
            return None
        if self.distortion == "anchored":
            psi = np.array([self.parts[a].psi(state["band_share"][a], y, x) for x in range(len(g))])
            omega, psi[y] = 1 - psi[y], 0  # An error can give y again, by luck.
            psi = (psi / omega).tolist()
            anchor = self.random.randrange(len(thetas))
        else:
            psi, omega = self.tables[a][1][y].tolist(), self.tables[a][2][y]
        values, errors = [], []
        for k, theta in enumerate(thetas):
            if k == anchor or self.random.random() >= theta * omega:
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
        if self.distortion == "anchored":
            found += [*state["band_share"][:, -1], state["band_share"][0, -1] * agree[0]]
        return found


def with_a_proper_background(sampler):
    """No rivals, all pairs resemble each other, and the lifts are those of a distribution. Returns the lifts."""
    records, near, n = sampler.records, sampler.pilot.background.near, len(sampler.records)
    g = np.concatenate([counts / counts.sum() for counts in records.per_attribute(records.counts)])
    cell = np.repeat(np.arange(len(g)), np.diff(near.first)) * 32 + near.level
    near.equal_lift[:], near.lift[:] = 1 / g, 1 / np.bincount(cell, g[near.neighbour])[cell]
    others = np.nonzero(~np.eye(n, dtype=bool))[1].astype(np.int32)
    graph = Candidates(np.arange(n + 1) * (n - 1), others, np.zeros(len(others), np.float32))
    background = sampler.pilot.background._replace(log_rival=np.zeros(n), resemblance=graph)
    sampler.pilot = replace(sampler.pilot, background=background)
    # The values are drawn again and again, so the shard must share them and know them all.
    (part,) = sampler.division.parts
    sampler.division.parts[0] = part._replace(
        shard=replace(part.shard, values=records.values, background=background)
    )
    return near


def z_scores(prior, distortion, **moves):
    rows = slice(None) if distortion != "anchored" else [0, 1, 2, 5, 6]
    columns = {name: np.array(values)[rows] for name, values in DATA.items()}
    records = records_of(columns, {"name": NAME, "town": CONSTANT}, list(np.array(SOURCES)[rows]))
    sampler = sampler_for(records, prior=prior, distortion=distortion, **PRIORS, **moves)
    near = with_a_proper_background(sampler) if distortion == "anchored" else None
    model, forward = Model(records, prior, distortion, near), []
    while len(forward) < DRAWS:
        state = model.draw_state()
        if (codes := model.draw_data(state, insist=False)) is not None:
            forward.append(model.statistics(state, codes))
    chain, successive = sampler.start(np.random.default_rng(3), 0), []
    for _ in range(DRAWS + 200):
        codes = model.draw_data(chain.state, insist=True)
        records.values[:] = np.where(codes < 0, -1, codes + records.first_value[:-1])
        chain.advance(1 if near else 3)
        successive.append(model.statistics(chain.state, codes))
    (one, one_error), (two, two_error) = mean_and_error(forward), mean_and_error(successive[200:])
    return np.abs(one - two) / (np.hypot(one_error, two_error) + 1e-9)


PAPERS = {"split_merge": False, "marginal_updates": False}


@pytest.mark.parametrize(
    ("prior", "distortion", "moves"),
    [
        ("pitman_yor", "exclusive", PAPERS),
        ("gen_coupon", "exclusive", PAPERS),
        ("ewens", "blink", PAPERS),
        ("pitman_yor", "exclusive", {"split_merge": False}),
        ("gen_coupon", "exclusive", {}),
        ("gen_coupon", "blink", {}),
        ("learned_sizes", "exclusive", {}),
    ],
)
def test_the_papers_model(prior, distortion, moves):
    assert z_scores(prior, distortion, **moves).max() < Z_LIMIT


@pytest.mark.parametrize(("prior", "moves"), [("learned_sizes", {}), ("pitman_yor", {"split_merge": False})])
def test_the_anchored_model(prior, moves):
    assert z_scores(prior, "anchored", **moves).max() < Z_LIMIT


@pytest.mark.parametrize(
    ("distortion", "moves"), [("exclusive", {"marginal_updates": False}), ("anchored", {})]
)
def test_splits_and_merges_alone(distortion, moves, monkeypatch):
    without_single_moves(monkeypatch)
    assert z_scores("ewens", distortion, **moves).max() < Z_LIMIT


def test_the_published_update_of_rho_is_caught():
    assert z_scores("pitman_yor", "exclusive", as_published=True).max() > Z_LIMIT
