"""The default model: the shortcuts that six records never take, against plain versions."""

from dataclasses import replace

import cases
import numba
import numpy as np
import pytest
import reference
from helpers import CONSTANT, Z_LIMIT, crowded_records, observed, records_of, sampler_for

from bayeslink.distances import neighbour_tables
from bayeslink.models.anchored.background.chance import learn_chance
from bayeslink.models.anchored.background.nearness import (
    BAND_OF_LEVEL,
    FAR,
    Nearness,
    make_nearness,
    nearest_kept,
)
from bayeslink.models.anchored.interpretations.choosing import Choice
from bayeslink.models.anchored.sampler import error_ratios, likelihood, recall, tally
from bayeslink.models.anchored.sampler.shard_update import Scratch
from bayeslink.models.anchored.stored import pair_weigher, to_arrays
from bayeslink.spec import Limits

anchored_likelihood = numba.njit(lambda model, members: likelihood.cluster_log_likelihood(model, members))


def model_of(sampler, **parameters):
    """Of all records, as if any could share a cluster."""
    (part,) = sampler.division.parts
    shard = replace(part.shard, values=sampler.records.values, background=sampler.pilot.background)
    return Scratch(shard).model(sampler.pilot.parameters | parameters)


def test_the_anchored_likelihood_of_large_clusters():
    records = crowded_records()
    sampler = sampler_for(records, prior="ewens", distortion_concentration=3.0)
    model, (near, rank, log_rival, *_) = model_of(sampler), sampler.pilot.background
    for size in (2, 3, 9, 200):
        members = np.arange(size, dtype=np.uint32)
        expected = sum(
            reference.AnchoredAttribute(records, a, near).log_likelihood(xs, thetas, 3.0, model.band_share[a])
            for a, xs, thetas in observed(records, members, model.distortion_probability)
        )
        expected += log_rival[rank[:size].argmin()] - log_rival[:size].sum()
        assert anchored_likelihood(model, members) == pytest.approx(expected, rel=1e-9)


def test_recalled_pairs_are_those_of_the_table():
    """There are more pairs than entries, so some push others out."""
    records = crowded_records()
    near = sampler_for(records, prior="ewens").pilot.background.near
    plain, memory = reference.AnchoredAttribute(records, 0, near).near, recall.make_recall(0)
    look_up = numba.njit(lambda memory, near, y, x: recall.recall_or_look_up(memory, near, y, x))
    pairs = np.argwhere(~np.eye(len(records.domains[0]), dtype=bool))
    assert len(memory) < len(pairs) and len(set(plain.values())) > 1
    for y, x in np.random.default_rng(0).choice(pairs, 3000):
        assert look_up(memory, near, y, x) == plain.get((y, x), (FAR, 0.0))


@numba.njit
def noted_ratios(model, distinct, y):
    placed = tally.place_values(model.tally, distinct)
    error_ratios.note_error_ratios(model, 0, distinct, y, placed)
    return placed


def test_error_ratios_in_each_way_of_finding_them():
    """Remembered, from a pass over a short list, and by search in a long list or where values share a place."""
    sampler, rng = sampler_for(crowded_records(), prior="ewens"), np.random.default_rng(0)
    model = model_of(sampler)
    values = np.append(np.arange(150), tally.PLACES + np.arange(0, 300, 2))
    lengths = np.zeros(values.max() + 1, np.int64)
    lengths[values] = rng.integers(200, size=len(values))
    lists = [np.sort(rng.choice(values[values != y], lengths[y], replace=False)) for y in values]
    level, lift = rng.integers(1, FAR, lengths.sum(), np.uint8), rng.random(lengths.sum(), np.float32)
    neighbour = np.concatenate(lists).astype(np.int32)
    near = Nearness(np.append(0, lengths.cumsum()), neighbour, level, lift, np.ones(len(lengths)))
    shares, placed = rng.random(model.band_share.shape), set()
    model = model._replace(background=model.background._replace(near=near), band_share=shares)
    slips = dict(zip(zip(np.repeat(values, lengths[values]), neighbour), shares[0, level] * lift))
    for distinct in rng.integers(2, 30, 600):
        y, *others = model.tally.value[:distinct] = rng.choice(values, distinct, replace=False)
        placed.add(noted_ratios(model, distinct, y))
        expected = [shares[0, FAR] + slips.get((y, x), 0.0) for x in others]
        assert model.tally.error_ratio[1:distinct].tolist() == expected
    assert placed == {False, True}


def test_lifts_are_one_over_the_chance_that_strangers_meet_at_that_level():
    """So among people who are all different, the mean over pairs of lift × [level] is 1 at each common level."""
    names = [f"{person['first']} {person['last']}" for person in cases.Maker(0).people(500)]
    columns = {"name": [name.lower() for name in names], "number": [str(k % 97) for k in range(500)]}
    records = records_of(columns, {"name": {"distance": "phrase", "cutoff": 1}, "number": CONSTANT})
    near = make_nearness(
        records, neighbour_tables(records.attributes, records.domains, Limits(), 1, nearest_kept)
    )
    learn_chance(records, near, np.arange(500), 1.0, learn=True)
    size = len(records.domains[0])
    centre, entries = np.repeat(np.arange(size), np.diff(near.first[: size + 1])), slice(near.first[size])
    pairs = records.counts[centre] * records.counts[near.neighbour[entries]]
    found = np.bincount(near.level[entries], pairs) / 2
    means = np.bincount(near.level[entries], pairs * near.lift[entries]) / 500 / 499
    # In the widest bands, full lists cut some pairs off.
    common = (found > 100) & (BAND_OF_LEVEL[: len(found)] <= 7)
    assert common.sum() >= 4 and (np.abs(means - 1)[common] < Z_LIMIT / np.sqrt(found[common]) + 0.1).all()


def test_the_weights_of_an_explanation_are_those_of_the_sampler():
    records = crowded_records()
    sampler = sampler_for(records, prior="ewens")
    fit = to_arrays(records, Choice([sampler.pilot]))
    model = model_of(sampler, band_share=fit["band_share"])
    for pair in np.arange(200, dtype=np.uint32).reshape(-1, 2):
        rival = model.background.log_rival[pair[model.background.rank[pair].argmax()]]
        ratios = pair_weigher(fit, model.distortion_probability)(*pair).duplicates
        assert np.log(ratios).sum() - rival == pytest.approx(anchored_likelihood(model, pair), abs=1e-6)
