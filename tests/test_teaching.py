"""Answers that correct the model: a program's, a person's with mistakes, and known entities."""

import cases
import harder_cases
import numpy as np
import pandas as pd
import pytest
from helpers import Z_LIMIT, run, same_in_every_sample
from scipy import special

import bayeslink
from bayeslink import InputError
from bayeslink.models.correction import regression
from bayeslink.models.correction.features import Features
from bayeslink.models.correction.regression import Evidence, learn_correction

SHORT = {"truth": "truth", "iterations": 100, "chains": 2}


def labels(*rows):
    return pd.DataFrame(rows, columns=["record_a", "record_b", "same"])


def knowing(truth, wrong=0.0, calls=None):
    rng, truth = np.random.default_rng(0), np.asarray(truth)

    def answerer(pairs):
        (calls if calls is not None else []).append(pairs)
        return (truth[pairs.record_a] == truth[pairs.record_b]) ^ (rng.random(len(pairs)) < wrong)

    return answerer


@pytest.fixture(scope="module")
def movers():
    """With no birth date or national number, the model takes people who have moved for namesakes."""
    frame = pd.concat(harder_cases.many_movers(cases.Maker(0)), ignore_index=True).drop(
        columns=["born", "ssn"]
    )
    return frame, bayeslink.resolve(frame, **SHORT)


def simulated_answers(count, error, coefficients):
    rng = np.random.default_rng(0)
    offset = rng.normal(0, 4, count)
    features = np.column_stack([np.ones(count), offset, rng.normal(size=(count, len(coefficients) - 2))])
    true = rng.random(count) < special.expit(offset + features @ coefficients)
    return Evidence(
        offset, features, true ^ (rng.random(count) < error), np.ones(count, bool), np.ones(count), count
    )


def test_the_regression_recovers_a_correction_and_an_error_rate(monkeypatch):
    monkeypatch.setattr(regression, "STEPS", 300)
    coefficients, count = np.array([1, 0, -1.5, 0.5]), 6000
    found = learn_correction(simulated_answers(count, 0.1, coefficients), 2)
    # The standard errors take the error rate as known, which halves them at most.
    assert (np.abs(found.mean - coefficients) < Z_LIMIT * np.sqrt(np.sum(found.root**2, axis=1))).all()
    assert abs(found.error_rates[1] - 0.1) < Z_LIMIT * 2 * np.sqrt(0.1 * 0.9 / count)


def test_laplaces_posterior_is_near_that_of_importance_sampling(monkeypatch):
    monkeypatch.setattr(regression, "SPREADS", {1.0: 1.0})
    evidence = simulated_answers(150, 0.02, np.array([1, 0, -1]))._replace(by_program=np.zeros(150, bool))
    found = learn_correction(evidence, 2)
    drawn = np.random.default_rng(1).normal(size=(100_000, 3)) * [2, regression.SLOPE_SPREAD, 1]
    error, chance = found.error_rates[0], special.expit(evidence.offset + drawn @ evidence.features.T)
    weight = np.where(
        evidence.same, error + (1 - 2 * error) * chance, 1 - error - (1 - 2 * error) * chance
    ).prod(axis=1)
    mean = np.average(drawn, axis=0, weights=weight)
    spread = np.sqrt(np.average((drawn - mean) ** 2, axis=0, weights=weight))
    # The posterior is skewed, so its mode lies off its mean.
    assert (np.abs(found.mean - mean) < 0.6 * spread).all()
    assert np.sqrt(np.sum(found.root**2, axis=1)) == pytest.approx(spread, rel=0.3)
    assert found.log_evidence == pytest.approx(np.log(weight.mean()), abs=0.4)


def test_sure_verdicts_do_not_choose_between_models():
    """Or the one with more pairs that it is sure not to link would lose, whatever the answers."""
    answers, found = simulated_answers(20, 0.1, np.zeros(3)), []
    for worth in (1, 1000):
        verdict = Evidence(*map(np.array, ([-30.0], [[1.0, 0, 0]], [False], [False], [worth])), 0)
        both = Evidence(*map(np.concatenate, zip(answers[:-1], verdict[:-1])), answers.given)
        found.append(learn_correction(both, 2).log_evidence)
    assert found[1] == pytest.approx(found[0], abs=0.5)


