"""The default model's likelihood, and all who use it, against plain versions."""

from dataclasses import replace

import cases
import numpy as np
import pytest
from helpers import CONSTANT, Z_LIMIT, pilot_for, records_of

from bayeslink.distances import neighbour_tables
from bayeslink.models.anchored.background.chance import learn_chance
from bayeslink.models.anchored.background.nearness import BAND_OF_LEVEL, FAR, make_nearness, nearest_kept
from bayeslink.models.anchored.interpretations.choosing import Choice
from bayeslink.models.anchored.lookup.pair import weigh_pair
from bayeslink.models.anchored.stored import to_arrays
from bayeslink.runtime.pool import Pool
from bayeslink.spec import Limits


@pytest.fixture(scope="module")
def pilot():
    return pilot_for(cases.couples(cases.Maker(0)))


def plain_odds(pilot, one, two):
    """By class, from the formula in docs/default-model.md."""
    near, mixture = pilot.near, pilot.background.mixture

    def look_up(y, x):
        own = slice(near.first[y], near.first[y + 1])
        return dict(zip(near.neighbour[own], zip(near.level[own], near.rarity[own]))).get(x, (FAR, 0))

    odds = mixture.weight.copy()
    for a, (y, x) in enumerate(pilot.study.records.values[[one, two]].T):
        if y == x >= 0:
            odds *= mixture.profile[:, a, FAR] + mixture.profile[:, a, 0] * near.equal_rarity[y]
            odds *= mixture.allowed[:, a, 0] | (near.equal_rarity[y] <= 50)
        elif min(y, x) >= 0:
            levels, rarities = zip(look_up(y, x), look_up(x, y))
            odds *= mixture.profile[:, a, FAR] + mixture.profile[:, a, min(levels)] * np.mean(rarities)
    return odds


def test_the_odds_of_each_class(pilot):
    pairs, mixture = pilot.background.pairs, pilot.background.mixture
    expected = [plain_odds(pilot, *ends) for ends in zip(pairs.later, pairs.earlier)]
    assert len(mixture.weight) > 1 and np.allclose(mixture.odds(pairs), expected, rtol=1e-4, atol=0)


def test_rarities_are_one_over_the_chance_that_strangers_meet_at_that_level():
    """So among people who are all different, the mean over pairs of rarity × [level] is 1 at each common level."""
    names = [f"{person['first']} {person['last']}" for person in cases.Maker(0).people(500)]
    columns = {"name": [name.lower() for name in names], "number": [str(k % 97) for k in range(500)]}
    records = records_of(columns, {"name": {"distance": "phrase", "cutoff": 1}, "number": CONSTANT})
    near = make_nearness(
        records, neighbour_tables(records.attributes, records.domains, Limits(), 1, nearest_kept)
    )
    learn_chance(records, near, np.arange(500), 1.0, learn=True, pool=Pool())
    size = len(records.domains[0])
    centre, entries = np.repeat(np.arange(size), np.diff(near.first[: size + 1])), slice(near.first[size])
    pairs = records.counts[centre] * records.counts[near.neighbour[entries]]
    found = np.bincount(near.level[entries], pairs) / 2
    means = np.bincount(near.level[entries], pairs * near.rarity[entries]) / 500 / 499
    # In the widest bands, full lists cut some pairs off.
    common = (found > 100) & (BAND_OF_LEVEL[: len(found)] <= 7)
    assert common.sum() >= 4 and (np.abs(means - 1)[common] < Z_LIMIT / np.sqrt(found[common]) + 0.1).all()


def test_the_weights_of_an_explanation_are_those_of_the_sampler(pilot):
    study = pilot.study
    file = replace(study.records, codes=study.records.codes[study.stand_in])
    fit, (first, parents, log_ratios) = (
        to_arrays(file, Choice([pilot])),
        pilot.background.target(study.records).parents,
    )
    children, differences = np.repeat(np.arange(len(first) - 1), np.diff(first)), []
    for child, parent, log_ratio in zip(children, parents, log_ratios):
        weighing = weigh_pair(fit, study.rows[child], study.rows[parent])
        prior, alternatives = weighing.prior_and_alternatives
        differences.append(prior + np.log(weighing.duplicates).sum() - alternatives - log_ratio)
    # What is left is the prior odds of a pair, which all have in common.
    assert len(differences) > 20 and np.ptp(differences) < 1e-3
