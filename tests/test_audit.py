import json

import cases
import numpy as np
import pandas as pd
import pytest
from helpers import Z_LIMIT, answered, run

import bayeslink
from bayeslink import InputError
from bayeslink.audits.sequential import SequentialAudit
from bayeslink.columns.guidance import Answers

FIGURES = ("precision", "recall", "entities")


@pytest.fixture(scope="module")
def wrong(tmp_path_factory):
    """A result that is confidently wrong: in truth, a sixth of its sure links are different people."""
    make, columns = cases.Maker(0), ["first", "last", "city"]
    people = make.people(500)
    copies = [make.copy(person, columns, rate=0.25) for person in people[:200] + people[:50]]
    frame = make.frame(people + copies + [person | make.entity() for person in people[300:360]], columns)
    frame.loc[frame.index % 9 == 0, ["first", "city"]] = (
        ""  # And some duplicates cannot be told from namesakes.
    )
    folder = tmp_path_factory.mktemp("result")
    result = bayeslink.resolve(frame, truth="truth", out=folder, iterations=100)
    return frame, result, folder, result.summary["point"] | {"entities": frame.truth.nunique()}


def test_a_census_is_exact_for_the_pairs_that_it_can_see(wrong):
    frame, result, _, truth = wrong
    questions = answered(result.audit_questions(10**6), frame.truth)
    found, yes = result.audit(questions), questions[questions.same == "yes"]
    cluster = result.clusters.cluster_id.to_numpy()
    recall = np.mean(cluster[yes.record_a] == cluster[yes.record_b])
    assert list(found["precision"].values()) == pytest.approx([truth["precision"]] * 3)
    assert list(found["recall"].values()) == pytest.approx([recall] * 3)
    assert found["entities"]["estimate"] == pytest.approx(len(frame) - yes.record_b.nunique(), rel=0.01)


@pytest.mark.sweep
def test_estimates_are_unbiased_and_intervals_hold_though_the_model_is_wrong(wrong):
    frame, result, _, truth = wrong
    census = result.audit(answered(result.audit_questions(10**6), frame.truth))
    audits = [
        result.audit(answered(result.audit_questions(150, seed), frame.truth), seed) for seed in range(200)
    ]
    assert truth["precision"] < 0.85 and len(result.entities) < truth["entities"]
    for name in FIGURES:
        found, target = pd.DataFrame([audit[name] for audit in audits]), census[name]["estimate"]
        assert abs(found.estimate.mean() - target) < Z_LIMIT * found.estimate.sem()
        assert ((found.low <= target) & (target <= found.high)).mean() > 0.95 - Z_LIMIT * (
            0.95 * 0.05 / 200
        ) ** 0.5
        assert (found.high - found.low).median() < 8 * found.estimate.std()


def test_stopping_early_is_a_smaller_audit_and_doubt_widens_the_intervals(wrong):
    frame, result, *_ = wrong
    questions = answered(result.audit_questions(200), frame.truth)
    stopped = result.audit(questions.assign(same=questions.same.where(questions.index < 80, "")))
    assert stopped == result.audit(answered(result.audit_questions(80), frame.truth))
    sure = result.audit(questions)
    unsure = result.audit(questions.assign(same=questions.same.mask(questions.index % 9 == 0)))
    assert all(unsure[n]["high"] - unsure[n]["low"] > sure[n]["high"] - sure[n]["low"] for n in FIGURES)


def test_asking_one_by_one_gives_the_same_findings_for_fewer_answers(wrong):
    frame, result, *_ = wrong
    truth = frame.truth.to_numpy()
    labelled = result.review[["record_a", "record_b"]].to_numpy(int)[:60]
    answers = Answers.of(labelled, truth[labelled[:, 0]] == truth[labelled[:, 1]])
    audit = SequentialAudit(result._auditor.design, len(frame), 3)
    for _ in range(120):
        (one, two), found = audit.advance(answers)
        answers += Answers.of(np.array([[one, two]]), truth[[one]] == truth[[two]])
    assert found["questions"] > 120
    assert found == result.audit(answered(result.audit_questions(found["questions"], 3), truth), 3)


def test_questions_that_were_not_sampled_are_refused(wrong):
    frame, result, *_ = wrong
    with pytest.raises(InputError, match="not the questions of an audit"):
        result.audit(answered(result.review, frame.truth))
    with pytest.raises(InputError, match="has an answer"):
        result.audit(result.audit_questions(20))


def test_the_command(wrong, tmp_path):
    frame, result, folder, _ = wrong
    draw = ["bayeslink", "audit", str(folder), "--pairs", "60", "--seed", "4", "--out", "sample.csv"]
    assert run(tmp_path, *draw).returncode == 0
    questions = answered(pd.read_csv(tmp_path / "sample.csv"), frame.truth)
    questions[["record_b", "record_a", "same"]][::-1].to_csv(tmp_path / "sample.csv", index=False, sep=";")
    assert "would be lost" in run(tmp_path, *draw).stderr
    done = run(tmp_path, "bayeslink", "audit", str(folder), "--answers", "sample.csv")
    assert "nothing alike" in done.stdout and len(questions) == 60
    assert json.loads((folder / "audit.json").read_text()) == result.audit(questions, seed=4)


@pytest.mark.sweep
@pytest.mark.parametrize("threshold", [0.99, 0.01], ids=["too little", "too much"])
def test_intervals_hold_the_truth_however_badly_the_fit_links(threshold):
    make, columns = cases.Maker(0), ["first", "last", "street", "ssn"]
    people = make.people(300)
    frame = make.frame(people + [make.copy(person, columns, 0.5) for person in people[:100] * 3], columns)
    exactly = {"config": {"attributes": {name: {"distance": "constant"} for name in columns}}}
    rule = {"same_if": "last"} if threshold < 0.5 else exactly
    result = bayeslink.resolve(
        frame, truth="truth", threshold=threshold, interpretation="strict", iterations=100, **rule
    )
    truth, count = result.summary["point"] | {"entities": 300}, 60
    assert truth["f1"] < 0.75
    audits = [result.audit(answered(result.audit_questions(300, k), frame.truth), k) for k in range(count)]
    for name in FIGURES:
        held = np.mean([audit[name]["low"] <= truth[name] <= audit[name]["high"] for audit in audits])
        assert held > 0.95 - Z_LIMIT * (0.95 * 0.05 / count) ** 0.5, name