def test_a_program_teaches_the_pairs_that_the_model_dismissed(movers):
    (frame, first), calls = movers, []
    result = bayeslink.resolve(frame, answerer=knowing(frame.truth, calls=calls), answers=55, **SHORT)
    assert first.summary["point"]["f1"] < 0.85 and result.summary["point"]["f1"] > 0.93
    asked = pd.concat(calls)
    assert list(map(len, calls)) == [10] * 5 + [5] and not asked.duplicated(["record_a", "record_b"]).any()
    assert "street_a" in asked and not any("truth" in name for name in asked)
    counts = result.summary["labels"]
    assert (counts["yes"], counts["no"], counts["model_labelled"]) == (0, 0, 55)
    assert result.summary["expected_f1"] > 0.8


def test_match_goes_by_what_the_answers_taught(movers):
    frame, first = movers
    taught = bayeslink.resolve(frame, answerer=knowing(frame.truth), answers=60, **SHORT)
    make, alone = cases.Maker(5), frame.drop_duplicates("truth", keep=False)[:30]
    moved = pd.DataFrame([harder_cases.moved(make, row) for row in alone.to_dict("records")])[frame.columns]
    new = pd.concat([moved, pd.DataFrame(make.people(200))[frame.columns]]).drop(columns="truth")
    before, after = (
        own.match(new).drop_duplicates("record").cluster_id.notna().to_numpy() for own in (first, taught)
    )
    assert before[:30].mean() < 0.3 < 0.8 < after[:30].mean() and after[30:].mean() < 0.05


def test_new_records_have_the_features_that_stored_ones_would(movers):
    records = movers[1]._linkage.prepared.records
    features, (one, two) = Features(records), np.random.default_rng(0).integers(len(records), size=(2, 500))
    texts = np.column_stack(
        [np.array([*own, ""], object)[codes] for own, codes in zip(records.domains, records.codes.T)]
    )
    assert np.allclose(features.against(texts, one, two), features(one, two), atol=1e-6)


def test_a_program_that_often_errs_is_found_out_and_does_no_harm(people):
    options = SHORT | {"truth": "uid"}
    first = bayeslink.resolve(people, **options).summary
    summary = bayeslink.resolve(people, answerer=knowing(people.uid, 0.3), answers=150, **options).summary
    assert abs(summary["labels"]["answerer_error_rate"] - 0.3) < Z_LIMIT * np.sqrt(0.3 * 0.7 / 150)
    assert summary["point"]["f1"] > first["point"]["f1"] - 0.03


def test_a_programs_answers_are_no_constraints_and_carry_over(people, tmp_path):
    options = SHORT | {"truth": "uid"}
    first = bayeslink.resolve(people, **options)
    twins = first.pairs[first.pairs.probability == 1].iloc[:1].assign(same="no", kind="model-labelled")
    result = bayeslink.resolve(
        people, labels=twins, answerer=knowing(people.uid), answers=20, out=tmp_path, **options
    )
    assert (
        result.explain(*twins.iloc[0, :2])["linked"]
        and result.summary["point"]["f1"] > first.summary["point"]["f1"] - 0.02
    )
    assert (
        bayeslink.load(tmp_path).add(people[:1].assign(first_name="x")).summary["labels"]["model_labelled"]
        == 21
    )


def test_answers_outlast_an_answerer_that_fails(movers, tmp_path):
    frame, calls = movers[0], []
    knows = knowing(frame.truth, calls=calls)

    def failing(pairs):
        replies = knows(pairs)
        return 1 / 0 if len(calls) == 3 else [None, *replies[1:]]

    with pytest.raises(ZeroDivisionError):
        bayeslink.resolve(frame, answerer=failing, answers=40, out=tmp_path, **SHORT)
    counts = bayeslink.resolve(frame, answerer=failing, answers=40, out=tmp_path, **SHORT).summary["labels"]
    assert len(calls) == 5 and (counts["model_labelled"], counts["unsure"]) == (36, 4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"answerer": lambda pairs: [True]}, "got 10 pairs, and returned 1 answers"),
        ({"answerer": lambda pairs: ["no"] * len(pairs)}, "returned 'no'"),
        ({"answers": 5}, "give a function"),
        ({"answerer": list, "answers": 0}, "at least 1"),
        ({"answerer": list, "model": "blink"}, "Only the default model"),
    ],
)
def test_a_faulty_answerer_is_named(people, options, message):
    with pytest.raises(InputError, match=message):
        bayeslink.resolve(people, **options)


