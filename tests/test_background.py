"""The default model's background: its fit, and what must not change it."""

import cases
import harder_cases
import numpy as np
import pandas as pd
import pytest
from helpers import CONSTANT, Z_LIMIT, pilot_for, records_of
from labelled import labelled_files

import bayeslink
from bayeslink.columns.prepare import prepare
from bayeslink.columns.short_forms import find_short_forms
from bayeslink.distances.table import NeighbourTable
from bayeslink.fitting import make_sampler
from bayeslink.models.anchored.background import kinds
from bayeslink.models.anchored.background.fit import Fit
from bayeslink.models.anchored.background.kinds import starting_mixture
from bayeslink.models.anchored.background.lookalikes import Arrivals, find_lookalikes, listed_pairs
from bayeslink.models.anchored.background.nearness import EQUAL, make_nearness
from bayeslink.models.anchored.background.study import Study
from bayeslink.models.anchored.interpretations.interpretation import interpretations_of
from bayeslink.models.anchored.likelihood import DUPLICATE
from bayeslink.runtime.pool import make_pool
from bayeslink.spec import Description, Model
from bayeslink.tables.table import load_table

SHORT = {"iterations": 80, "chains": 2}


@pytest.mark.parametrize("name", ["flexible", "named", "strict"])
@pytest.mark.parametrize("case", [cases.couples, harder_cases.victims], ids=lambda case: case.__name__)
def test_no_step_lowers_the_objective(case, name):
    pilot = pilot_for(case(cases.Maker(0)), name)
    study, background = pilot.study, pilot.background
    alike = find_lookalikes(study.records, pilot.near, Arrivals(background.rank), study.pool)
    mixture, objectives = starting_mixture(study, alike), []
    fit = Fit.of(
        study, alike, background.typical, np.random.default_rng(0).exponential(size=len(study.records))
    )
    for _ in range(40):
        mixture = fit.step(
            mixture, fit.expect(study.pool, mixture)
        )  # The start need not lie within the limits.
        objectives.append(fit.objective(mixture, fit.expect(study.pool, mixture)))
    # Pairs with a chance under 1e-4 are left out of the counts.
    assert (
        len(mixture.weight) > 4 and np.diff(objectives).min() > -1e-4 and objectives[-1] > objectives[0] + 10
    )


def test_the_fit_recovers_the_parameters_of_data_from_its_model(monkeypatch):
    rng, n, values = np.random.default_rng(0), 2000, 1000
    weights = np.array([0.6, 0.3]) / n
    copying = np.array([[0.95, 0.9, 0.9, 0.85, 0.9], [0, 0, 0.95, 0.9, 0.95]])
    codes, classes = rng.integers(values, size=(n, 5)), np.zeros(n, int)
    for i in range(1, n):
        classes[i] = rng.choice(3, p=(odds := np.append(i * weights, 1)) / odds.sum())
        if classes[i] < 2:
            codes[i] = np.where(rng.random(5) < copying[classes[i]], codes[rng.integers(i)], codes[i])
    records = records_of(dict(zip("abcde", codes.T.astype(str))), dict.fromkeys("abcde", CONSTANT))
    near = make_nearness(records, [NeighbourTable.from_pairs(len(own), []) for own in records.domains])
    near.equal_rarity[:] = values
    later, earlier = np.nonzero(np.tril((codes[:, None] == codes).any(axis=2), -1))
    alike = listed_pairs(records, near, Arrivals(np.arange(n)), later, earlier, pool := make_pool(1))
    flexible = interpretations_of(records, np.zeros(5, bool))["flexible"]
    study = Study(flexible, records, [], Model(), pool, np.arange(n), np.arange(n), np.zeros(n))
    monkeypatch.setattr(kinds, "kinds_to_try", lambda *_: [(0, 1), (0, 4), (2, 3)])
    found = Fit.of(study, alike, np.ones(n), np.ones(n)).run(pool, starting_mixture(study, alike), 100)
    assert not found.allowed[1, :2, EQUAL].any() and found.weight[2:].sum() < weights[1] / 20
    for k in (DUPLICATE, 1):
        count = np.sum(classes[1:] == k)
        assert abs(found.weight[k] / weights[k] - 1) < Z_LIMIT / np.sqrt(count)
        assert (
            np.abs(found.profile[k, :, EQUAL] - copying[k])
            <= Z_LIMIT * np.sqrt(copying[k] * (1 - copying[k]) / count)
        ).all()