def test_the_command_takes_an_answerer_from_the_working_directory(people, tmp_path):
    people.drop(columns="uid").to_csv(tmp_path / "people.csv", index=False)
    (tmp_path / "mine.py").write_text(
        "def ask(pairs):\n    return pairs.first_name_a == pairs.first_name_b\n"
    )
    command = "bayeslink resolve people.csv --out out --iterations 20 --answers 12 --answerer"
    assert "cannot find this function" in run(tmp_path, *command.split(), "mine:tell").stderr
    assert run(tmp_path, *command.split(), "mine:ask").returncode == 0
    assert bayeslink.load(tmp_path / "out").summary["labels"]["model_labelled"] == 12


def test_a_wrong_yes_costs_one_record_until_it_has_had_a_second_look():
    make, columns = cases.Maker(0), ["first", "last", "born", "street"]
    people = make.people(200)
    rows = [make.copy(person, columns, 0.5) for person in people[:1] * 12 + people[1:2] * 12 + people[2:60]]
    frame = pd.DataFrame(rows + people)[[*columns, "truth"]]
    result = bayeslink.resolve(frame, labels=labels((0, 12, "yes")), **SHORT)
    ids = result.clusters.cluster_id
    assert ids[0] == ids[12] and ids[1:12].mode()[0] != ids[13:24].mode()[0]
    assert ids[1:12].value_counts().iloc[0] >= 9 and ids[13:24].value_counts().iloc[0] >= 9
    again = result.review[:1].assign(same="yes")
    assert "looks wrong" in again.why[0] and result.summary["labels"]["look_wrong"] == 1
    sure = bayeslink.resolve(frame, labels=again, **SHORT)
    assert (
        "look_wrong" not in sure.summary["labels"] and not sure.review.why.str.contains("second look").any()
    )


def test_a_contradiction_is_asked_again(people):
    given = labels((0, 1, "yes"), (1, 2, "yes"), (0, 2, "no"), (5, 6, "no"))
    result = bayeslink.resolve(people, labels=given, **SHORT | {"truth": "uid"})
    assert result.summary["labels"].items() >= {("yes", 0), ("no", 1), ("set_aside", 3)}
    assert result.review.why[:3].str.contains("contradict").all()
    mended = bayeslink.resolve(people, previous=result, labels=labels((1, 2, "no")))
    assert same_in_every_sample(mended, (0, 1), (0, 2)) == [True, False]


def test_known_entities_hold_teach_and_carry_over(movers):
    frame, first = movers
    known = frame[frame.truth % 3 == 0].truth.rename("entity").rename_axis("record").reset_index()
    one, two = (
        first.pairs[first.pairs.probability == 1]
        .query("record_a not in @known.record")
        .iloc[0, :2]
        .astype(int)
    )
    table = pd.concat([known, pd.DataFrame({"record": [one, two], "entity": ["this", "that"]})])
    result = bayeslink.resolve(frame, labels=table, **SHORT)
    for own in (result, bayeslink.resolve(frame[:-1], previous=result, id=None)):
        ids = own.clusters.cluster_id.reindex(known.record).dropna()
        assert ids.nunique() == frame.truth[ids.index].nunique() == len(set(zip(ids, frame.truth[ids.index])))
        assert same_in_every_sample(own, (one, two)) == [False] and own.summary["point"]["f1"] > 0.93


def test_a_record_with_two_known_entities_is_set_aside(people):
    table = pd.DataFrame({"record": [0, 0, 1, 2, 3], "entity": ["a", "b", "c", "c", ""]})
    summary = bayeslink.resolve(people, labels=table, **SHORT | {"truth": "uid"}).summary
    assert summary["labels"]["known_entities"] == 2 and any(
        "has two entities" in note for note in summary["notes"]
    )