def events(frame, rng):
    frame = frame.loc[frame.index.repeat(rng.geometric(0.45, len(frame)))].reset_index(drop=True)
    parties = [cases.Maker(k).fake.company() for k in range(20)]
    return with_amount(with_time_stamp(frame, rng), rng).assign(party=rng.choice(parties, len(frame)))


def with_time_stamp(frame, rng):
    return frame.assign(entered=pd.to_datetime(rng.integers(16e8, 17e8, len(frame)), unit="s").astype(str))


def with_amount(frame, rng):
    return frame.assign(amount=rng.lognormal(5, 1, len(frame)).round(2))


CHANGES = {
    "time stamp": with_time_stamp,
    "amount": with_amount,
    "constant": lambda frame, rng: frame.assign(batch="first"),
    "copied column": lambda frame, rng: frame.assign(again=frame.iloc[:, 0]),
    "doubled": lambda frame, rng: pd.concat([frame, frame], ignore_index=True),
    "renamed": lambda frame, rng: frame.set_axis([*"abcdefghijk"[: frame.shape[1] - 1], "truth"], axis=1),
    "events": events,
}


@pytest.fixture(
    scope="module",
    params=[
        "couples",
        "companies",
        *(
            pytest.param(name, marks=pytest.mark.sweep)
            for name in ("chicago_ece", "review_cytology", "fake_1000")
        ),
    ],
)
def plain(request):
    """A file with the truth last, and its F1."""
    if hasattr(cases, request.param):
        (frame,) = getattr(cases, request.param)(cases.Maker(0))
    else:
        request.getfixturevalue("mirror")
        frame = labelled_files()[request.param].unaided()[0].rename(columns={"entity": "truth"})
        frame = frame[pd.factorize(frame.truth)[0] < 600].reset_index(drop=True)
    return frame, bayeslink.resolve(frame, truth="truth", **SHORT).summary["point"]["f1"]


@pytest.mark.parametrize("change", CHANGES)
def test_more_data_does_not_hurt(plain, change):
    frame, f1 = plain
    changed = CHANGES[change](frame, np.random.default_rng(0))
    allowed = 0.03 if change == "events" else 0.02
    assert bayeslink.resolve(changed, truth="truth", **SHORT).summary["point"]["f1"] >= f1 - allowed


def test_copies_of_a_row_follow_the_answer_on_one_of_them():
    (frame,) = cases.couples(cases.Maker(0))
    frame = pd.concat([frame, frame[:2], frame[:2]], ignore_index=True)
    n = len(frame) - 4
    labels = pd.DataFrame({"record_a": [n, 0], "record_b": [n + 3, n + 2], "same": ["yes", "no"]})
    joined, parted = (
        bayeslink.resolve(frame, truth="truth", labels=labels[:count], **SHORT).clusters.cluster_id
        for count in (1, 2)
    )
    assert joined[[0, 1, *range(n, n + 4)]].nunique() == 1
    assert parted[0] != parted[n + 2] and parted[n] == parted[n + 3]


def test_a_copy_is_parted_as_often_as_it_may_be_a_namesake():
    (frame,) = cases.Maker(0).file(cases.Maker(0).people(1500), "first last", share=0.1)
    description = Description(truth="truth")
    sampler = make_sampler(
        prepare(load_table([frame], description, []), description, []).records, description
    )
    study, chain, draws = sampler.parts[0].study, sampler.start(np.random.default_rng(0), 0), 200
    copies, apart = np.flatnonzero(study.doubt > 0), 0
    for _ in range(draws):
        chain.advance(1)
        apart += np.sum(
            chain.state["labels"][copies] != chain.state["labels"][study.rows[study.stand_in[copies]]]
        )
    expected = draws * study.doubt.sum()
    assert expected > 100 and abs(apart - expected) < Z_LIMIT * np.sqrt(expected)


def test_short_forms_are_learned_and_initials_are_not():
    owners = [cases.Maker(k).fake.last_name().lower() for k in range(8)]
    endings = ["high school", "hs", "elementary school", "elem school", "es"]
    people = [f"{first} {owner}" for owner in owners for first in ("j", "john", "james", "paul", "paula")]
    found = find_short_forms([f"{owner} {ending}" for owner in owners for ending in endings] + people)
    assert found == {"elementary": "elem", "es": "elem school", "hs": "high school"}


def test_names_that_share_surnames_by_chance_are_no_short_forms():
    rng, firsts = (
        np.random.default_rng(0),
        ["john", "jonathan", *(letter * 4 for letter in "abcdefghklmnopqrstuw")],
    )
    assert not find_short_forms(
        [f"{first} surname{k}" for k in range(3000) for first in rng.choice(firsts, 3, False)]
    )
